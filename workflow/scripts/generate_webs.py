from ecostab.pipeline.job import running

with running(snakemake) as job:
    from ecostab.pipeline.stages.generate import generate

    job.save(generate(job.chunk, **job.datasets()))

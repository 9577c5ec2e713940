from ecostab.pipeline.job import running

with running(snakemake) as job:
    from ecostab.pipeline.stages.stability import stability

    job.save(stability(job.chunk, **job.datasets()))

from ecostab.jobs.job import running

with running(snakemake) as job:
    from ecostab.experiments.stages.generate import generate

    job.save(generate(job.chunk, **job.datasets()))

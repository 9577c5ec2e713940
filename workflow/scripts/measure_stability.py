from ecostab.jobs.job import running

with running(snakemake) as job:
    from ecostab.experiments.stages.stability import stability

    job.save(stability(job.chunk, **job.datasets()))

from ecostab.jobs.job import running

with running(snakemake) as job:
    from ecostab.experiments.stages.persist import persist

    job.save(persist(job.chunk, **job.datasets()))

from ecostab.pipeline.job import running

with running(snakemake) as job:
    from ecostab.pipeline.stages.persist import persist

    job.save(persist(job.chunk, **job.datasets()))

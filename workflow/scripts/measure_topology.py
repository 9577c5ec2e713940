from ecostab.pipeline.job import running

with running(snakemake) as job:
    from ecostab.pipeline.stages.topology import topology

    job.save(topology(job.chunk, **job.datasets()))

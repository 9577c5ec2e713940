from ecostab.jobs.job import running

with running(snakemake) as job:
    from ecostab.experiments.stages.topology import topology

    job.save(topology(job.chunk, **job.datasets()))

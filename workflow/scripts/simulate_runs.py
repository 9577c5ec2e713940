from ecostab.pipeline.job import running

with running(snakemake) as job:
    from ecostab.pipeline.stages.simulate import simulate

    job.save(simulate(job.chunk, **job.datasets()))

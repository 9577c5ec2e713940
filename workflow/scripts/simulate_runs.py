from ecostab.jobs.job import running

with running(snakemake) as job:
    from ecostab.experiments.stages.simulate import simulate

    job.save(simulate(job.chunk, **job.datasets()))

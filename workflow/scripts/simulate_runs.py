from ecostab.pipeline.job import running
from ecostab.pipeline.stages.simulate import simulate

with running(snakemake) as job:
    job.save(simulate(job.chunk, **job.datasets()))

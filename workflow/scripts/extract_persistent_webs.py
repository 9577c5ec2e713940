from ecostab.pipeline.job import running
from ecostab.pipeline.stages.persist import persist

with running(snakemake) as job:
    job.save(persist(**job.datasets()))

from ecostab.pipeline.job import running
from ecostab.pipeline.stages.topology import topology

with running(snakemake) as job:
    job.save(topology(job.chunk, **job.datasets()))

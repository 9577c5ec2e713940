from ecostab.pipeline.job import running
from ecostab.pipeline.stages.stability import stability

with running(snakemake) as job:
    job.save(stability(job.chunk, **job.datasets()))

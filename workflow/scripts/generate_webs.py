from ecostab.pipeline.job import running
from ecostab.pipeline.stages.generate import generate

with running(snakemake) as job:
    job.save(generate(job.chunk, **job.datasets()))

from pathlib import Path

from ecostab.jobs.job import running

with running(snakemake) as job:
    from ecostab.experiments.results.collect import collect

    chunks = {Path(pieces[0]).name: pieces for pieces in job.input.values()}
    collect(chunks, job.settings, Path(job.output[0]).parent, job.provenance)

from pathlib import Path

from ecostab.jobs.job import running

with running(snakemake) as job:
    from ecostab.figures.experiment import draw_experiment

    draw_experiment(Path(job.output[0]).parent, job.settings)

from pathlib import Path

from ecostab.pipeline.job import running

with running(snakemake) as job:
    from ecostab.figures.papers import draw_paper
    from ecostab.io.files import read_table

    tables = {name: read_table(path) for name, path in job.input.items()}
    draw_paper(job.settings["paper"], tables, Path(job.output[0]).parent)

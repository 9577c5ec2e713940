from pathlib import Path

from ecostab.jobs.job import running

with running(snakemake) as job:
    from ecostab.io.store.tables import read_table
    from ecostab.papers.drawing import draw_paper

    tables = {name: read_table(path) for name, path in job.input.items()}
    draw_paper(job.settings["paper"], tables, Path(job.output[0]).parent)

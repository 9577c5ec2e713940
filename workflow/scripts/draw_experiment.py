from pathlib import Path

from ecostab.pipeline.job import running

with running(snakemake) as job:
    from ecostab.figures.summary import summary_figure
    from ecostab.io.files import read_table

    summary_figure(read_table(job.input[0]), job.settings).save(Path(job.output[0]).with_suffix(""))

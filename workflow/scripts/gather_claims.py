from ecostab.io.files import read_table, write_table
from ecostab.pipeline.job import running
from ecostab.studies.claims import gather

with running(snakemake) as job:
    write_table(gather([read_table(path) for path in job.input]), job.output[0])

from ecostab.io.files import write_table
from ecostab.pipeline.job import running
from ecostab.studies.registry import STUDIES

with running(snakemake) as job:
    study = STUDIES[job.settings["paper"]]
    for name, table in study.analyse(job.settings["folders"], job.settings["reduced"]).items():
        write_table(table, job.output[name])

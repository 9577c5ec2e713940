from ecostab.pipeline.job import running

with running(snakemake) as job:
    from ecostab.io.files import write_table
    from ecostab.studies.registry import study_of

    study = study_of(job.settings["paper"])
    for name, table in study.analyse(job.settings["folders"], job.settings["reduced"]).items():
        write_table(table, job.output[name])

from ecostab.pipeline.job import running

with running(snakemake) as job:
    from ecostab.io.files import read_table, write_table
    from ecostab.studies.claims import gather

    write_table(gather([read_table(path) for path in job.input["claims"]]), job.output[0])

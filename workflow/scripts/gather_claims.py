from ecostab.jobs.job import running

with running(snakemake) as job:
    from ecostab.io.store.tables import read_table, write_table
    from ecostab.papers.common.findings import gather

    write_table(gather([read_table(path) for path in job.input["claims"]]), job.output[0])

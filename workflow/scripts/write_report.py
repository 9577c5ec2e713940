from ecostab.jobs.job import running

with running(snakemake) as job:
    from ecostab.report import write_report

    write_report(job.output[0], job.settings)

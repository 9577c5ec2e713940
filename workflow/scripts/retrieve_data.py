from ecostab.jobs.job import running

with running(snakemake) as job:
    from ecostab.experiments.config import load_config
    from ecostab.experiments.stages.retrieve import retrieve

    # Not in `params`: checksums fix the files' content, so where they come from changes no result.
    supply = load_config(snakemake.config).supply
    job.save(retrieve(supply).assign_attrs(attempt=job.settings["attempt"]))

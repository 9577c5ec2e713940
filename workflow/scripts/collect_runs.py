from pathlib import Path

from ecostab.pipeline.job import running

with running(snakemake) as job:
    from ecostab.pipeline.collect import collect

    collect(
        chunks={Path(pieces[0]).name: pieces for _, pieces in job.input.items()},
        labels=job.settings["labels"],
        replicates=job.settings["experiment"]["replicates"],
        folder=Path(job.output[0]).parent,
        origin=job.provenance,
        outcomes=job.settings["outcomes"],
    )

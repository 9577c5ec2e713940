"""Driving the workflow as a user does."""

import os
import subprocess
import sys

import xarray as xr
import yaml

from ecostab.io.store import netcdf
from tests.support import ROOT, SMALL

MINE = SMALL | {"sweep": {"model.q": [0, 0.2]}, "replicates": 3, "chunk_size": 4}
NOTHING = "Nothing to be done"
RUNS = "results/experiments/mine/runs.csv"  # as a target, it spares the figures and the report


def command(folder, config, *arguments, cores=2, project=ROOT):
    (folder / "my.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    snakemake = [
        sys.executable,
        "-m",
        "snakemake",
        *arguments,
        "--snakefile",
        project / "Snakefile",
    ]
    return [*snakemake, *["--cores", str(cores)] * bool(cores), "--configfile", "my.yaml"]


def snakemake(
    folder, config, *arguments, code=0, cores=2, project=ROOT, before=None, **environment
):
    done = subprocess.run(
        command(folder, config, *arguments, cores=cores, project=project),
        cwd=folder,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        preexec_fn=before,
    )
    assert done.returncode == code, done.stdout + done.stderr
    return done.stdout + done.stderr


def mine(**changes):
    return {"experiments": {"mine": MINE | changes}}


def planned(output):
    lines = [line.split() for line in output.splitlines()]
    return {line[1].rstrip(":") for line in lines if line[:1] in (["rule"], ["localrule"])}


def assert_same_values(one, other, experiment="mine"):
    one, other = (folder / "results/experiments" / experiment for folder in (one, other))
    for table in ("runs.csv", "summary.csv", "measures.csv"):
        assert (one / table).read_bytes() == (other / table).read_bytes()
    files = list(other.glob("*.nc"))
    assert files
    for file in files:
        xr.testing.assert_equal(netcdf.load(file), netcdf.load(one / file.name))


def written_at(folder, pattern):
    return {path: path.stat().st_mtime_ns for path in folder.glob(f"results/experiments/{pattern}")}

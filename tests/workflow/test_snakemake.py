"""The workflow itself, driven as a user drives it."""

import os
import subprocess
import sys

import pandas as pd
import pytest
import xarray as xr
import yaml

from ecostab.io import store
from ecostab.pipeline.config import load_config
from tests.support import ROOT, SMALL

MINE = SMALL | {"sweep": {"model.q": [0, 0.2]}, "replicates": 3, "chunk_size": 3}
NOTHING = "Nothing to be done"


def snakemake(folder, config, *arguments, code=0, cores=2, **environment):
    (folder / "my.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    command = [sys.executable, "-m", "snakemake", *arguments, "--snakefile", ROOT / "Snakefile"]
    command += ["--cores", str(cores), "--configfile", "my.yaml"]
    env = os.environ | environment
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == code, done.stdout + done.stderr
    return done.stdout + done.stderr


def planned(output):
    return {
        line.split()[1].rstrip(":")
        for line in output.splitlines()
        if line.startswith(("rule ", "localrule "))
    }


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a project")
    snakemake(folder, {"experiments": {"mine": MINE}})
    return folder


def test_a_second_run_does_nothing(finished):
    assert (finished / "results/experiments/mine/summary.pdf").exists()
    assert NOTHING in snakemake(finished, {"experiments": {"mine": MINE}})


def test_one_core_gives_the_results_of_two(finished, tmp_path):
    snakemake(tmp_path, {"experiments": {"mine": MINE}, "results_dir": "out"}, "mine", cores=1)
    one, two = tmp_path / "out/experiments/mine", finished / "results/experiments/mine"
    assert (one / "runs.csv").read_bytes() == (two / "runs.csv").read_bytes()
    files = list(one.glob("*.nc"))
    assert len(files) == 5
    for file in files:
        xr.testing.assert_identical(store.load(file), store.load(two / file.name))


def test_a_changed_setting_reruns_what_depends_on_it(finished):
    config = {"experiments": {"mine": MINE | {"stability": {"scaling": "relative"}}}}
    rules = planned(snakemake(finished, config, "--dry-run"))
    assert rules == {"measure_stability", "collect_mine", "draw_experiment", "all"}


@pytest.mark.parametrize(
    ("experiments", "message"),
    [
        (
            {"mine": MINE | {"replicats": 2}},
            "experiments.mine.replicats: unknown key. Did you mean",
        ),
        ({"all": MINE}, "experiments.all: is the name of one of the workflow's rules"),
    ],
)
def test_a_mistake_stops_the_run_before_any_job(tmp_path, experiments, message):
    output = snakemake(tmp_path, {"experiments": experiments}, code=2)
    assert output.startswith(f"Error in my.yaml: {message}")
    assert len(output.splitlines()) == 1
    assert not (tmp_path / "results").exists()


def test_missing_data_is_told_once_and_picked_up_when_it_comes(tmp_path, request):
    changes = dict.fromkeys(load_config({}).papers["bandyopadhyay"])
    changes["empirical"] = {"webs": {"name": ["chesapeake_bay", "reef"]}, "replicates": 2}
    config = {"papers": {"bandyopadhyay": changes}}

    def claim():
        return pd.read_csv(tmp_path / "results/claims.csv").iloc[-1]

    assert snakemake(tmp_path, config).count("To supply it") == 1
    assert claim()["verdict"] == "not run"
    assert "webGRAPHS.Rdata: downloads are turned off" in claim()["measured"]
    assert " ".join(claim().index) == "paper claim published measured interval verdict figure"
    assert (tmp_path / "results" / claim()["figure"]).exists()
    assert NOTHING in snakemake(tmp_path, config)

    mirror = str(request.getfixturevalue("mirror"))
    assert "To supply it" not in snakemake(tmp_path, config, ECOSTAB_MIRROR=mirror)
    assert claim()["verdict"] != "not run"
    assert NOTHING in snakemake(tmp_path, config)


def test_a_wrong_checksum_is_an_error(tmp_path):
    (tmp_path / "webGRAPHS.Rdata").write_text("not the file")
    real = SMALL | {"webs": {"source": "empirical", "name": "reef"}}
    output = snakemake(tmp_path, {"experiments": {"real": real}, "mirror": "."}, code=1)
    assert "webGRAPHS.Rdata: has the wrong checksum" in output

"""What reruns, what does not, and what a fault leaves behind."""

import os
import resource
import shutil
import signal
import subprocess
import time

import netCDF4
import pandas as pd
import pytest

from tests.jobs.driver import (
    NOTHING,
    RUNS,
    assert_same_values,
    command,
    mine,
    planned,
    snakemake,
    written_at,
)
from tests.support import ROOT

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(os.name != "posix", reason="signals and limits are POSIX's"),
]
AFTER_THE_STAGES = {"collect_mine", "draw_mine", "report_all", "all"}


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a project")
    snakemake(folder, mine())
    return folder


@pytest.fixture
def project(undisturbed, tmp_path):
    return shutil.copytree(undisturbed, tmp_path / "copy")


def test_a_second_run_does_nothing_even_without_snakemakes_records(project):
    shutil.rmtree(project / ".snakemake")
    assert NOTHING in snakemake(project, mine())


@pytest.mark.parametrize("has_records", [True, False])
def test_a_changed_setting_reruns_what_depends_on_it_and_nothing_else(project, has_records):
    if not has_records:
        shutil.rmtree(project / ".snakemake")
    output = snakemake(project, mine(stability={"scaling": "relative"}), "--dry-run")
    assert planned(output) == {"measure_stability", *AFTER_THE_STAGES}


def test_cores_and_chunks_change_no_value_once_the_results_are_deleted(project, undisturbed):
    shutil.rmtree(project / "results")
    snakemake(project, mine(chunk_size=6), RUNS, cores=1)
    assert_same_values(project, undisturbed)


def test_more_replicates_compute_only_what_is_new_and_more_cells_change_no_run(project):
    def runs():
        return (
            pd.read_csv(project / RUNS)
            .drop(columns=["run", "cell"])
            .set_index(["model.q", "replicate"])
        )

    before, chunks = runs(), written_at(project, "mine/chunks/*/*.nc")
    snakemake(project, mine(replicates=4), RUNS)
    assert chunks.items() < written_at(project, "mine/chunks/*/*.nc").items()
    pd.testing.assert_frame_equal(
        runs().loc[before.index], before, check_exact=True, check_dtype=False
    )
    snakemake(project, mine(sweep={"model.q": [1, 0, 0.2]}, chunk_size=9), RUNS)
    pd.testing.assert_frame_equal(
        runs().loc[before.index], before, check_exact=True, check_dtype=False
    )


def test_deleted_and_truncated_files_are_made_again_and_the_rest_are_kept(project, undisturbed):
    folder = project / "results/experiments/mine"
    (folder / "chunks/0/topology.nc").unlink()
    for file in (folder / "chunks/1/stability.nc", folder / "runs.nc"):
        times = file.stat().st_atime, file.stat().st_mtime
        os.truncate(file, 3000)
        os.utime(file, times)
    simulated = written_at(project, "mine/chunks/*/runs.nc")
    snakemake(project, mine(), RUNS)
    assert written_at(project, "mine/chunks/*/runs.nc") == simulated
    assert_same_values(project, undisturbed)


def test_results_of_a_newer_format_are_not_overwritten(project):
    with netCDF4.Dataset(project / "results/experiments/mine/runs.nc", "a") as file:
        file.format_version = 99
    assert "runs.nc: is in format 99" in snakemake(project, mine(replicates=4), code=2)


def test_after_a_full_disk_and_a_kill_the_same_command_finishes(tmp_path, undisturbed):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))

    output = snakemake(tmp_path, mine(), RUNS, code=1, before=small_disk)
    assert "cannot be written" in output
    assert not list(tmp_path.glob("results/**/*.part*"))

    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(
        command(tmp_path, mine(), RUNS, cores=1), cwd=tmp_path, start_new_session=True, **quiet
    ) as run:
        while run.poll() is None and not list(tmp_path.glob("results/**/.topology.nc.stamp")):
            time.sleep(0.02)
        os.killpg(run.pid, signal.SIGKILL)
    assert list(tmp_path.glob(".snakemake/locks/*"))
    finished = {
        path: at
        for path, at in written_at(tmp_path, "mine/chunks/*/runs.nc").items()
        if path.with_name(".topology.nc.stamp").exists()
    }
    snakemake(tmp_path, mine(), RUNS)
    assert finished and finished.items() <= written_at(tmp_path, "mine/chunks/*/runs.nc").items()
    assert_same_values(tmp_path, undisturbed)


def test_an_edit_reruns_the_code_that_it_touches_with_the_new_code(tmp_path):
    copy, ignored = tmp_path / "clone", shutil.ignore_patterns("examples")
    for name in ("src", "workflow", "config"):
        shutil.copytree(ROOT / name, copy / name, ignore=ignored)
    for name in ("Snakefile", "environment.yml"):
        shutil.copy(ROOT / name, copy)
    model = {"name": "assembly", "n_founders": 10, "censuses": 2}
    config = {"experiments": {"mine": {"model": model, "skip": ["topology", "stability"]}}}

    def edit(file, old, new):
        path = copy / "src/ecostab" / file
        assert old in path.read_text("utf-8")
        path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")

    snakemake(tmp_path, config, project=copy)
    edit("figures/style.py", "WIDTH = 7.1", "WIDTH = 7.2")
    edit("models/bioenergetic/kernel/growth.py", "0.2", "0.25")
    edit("models/assembly/pool.py", "# For each resident", "# For every resident")
    assert planned(snakemake(tmp_path, config, "-n", project=copy)) == AFTER_THE_STAGES - {
        "collect_mine"
    }

    # The kernel calls this from another file, which is the edit that numba's own cache misses.
    assert pd.read_csv(tmp_path / RUNS)["final_richness"][0] > 0
    edit("compiled/fast_math.py", "summed += values[i]", "summed += 1e30")
    snakemake(tmp_path, config, RUNS, project=copy)
    assert pd.read_csv(tmp_path / RUNS)["final_richness"][0] == 0

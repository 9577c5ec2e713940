"""However and whenever a run is stopped, the same command finishes it."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import pytest

from ecostab.experiments.config import load_config
from tests.jobs.driver import MINE, NOTHING, RUNS, assert_same_values, command, mine, snakemake
from tests.support import ROOT

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(os.name != "posix", reason="signals are POSIX's"),
]
KINDS = {script.stem for script in (ROOT / "workflow/scripts").glob("*.py")}
# Python runs this as it starts. The first job of each kind then stands still, with one file
# written and the next half made, until the test lets it go. So no signal depends on luck.
HOLD = """
import os, sys, time
written = []
def hold(event, arguments):
    if event == "os.rename" and ".snakemake" in sys.argv[0] and "results" in str(arguments[1]):
        written.append(arguments[1])
        held = os.path.join("held", sys.argv[0].split(".")[-2])
        if len(written) == 2 and not os.path.exists(held):
            open(held, "w").close()
            while not os.path.exists("go"):
                time.sleep(0.02)
sys.addaudithook(hold)
"""


def every_kind_of_job():
    paper = dict.fromkeys(load_config({}).papers["de_santana"])
    paper["arctic"] = {"skip": ["topology", "stability"], "replicates": 1}
    return {"experiments": {"mine": MINE | {"chunk_size": 6}}, "papers": {"de_santana": paper}}


def held(folder):
    return {path.name for path in folder.glob("held/*")}


@contextmanager
def run_until_held(folder, arguments):
    """Or until it ends. The run has a process group of its own, as at a terminal."""
    for name in ("held", "hook"):
        (folder / name).mkdir(exist_ok=True)
    (folder / "hook/sitecustomize.py").write_text(HOLD)
    path = os.pathsep.join([str(folder / "hook"), str(ROOT / "src")])
    before = held(folder)
    with (folder / "said.txt").open("w") as said:
        run = subprocess.Popen(
            arguments,
            cwd=folder,
            env=os.environ | {"PYTHONPATH": path},
            stdout=said,
            stderr=said,
            start_new_session=True,
            # A shell's background jobs, and so their children, ignore SIGINT.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
    try:
        while run.poll() is None and held(folder) == before:
            time.sleep(0.02)
        yield run
    finally:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(run.pid, signal.SIGKILL)
        run.wait()


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    snakemake(folder, every_kind_of_job())
    return folder


def files_of(folder):
    files = (path.relative_to(folder) for path in folder.glob("results/**/*") if path.is_file())
    return {file for file in files if "logs" not in file.parts}


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_signal_during_each_kind_of_job_costs_only_that_job(tmp_path, undisturbed, name):
    for _ in range(len(KINDS) + 1):
        with run_until_held(tmp_path, command(tmp_path, every_kind_of_job())) as run:
            if run.returncode is not None:
                break
            os.killpg(run.pid, getattr(signal, name))
            assert run.wait(timeout=120) != 0
    assert run.returncode == 0, (tmp_path / "said.txt").read_text()
    assert held(tmp_path) == KINDS
    assert files_of(tmp_path) == files_of(undisturbed)
    assert_same_values(tmp_path, undisturbed)
    for file in files_of(undisturbed):
        if file.suffix in (".png", ".csv"):
            assert (tmp_path / file).read_bytes() == (undisturbed / file).read_bytes()
    assert NOTHING in snakemake(tmp_path, every_kind_of_job())


def test_a_second_run_is_kept_out_and_sigterm_to_the_command_reaches_snakemake(tmp_path):
    command(tmp_path, mine())
    with run_until_held(tmp_path, [sys.executable, "-m", "ecostab", "run", RUNS, "my.yaml"]) as run:
        assert "Directory cannot be locked" in snakemake(tmp_path, mine(), RUNS, code=1)
        run.terminate()
        while run.poll() is None and "Will exit" not in (tmp_path / "said.txt").read_text():
            time.sleep(0.02)
        (tmp_path / "go").touch()
        assert run.wait(timeout=120) == 1
        assert not list(tmp_path.glob(".snakemake/locks/*"))
    assert not (tmp_path / RUNS).exists()

"""The full default run on one core and on two, on Linux: python benchmarks/cores.py

Further arguments go to Snakemake. Each run starts with nothing compiled. A shared machine's speed
drifts by more than the effect sought, so the two runs take turns, and only their turns count.
"""

import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

SNAKEFILE = Path(__file__).resolve().parents[1] / "Snakefile"
TURN = 6  # core-seconds


def start(folder: Path, cores: int) -> subprocess.Popen[bytes]:
    folder.mkdir()
    allowed = sorted(os.sched_getaffinity(0))[:cores]  # Snakemake's own work must fit in too
    with (folder / "log").open("w") as log:
        return subprocess.Popen(
            [sys.executable, "-m", "snakemake", "-s", SNAKEFILE, f"--cores={cores}", *sys.argv[1:]],
            cwd=folder,
            env=os.environ | {"NUMBA_CACHE_DIR": str(folder / "compiled")},
            stdout=log,
            stderr=log,
            start_new_session=True,
            preexec_fn=lambda: os.sched_setaffinity(0, allowed),
        )


def take_turn(run: subprocess.Popen[bytes], seconds: float) -> float:
    began = time.perf_counter()
    os.killpg(run.pid, signal.SIGCONT)
    try:
        run.wait(seconds)
    except subprocess.TimeoutExpired:
        os.killpg(run.pid, signal.SIGSTOP)
    return time.perf_counter() - began


def main(work: Path) -> None:
    runs: dict[int, subprocess.Popen[bytes]] = {}
    seconds = {1: 0.0, 2: 0.0}
    try:
        while unfinished := [n for n in seconds if n not in runs or runs[n].returncode is None]:
            for cores in unfinished:
                if cores not in runs:
                    runs[cores] = start(work / str(cores), cores)
                seconds[cores] += take_turn(runs[cores], TURN / cores)
                if runs[cores].returncode:
                    sys.exit((work / str(cores) / "log").read_text())
    finally:
        for run in runs.values():
            with suppress(ProcessLookupError):
                os.killpg(run.pid, signal.SIGKILL)
    print(f"One core takes {seconds[1]:.0f} s, and two take {seconds[2]:.0f} s.")
    print(f"The gain is {seconds[1] / seconds[2]:.2f}. The aim is 1.8.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))

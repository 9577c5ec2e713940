"""Going on after a run that was killed, with no `--unlock` or `--rerun-incomplete`."""

import atexit
import os
import socket
import sys
from contextlib import suppress
from pathlib import Path

from ecostab.jobs.snakemake_internals import forget_killed_runs

_RUNS = Path(".snakemake/ecostab/runs")


def take_over_from_the_dead() -> None:
    """Clear Snakemake's locks and marks if every run that was started here has been killed.

    Each run holds a lock on a file of its own, which the system lets go however the run ends.
    Half-made results need no marks, since they have no stamp.
    """
    if sys.platform == "win32":
        return
    import fcntl

    folder, host = _RUNS, socket.gethostname()
    folder.mkdir(parents=True, exist_ok=True)
    earlier = list(folder.iterdir())
    with suppress(OSError):  # a run is alive, or the file system has no locks and cannot tell
        for mark in earlier:
            with mark.open("a") as file:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        # A lock that is held on another machine may not show here.
        if earlier and all(mark.stem == host for mark in earlier):
            forget_killed_runs()
            for mark in earlier:
                mark.unlink()
    own = folder / f"{host}.{os.getpid()}"
    with suppress(OSError):
        atexit.register(own.unlink, missing_ok=True)
        fcntl.flock(os.open(own, os.O_CREAT | os.O_WRONLY), fcntl.LOCK_EX)

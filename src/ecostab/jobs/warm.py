"""Jobs that start warm.

Loading the scientific libraries takes a job 2 to 4 seconds. So, for a run on one machine, a
server loads them once, and each job's script is run in a fork of it. The server ends with
Snakemake, and a fork ends with the job that asked for it. Without a server, a job runs by itself.
"""

import atexit
import gc
import json
import os
import random
import runpy
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import traceback
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from ecostab.jobs.snakemake_internals import SCRIPT_MODULE

_ADDRESS = "ECOSTAB_WARM_START"
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
# Every job needs the first. The others are loaded while no job is waiting.
_LIBRARIES = [
    "xarray.backends.netCDF4_",
    "netCDF4",
    SCRIPT_MODULE,
    "numba",
    "scipy.optimize",
    "seaborn",
]


def collect_seldom() -> None:
    """Importing, compiling and drawing make many small objects, and next to no garbage cycles."""
    gc.set_threshold(100_000)


def start_server() -> None:
    """Serve the jobs of this process, until it ends."""
    if sys.platform != "linux":  # elsewhere, system libraries do not survive a fork
        return
    folder = tempfile.mkdtemp(prefix="ecostab-")  # which only this user can enter
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    with socket.socket(socket.AF_UNIX) as door, suppress(OSError):  # the path may be too long
        door.bind(address := f"{folder}/jobs")
        door.listen()
        server = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(door.fileno())],
            stdin=subprocess.PIPE,
            pass_fds=[door.fileno()],
            env=os.environ | _ONE_THREAD,
        )
        atexit.register(server.kill)
        os.environ[_ADDRESS] = json.dumps([address, sys.prefix])


def hand_over() -> None:
    """If there is a server, have it run this process's script, and exit as that does."""
    address, prefix = json.loads(os.environ.pop(_ADDRESS, "[null, null]"))
    if prefix != sys.prefix:  # or the job has a conda environment of its own
        return
    with socket.socket(socket.AF_UNIX) as line:
        try:
            line.connect(address)
            socket.send_fds(line, [b"."], [1, 2])
            line.sendall(json.dumps([sys.argv, str(Path.cwd()), dict(os.environ)]).encode() + b"\n")
            if not line.recv(1):
                return
        except OSError:  # the server has gone
            return
        code = line.recv(1)
    sys.exit(code[0] if code else "The job was killed, perhaps for lack of memory.")


def _serve(door: socket.socket) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # nobody waits for the forks
    collect_seldom()
    import_module("ecostab.experiments.config")
    to_load = list(_LIBRARIES)
    while True:
        ready = select.select([door, sys.stdin], [], [], 0 if to_load else None)[0]
        if sys.stdin in ready:  # Snakemake has ended
            return
        if not ready:
            _load(to_load.pop(0))
            continue
        with door.accept()[0] as line:
            gc.freeze()  # or each fork would search, and so copy, all that is loaded
            if not os.fork():
                door.close()
                _run_job(line)


def _load(library: str) -> None:
    with suppress(ImportError):  # a job that needs it will say so
        import_module(library)
    if library == "numba":
        from ecostab.compiled.numba_internals import set_up

        set_up()


def _run_job(line: socket.socket) -> NoReturn:
    code = 1
    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        for own, given in zip([1, 2], socket.recv_fds(line, 1, 2)[1], strict=True):
            os.dup2(given, own)
        sys.argv, folder, environment = json.loads(line.makefile().readline())
        os.chdir(folder)
        os.environ.clear()
        os.environ.update(environment)
        _reseed()
        line.sendall(b".")
        threading.Thread(target=_end_with_caller, args=[line], daemon=True).start()
        runpy.run_path(sys.argv[0], run_name="__main__")
        code = 0
    except SystemExit as stop:
        code = stop.code if isinstance(stop.code, int) else 1
    except Exception:
        traceback.print_exc()
    finally:
        with suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
            line.sendall(bytes([code]))
        os._exit(code)


def _reseed() -> None:
    """Or every fork would make the same draws from the global streams, as no new process does."""
    random.seed()
    if numpy_random := sys.modules.get("numpy.random"):
        numpy_random.seed()


def _end_with_caller(line: socket.socket) -> None:
    with suppress(OSError):
        line.recv(1)
    os._exit(1)


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])))

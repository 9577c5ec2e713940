"""Which runs in this folder are alive, on this machine or on another.

Each run keeps a mark: a file that it holds a lock on, which the system lets go however the run
ends. A lock that is held on another machine may not show here, so a run also touches its mark every
few seconds. All times are the file system's, since the machines' clocks may differ.
"""

import atexit
import os
import secrets
import socket
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

FOLDER = Path(".snakemake/ecostab/runs")
BEAT = 2.0  # seconds between touches
SILENCE = 60.0  # seconds without one, after which a run elsewhere is dead


def leave_mark() -> Path:
    """Mark this process as a live run, until it ends."""
    FOLDER.mkdir(parents=True, exist_ok=True)
    # Containers can have both their host name and their process id in common.
    own = FOLDER.absolute() / f"{socket.gethostname()}.{os.getpid()}-{secrets.token_hex(4)}"
    # It is locked before others can see it, or they would take it for dead.
    unseen = own.parent.with_name(own.name)
    handle = os.open(unseen, os.O_CREAT | os.O_WRONLY, 0o666)
    try:
        _lock(handle)
        os.write(handle, _kernel().encode())
    except OSError:
        os.write(handle, b"no locks")  # which is no kernel's, so that others watch for its touches
    unseen.rename(own)
    has_ended = threading.Event()
    threading.Thread(target=_beat, args=[own, has_ended], daemon=True).start()
    atexit.register(own.unlink, missing_ok=True)
    atexit.register(has_ended.set)  # which, as the later, is called first
    return own


def others(own: Path) -> set[Path]:
    """Hidden files are the Finder's, or a network file system's."""
    return set(own.parent.glob("[!.]*")) - {own}


def is_alive(mark: Path, own: Path) -> bool:
    """If only its silence can tell, this waits for the run's next touch, or for `SILENCE`."""
    try:
        with mark.open("r+") as file:
            kernel = file.read()
            # A machine can change its name, or share it. Earlier releases left only that.
            is_here = kernel == _kernel() if kernel else mark.stem == socket.gethostname()
            try:
                _lock(file.fileno())
            except BlockingIOError:
                return True
            except OSError:  # the file system has no locks
                is_here = False
    except FileNotFoundError:  # it has just ended
        return False
    except PermissionError:  # it is another user's
        return _is_touched(mark, own)
    return not is_here and _is_touched(mark, own)


def _is_touched(mark: Path, own: Path) -> bool:
    with suppress(FileNotFoundError):
        last, began, has_told = _touched_at(mark), time.monotonic(), False
        left = min(SILENCE, SILENCE - (_touched_at(own) - last))
        while (waited := time.monotonic() - began) < left:
            if waited > 2 * BEAT and not has_told:
                has_told = True
                news = (
                    f"Waiting up to {left - waited:.0f} s to see if the run on {mark.stem} lives."
                )
                print(news, file=sys.stderr)
            time.sleep(BEAT / 10)
            if _touched_at(mark) != last:
                return True
    return False


def _touched_at(mark: Path) -> float:
    with mark.open() as file:  # opening has a network file system ask its server afresh
        return os.fstat(file.fileno()).st_mtime


def _beat(own: Path, has_ended: threading.Event) -> None:
    while not has_ended.wait(BEAT):
        try:
            os.utime(own)
        except FileNotFoundError:
            if not has_ended.is_set():
                _give_way(own)
        except OSError:  # a server that is away for a moment
            continue


def _give_way(own: Path) -> None:
    """This run was suspended for so long that another has taken it for dead."""
    with suppress(OSError):
        print(
            f"Error: {own} is gone: it was deleted, or another run has taken over this folder. "
            "This run stops. Once no other is going, run again.",
            file=sys.stderr,
            flush=True,
        )
    os._exit(1)  # tidying up would remove the other run's locks and results


def _lock(handle: int) -> None:
    import fcntl  # which Windows lacks

    fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _kernel() -> str:
    """The same for all processes that see each other's locks for certain."""
    with suppress(OSError):
        return Path("/proc/sys/kernel/random/boot_id").read_text()
    return socket.gethostname()

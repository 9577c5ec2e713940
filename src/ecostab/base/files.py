"""Where the bundled files are, and how to write a file whole or not at all."""

import glob
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ecostab.base.errors import InputError

PathLike = str | os.PathLike[str]

PACKAGE = Path(__file__).parents[1]
# A wheel carries the workflow inside the package; a checkout has it at the top.
PROJECT = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parents[1]


@contextmanager
def whole_file(path: PathLike) -> Iterator[Path]:
    """A scratch path that takes the place of `path` only if the block succeeds."""
    path = Path(path)
    scratch = path.with_name(f".{path.stem}.{secrets.token_hex(4)}.part{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())  # or a power cut could leave the name without the content
        scratch.replace(path)
    except OSError as error:
        remedy = "Make room on the disk, or choose another place, and run again."
        cause = error.strerror or error
        raise InputError(f"cannot be written ({cause}). {remedy}", str(path)) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def remove_scratch(path: PathLike) -> None:
    """What a process that was killed while writing `path` has left behind."""
    path = Path(path)
    for scratch in path.parent.glob(f".{glob.escape(path.stem)}.*.part{path.suffix}"):
        scratch.unlink(missing_ok=True)

"""Where the bundled files are, and how to write a file whole or not at all."""

import glob
import os
import secrets
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from ecostab.base.errors import InputError
from ecostab.base.fingerprint import PACKAGE
from ecostab.io.text import guarded, unguarded

if TYPE_CHECKING:
    import pandas as pd

PathLike = str | os.PathLike[str]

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


def write_table(table: "pd.DataFrame", path: PathLike) -> None:
    with whole_file(path) as scratch:
        append_rows(table, scratch, header=True)


def append_rows(table: "pd.DataFrame", path: Path, header: bool) -> None:
    table = _with_text(table, guarded)
    table.to_csv(path, mode="a", header=header, index=False, lineterminator="\n")


def read_table(path: PathLike, text: Iterable[str] = ("web",)) -> "pd.DataFrame":
    """One of ecostab's own CSV files. Only an empty cell is missing: "NA" may be a name."""
    import pandas as pd

    options = {"keep_default_na": False, "na_values": [""], "low_memory": False}
    return _with_text(pd.read_csv(path, dtype=dict.fromkeys(text, "str"), **options), unguarded)


def _with_text(table: "pd.DataFrame", change: Callable[[str], str]) -> "pd.DataFrame":
    changes = {
        name: {
            cell: change(cell)
            for cell in column.unique()
            if isinstance(cell, str) and change(cell) != cell
        }
        for name, column in table.items()
        if column.dtype.kind == "O"
    }
    changes = {name: cells for name, cells in changes.items() if cells}
    return table.replace(changes) if changes else table

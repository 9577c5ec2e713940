"""Where the bundled files are, and how to write a file whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ecostab.base.fingerprint import PACKAGE

if TYPE_CHECKING:
    import pandas as pd

PathLike = str | os.PathLike[str]

# A wheel carries the workflow inside the package; a checkout has it at the top.
PROJECT = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parents[1]


@contextmanager
def whole_file(path: PathLike) -> Iterator[Path]:
    """A scratch path that takes the place of `path` only if the block succeeds."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{path.stem}.{os.getpid()}.part{path.suffix}")
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_table(table: "pd.DataFrame", path: PathLike) -> None:
    with whole_file(path) as scratch:
        table.to_csv(scratch, index=False, lineterminator="\n")


def read_table(path: PathLike) -> "pd.DataFrame":
    """One of ecostab's own CSV files. Only an empty cell is missing: "NA" may be a name."""
    import pandas as pd

    return pd.read_csv(path, keep_default_na=False, na_values=[""], low_memory=False)

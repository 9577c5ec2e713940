"""The CSV tables that ecostab writes, and reads back."""

from collections.abc import Callable, Iterable
from pathlib import Path

import pandas as pd

from ecostab.base.files import PathLike, whole_file
from ecostab.base.formulas import guarded, unguarded


def write_table(table: pd.DataFrame, path: PathLike) -> None:
    with whole_file(path) as scratch:
        append_rows(table, scratch, header=True)


def append_rows(table: pd.DataFrame, path: Path, header: bool) -> None:
    table = _with_text(table, guarded)
    table.to_csv(path, mode="a", header=header, index=False, lineterminator="\n")


def read_table(path: PathLike, text: Iterable[str] = ("web",)) -> pd.DataFrame:
    """One of ecostab's own CSV files. Only an empty cell is missing: "NA" may be a name."""
    options = {"keep_default_na": False, "na_values": [""], "low_memory": False}
    return _with_text(pd.read_csv(path, dtype=dict.fromkeys(text, "str"), **options), unguarded)


def _with_text(table: pd.DataFrame, change: Callable[[str], str]) -> pd.DataFrame:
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

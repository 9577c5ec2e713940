"""The cells of an xlsx workbook, as text."""

import datetime
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ecostab.base.errors import InputError, suggest
from ecostab.io.users.text import MAX_BYTES

_MAX_INFLATION = 150  # a sheet full of zeros packs about fifteenfold
_MAX_ROWS = 1_048_576  # Excel's own
_MAX_CELLS = 30_000_000


def sheet_rows(raw: bytes, path: str, sheet: str | None) -> Iterator[tuple[int, list[str]]]:
    """Each row's number and cells. Without `sheet`, only one may hold anything."""
    import openpyxl

    try:
        _check_size(raw, path)
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            rows = list(_filled_rows(_chosen(book, path, sheet), path))
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError("is not a sound xlsx workbook. Save it as xlsx or CSV.", path) from None
    return ((line, [_text(value) for value in values]) for line, values in rows)


def has_sheets(path: Path, names: set[str]) -> bool:
    """Whether this is a workbook with these sheets. Any fault in it is left for its reader."""
    if not zipfile.is_zipfile(path):
        return False
    with suppress(KeyError, zipfile.BadZipFile, zlib.error), zipfile.ZipFile(path) as archive:
        listing = archive.open("xl/workbook.xml").read(1_000_000).decode("utf-8", "replace")
        return names <= set(re.findall(r'sheet [^>]*?name=" *(\w+) *"', listing.lower()))
    return False


def _check_size(raw: bytes, path: str) -> None:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    if size > min(MAX_BYTES, 5_000_000 + _MAX_INFLATION * len(raw)):
        problem = f"unpacks to {size / 1e6:,.0f} MB, which is over the limit for its size."
        raise InputError(f"{problem} Save the one sheet that you need as CSV.", path)


def _chosen(book: Any, path: str, sheet: str | None) -> Any:
    sheets = {each.title.strip().casefold(): each for each in book.worksheets}
    if sheet is not None:
        if (name := sheet.strip().casefold()) not in sheets:
            raise InputError(f"has no sheet {sheet!r}. {suggest(sheet, book.sheetnames)}", path)
        return sheets[name]
    filled = [each for each in sheets.values() if next(_filled_rows(each, path), None)]
    if len(filled) > 1:
        names = ", ".join(repr(each.title) for each in filled)
        raise InputError(f"has several sheets: {names}. Choose one with `sheet`.", path)
    return (filled or book.worksheets)[0]


def _filled_rows(sheet: Any, path: str) -> Iterator[tuple[int, tuple[Any, ...]]]:
    sheet.reset_dimensions()  # the stated ones may be wrong, or vast
    n_cells = 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if line > _MAX_ROWS or (n_cells := n_cells + len(values)) > _MAX_CELLS:
            raise InputError(f"is over the limit of {_MAX_CELLS:,} cells. Is it a web?", path)
        if values.count(None) < len(values):
            yield line, values


def _text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return "" if value is None else str(value)

"""Delimited text as people save it, read into cells that remember their line."""

import codecs
import csv
import io
import math
import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from ecostab.base.errors import InputError, suggest
from ecostab.io.files import PathLike

_MAX_BYTES = 200_000_000
_MISSING = {"", "na", "n/a", "nan", "null", "none", "-", "#n/a"}


class Row(NamedTuple):
    line: int
    cells: list[str]


class Table(NamedTuple):
    path: str
    rows: list[Row]  # with no empty row or trailing empty column
    decimal_comma: bool

    def error(self, row: Row, problem: str) -> InputError:
        return InputError(problem, f"{self.path}, line {row.line}")

    def parse(self, cell: str) -> float | None:
        """The number in a cell, or None if it holds anything else."""
        text = cell.replace("\N{MINUS SIGN}", "-")
        if self.decimal_comma:
            text = text.replace(",", ".")
        is_number = re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", text)
        return float(text) if is_number else None

    def number(self, row: Row, cell: str, what: str, may_lack: bool = False) -> float:
        if may_lack and cell.lower() in _MISSING:
            return math.nan
        if (value := self.parse(cell)) is None:
            remedy = "Write it in plain digits, with one decimal mark and no unit."
            raise self.error(row, f"{what} is {cell!r}, which is not a number. {remedy}")
        return value

    def records(self, needed: list[str], optional: list[str]) -> list[tuple[Row, dict[str, str]]]:
        """The rows under the header, by column. A title above and notes below are passed over."""
        headers = [
            [re.sub(r"[\s-]+", "_", cell.lower()) for cell in row.cells] for row in self.rows
        ]
        top = max(range(len(headers)), key=lambda i: len(set(needed) & set(headers[i])))
        for name in needed + optional:
            if headers[top].count(name) > 1:
                raise self.error(self.rows[top], f"has the column {name!r} twice. Remove one.")
            if name in needed and name not in headers[top]:
                found = suggest(name, headers[top]).replace("Use one of", "Its columns are")
                raise self.error(self.rows[top], f"has no column {name!r}. {found}")
        for column in set(headers[top]) - {*needed, *optional}:  # or it would be ignored in silence
            if (
                optional
                and (hint := suggest(column, optional)).startswith("Did")
                and hint.split("'")[1] not in headers[top]
            ):
                raise self.error(self.rows[top], f"has an unknown column {column!r}. {hint}")
        body = without_notes(self.rows[top + 1 :])
        for row in body:
            if any(row.cells[len(headers[top]) :]):
                raise self.error(
                    row, "has more cells than the header. Quote any cell with a comma."
                )
        return [
            (row, dict(zip(headers[top], [*row.cells, *[""] * len(headers[top])], strict=False)))
            for row in body
        ]


def without_notes(rows: list[Row]) -> list[Row]:
    """Leave out the lines of one cell that come before or after a table of several columns."""
    wide = [i for i, row in enumerate(rows) if len(row.cells) > 1]
    return rows[wide[0] : wide[-1] + 1] if wide else rows


def read_delimited(path: PathLike) -> Table:
    lines = _text(Path(path))
    delimiter = max("\t;|,", key=lambda mark: _regularity(lines, mark))
    if not _regularity(lines, delimiter):
        delimiter, lines = " ", re.sub(r"(?m)^[ \t]+", "", lines)
    try:
        reader = csv.reader(
            io.StringIO(lines, newline=None), delimiter=delimiter, skipinitialspace=True
        )
        rows = [
            Row(reader.line_num, [" ".join(cell.split()) for cell in cells]) for cells in reader
        ]
    except csv.Error as error:
        raise InputError(f"is not a table ({error}). Save it as CSV.", str(path)) from None
    for row in rows:
        while row.cells and not row.cells[-1]:
            row.cells.pop()
    if not (rows := [row for row in rows if row.cells]):
        raise InputError("is empty. Give a table.", str(path))
    return Table(str(path), rows, _has_decimal_commas(rows, str(path)))


def _text(path: Path) -> str:
    try:
        if path.stat().st_size > _MAX_BYTES:
            raise InputError(f"is over {_MAX_BYTES // 10**6} MB. Is it the right file?", str(path))
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}). Check the path.", str(path)) from None
    is_wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = raw.decode("utf-16" if is_wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = raw.decode("cp1252", "replace")  # Excel's; a wrong guess can only garble a name
    if "\0" in text:
        raise InputError("is not a text file. Save it as CSV.", str(path))
    return re.sub(r"\A\"?sep=.\"?\r?\n", "\n", text)


def _regularity(text: str, mark: str) -> int:
    """On how many lines the mark comes equally often."""
    lines = [re.sub(r'"[^"]*"', "", line) for line in text.splitlines()[:200]]
    counts = Counter(line.count(mark) for line in lines if mark in line)
    return max(counts.values(), default=0)


def _has_decimal_commas(rows: list[Row], path: str) -> bool:
    cells = [cell for row in rows for cell in row.cells]
    commas = [cell for cell in cells if re.fullmatch(r"[+−-]?\d*,\d+([eE][+-]?\d+)?", cell)]
    has_points = any(re.fullmatch(r"[+−-]?\d*\.\d+([eE][+-]?\d+)?", cell) for cell in cells)
    could_be_thousands = all(re.fullmatch(r"[+−-]?[1-9]\d{0,2},\d{3}", cell) for cell in commas)
    if commas and (has_points or could_be_thousands):
        problem = f"holds {commas[0]!r}, where a comma could mark decimals or thousands."
        raise InputError(f"{problem} Use a decimal point, and no thousands mark.", path)
    return bool(commas)

"""Tables as people save them, read into cells that remember their line."""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from ecostab.base.errors import InputError, suggest
from ecostab.base.files import PathLike
from ecostab.io.users.tables.spreadsheet import sheet_rows
from ecostab.io.users.text import MAX_SPECIES, check_species, decode, read_bytes, tidy

MISSING = {"", "na", "n/a", "nan", "null", "none", "-", "#n/a"}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_WITH_COMMA = re.compile(r"[+−-]?\d*,\d+([eE][+-]?\d+)?")
_PROSE = re.compile(r"^[#*]|: |(\S+ ){5}")
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")


class Row(NamedTuple):
    line: int
    cells: list[str]


class Table(NamedTuple):
    path: str
    rows: list[Row]  # with no empty row or trailing empty column
    is_comma_clear: bool  # whether a comma within a number can only mark decimals
    notes: list[str]  # what had to be guessed or passed over; readers add to it

    def error(self, row: Row, problem: str) -> InputError:
        return InputError(problem, f"{self.path}, line {row.line}")

    def parse(self, cell: str) -> float | None:
        """The number in a cell, or None if it holds anything else."""
        text = cell.replace("\N{MINUS SIGN}", "-").replace(",", ".")
        return float(text) if _NUMBER.fullmatch(text) else None

    def number(self, row: Row, cell: str, what: str, may_lack: bool = False) -> float:
        if may_lack and cell.lower() in MISSING:
            return math.nan
        if (value := self.parse(cell)) is None:
            remedy = "Write it in plain digits, with one decimal mark and no unit."
            raise self.error(row, f"{what} is {cell!r}, which is not a number. {remedy}")
        if "," in cell and not self.is_comma_clear:
            problem = f"holds {cell!r}, where a comma could mark decimals or thousands."
            raise self.error(row, f"{problem} Use a decimal point, and no thousands mark.")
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
        if len(needed) == 1:  # a row of one cell may then be a record, unless it reads as a note
            below = self.rows[top + 1 :]
            body = [row for row in below if len(row.cells) > 1 or not _PROSE.search(row.cells[0])]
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


def read_cells(path: PathLike, sheet: str | None = None, encoding: str | None = None) -> Table:
    """Delimited text or an xlsx sheet, told apart by their content."""
    raw, name = read_bytes(Path(path)), str(path)
    if raw.startswith(b"PK\x03\x04"):
        return table_of(sheet_rows(raw, name, sheet), name)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or locked Excel file. Save it as xlsx or CSV.", name)
    if sheet is not None:
        raise InputError("is not a workbook, and so has no sheets. Leave `sheet` out.", name)
    text, notes = decode(raw, name, encoding)
    return table_of(_delimited_rows(text, name), name, notes)


def named_table(place: PathLike, name: str) -> Table:
    """One of several tables that belong together: a file of a folder, or a sheet of a workbook."""
    if Path(place).is_file():
        return read_cells(place, sheet=name)
    return read_cells(table_file(Path(place), name) or Path(place, f"{name}.csv"))


def table_file(folder: Path, name: str) -> Path | None:
    files = {file.name.lower(): file for file in folder.glob("*")}
    found = [files[name + suffix] for suffix in _SUFFIXES if name + suffix in files]
    if len(found) > 1:
        raise InputError(f"has both {found[0].name} and {found[1].name}. Keep one.", str(folder))
    return found[0] if found else None


def table_of(lines: Iterable[tuple[int, list[str]]], path: str, notes: Iterable[str] = ()) -> Table:
    rows, tidied = [], {"": ""}  # a matrix has few different cells, so each is tidied once
    for line, raw in lines:
        tidied.update((cell, tidy(cell)) for cell in set(raw).difference(tidied))
        cells = list(map(tidied.__getitem__, raw))
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > MAX_SPECIES + 10:
            check_species(len(cells), path)
        if cells:
            rows.append(Row(line, cells))
    if not rows:
        raise InputError("is empty. Give a table.", path)
    return Table(path, rows, _is_comma_clear(set(tidied.values())), list(notes))


def _delimited_rows(text: str, path: str) -> Iterator[tuple[int, list[str]]]:
    text = re.sub(r"\A\"?sep=.\"?[,;\t]*\n", "\n", text)
    sample = [re.sub(r'"[^"]*"', "x", line) for line in text[:2_000_000].split("\n")[:400]]
    # Beside semicolons or tabs, a comma between digits marks decimals.
    sample = [re.sub(r"\d,\d", "0", line) if re.search("[;\t]", line) else line for line in sample]
    regularity = {mark: _regularity(line.count(mark) for line in sample) for mark in "\t;|,"}
    delimiter = max(regularity, key=regularity.__getitem__)
    # Spaces part the cells only where no mark does, outside a title or a note.
    unmarked = _regularity(
        len(line.split()) - 1 for line in sample if line.strip() and delimiter not in line
    )
    if not regularity[delimiter] or unmarked > max(2, regularity[delimiter]):
        delimiter, text = " ", re.sub(r"(?m)^ +", "", text.replace("\t", " "))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        line = 0
        for cells in reader:
            if reader.line_num > line + 1 and any(
                cell.count(delimiter) and "\n" in cell for cell in cells
            ):
                problem = "opens a quotation that runs on over later rows. Close it, or remove it."
                raise InputError(problem, f"{path}, line {line + 1}")
            yield (line := reader.line_num), cells
    except csv.Error as error:
        raise InputError(f"is not a table ({error}). Save it as CSV.", path) from None


def _regularity(marks_by_line: Iterable[int]) -> int:
    """On how many lines a mark comes equally often."""
    return max(Counter(filter(None, marks_by_line)).values(), default=0)


def _is_comma_clear(cells: set[str]) -> bool:
    commas = [cell for cell in cells if _WITH_COMMA.fullmatch(cell)]
    has_points = any("." in cell and _NUMBER.fullmatch(cell.lstrip("−")) for cell in cells)
    could_be_thousands = all(re.fullmatch(r"[+−-]?[1-9]\d{0,2},\d{3}", cell) for cell in commas)
    return not (has_points or could_be_thousands)

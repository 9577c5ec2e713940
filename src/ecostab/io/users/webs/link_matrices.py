"""A table with a cell for each pair of species."""

import re

import numpy as np

from ecostab.base.arrays import Floats
from ecostab.base.errors import InputError
from ecostab.io.users.tables.frames import MARKS, Frame, is_code, label_key, numbers_of
from ecostab.io.users.tables.margins import without_margins
from ecostab.io.users.tables.table import MISSING, Table
from ecostab.io.users.text import check_species, listed
from ecostab.io.users.webs.headers import role_of_rows
from ecostab.io.users.webs.matrix_labels import (
    check_all_are_species,
    checked,
    matched,
    without_sums,
)
from ecostab.io.users.webs.reading import Links, Orientation, ReadingOptions, distinct

_WAYS: dict[str | None, Orientation] = {"resource": "resource-first", "consumer": "consumer-first"}


def read_link_matrix(table: Table, frame: Frame, options: ReadingOptions) -> Links:
    frame.name_the_rest(table)
    frame, left_out = without_margins(table, frame, options.drop)
    check_species(max(len(frame.body), frame.width), table.path)
    entries = _entries(table, frame, options.minus_one)
    rows, columns = frame.labels() if frame.n_labels else None, frame.header
    names: list[str] | None
    if rows and columns:
        entries, rows, columns = without_sums(table, entries, *_labels(table, frame))
        if not (options.labels or options.layout):
            check_all_are_species(table, entries, rows, columns, options.drop)
        names, entries = matched(table, entries, rows, columns, options.labels)
    else:
        names, entries = _by_position(table, entries, rows or columns, options)
    way = _WAYS.get(role_of_rows(frame.corner))
    told = (way, f"its corner cell, {frame.corner!r}") if way else None
    return Links(names, entries, told, "a matrix: its rows", left_out=tuple(left_out))


def _labels(table: Table, frame: Frame) -> tuple[list[str], list[str]]:
    """The names of the rows and columns, where one side goes by the ids that the other gives."""
    ids, rows, columns = frame.labels(0), frame.labels(), frame.header or []
    if ids == rows and numbers_of(columns) and (split := _ids_and_names(rows)):
        ids, rows = split
    elif numbers_of(rows) and (split := _ids_and_names(columns)) and set(split[0]) >= set(rows):
        columns = distinct(split[1], split[0], table.notes)
        return [columns[split[0].index(each)] for each in rows], columns
    keys, column_keys = list(map(label_key, ids)), list(map(label_key, columns))
    if ids != rows and set(keys) >= set(column_keys):
        rows = distinct(rows, ids, table.notes)
        columns = [rows[keys.index(each)] for each in column_keys]
    elif ids != rows and frame.n_labels > 1:
        table.leave_out([frame.corner or "the first"], "Labels beside the names that were not used")
    return rows, columns


def _ids_and_names(labels: list[str]) -> tuple[list[str], list[str]] | None:
    """From labels such as "3 perch" or "3. perch"."""
    found = [match for label in labels if (match := re.fullmatch(r"(\d+)[ .):_-]+(\D.*)", label))]
    return ([m[1] for m in found], [m[2] for m in found]) if len(found) == len(labels) else None


def _entries(table: Table, frame: Frame, minus_one: str | None) -> Floats:
    values, entries = dict(MARKS), np.zeros((len(frame.body), frame.width))
    for i, row in enumerate(frame.body):
        cells = row.cells[frame.n_labels :]
        # Blanks at a row's end are no links, unless the row writes its zeros out.
        if len(cells) > frame.width or (
            len(cells) < frame.width and "0" in cells and "" not in cells
        ):
            problem = f"has {len(cells)} entries, where the matrix has {frame.width} columns."
            raise table.error(row, f"{problem} Mend that row.")
        for cell in sorted(set(cells).difference(values)):
            if cell.lower() in MARKS or is_code(cell):
                values[cell] = MARKS.get(cell.lower(), 1.0)
            elif cell.lower() in MISSING:
                values[cell] = 0
                table.notes.append(f"Entries of {cell.strip('<>')} count as no link.")
            elif minus_one and table.parse(cell) == -1:
                values[cell] = minus_one == "link"
            elif table.parse(cell) is None:
                raise table.error(
                    row, f"has the entry {cell!r}. Write 1 for a link, and 0 for none."
                )
            else:
                values[cell] = table.number(row, cell, "an entry")
            if not 0 <= values[cell] < np.inf:
                problem = f"has the entry {cell}, but a food web's are 0 or more."
                if values[cell] == -1:
                    problem += " If -1 marks a link, as in some of GlobalWeb's files, set"
                    problem += " `minus_one` to link; if it marks none, to none."
                if len(frame.body) == frame.width:
                    problem += " For a community matrix, use `ecostab stability`."
                elif values[cell] != -1:
                    problem += " Mend it; or, if its row or column is no species, `drop` that."
                raise table.error(row, problem)
        entries[i, : len(cells)] = list(map(values.__getitem__, cells))
    if codes := list(filter(is_code, values)):
        table.notes.append(f"Codes count as links: {listed(sorted(codes))}.")
    return np.minimum(entries, 1) if codes else entries


def _by_position(
    table: Table, entries: Floats, labels: list[str] | None, options: ReadingOptions
) -> tuple[list[str] | None, Floats]:
    """With labels on one side or none. If it is not square, no species can be on both sides."""
    n_rows, n_columns = entries.shape
    if n_rows == n_columns:
        return labels and checked(table, labels, options.labels), entries
    if labels or not (options.layout or np.isin(entries, [0, 1]).all()):
        problem = f"has {n_rows} rows and {n_columns} columns, and does not name both."
        raise InputError(
            f"{problem} Label them; or choose an edge list's two `columns`.", table.path
        )
    table.notes.append(
        "The matrix is not square and has no labels, so its rows and its columns were taken for "
        "different species."
    )
    names = [
        f"{side} {i + 1}" for side, n in (("row", n_rows), ("column", n_columns)) for i in range(n)
    ]
    check_species(len(names), table.path)
    return names, np.pad(entries, ((0, n_columns), (n_rows, 0)))

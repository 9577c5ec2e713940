"""A table with a cell for each pair of species."""

import re
from collections import Counter
from difflib import SequenceMatcher
from itertools import compress

import numpy as np

from ecostab.base.arrays import Floats
from ecostab.base.errors import InputError
from ecostab.io.users.tables.frames import MARKS, Frame, is_code
from ecostab.io.users.tables.table import Table
from ecostab.io.users.text import check_species
from ecostab.io.users.webs.headers import role_of_rows
from ecostab.io.users.webs.reading import Links, Orientation, ReadingOptions, distinct, listed

_TOTALS = {"total", "totals", "sum", "grand total"}
_WAYS: dict[str | None, Orientation] = {"resource": "resource-first", "consumer": "consumer-first"}


def read_link_matrix(table: Table, frame: Frame, options: ReadingOptions) -> Links:
    check_species(max(len(frame.body), frame.width), table.path)
    inside = range(frame.body[0].line, frame.body[-1].line + 1)
    if below := [row for row in table.rows if row.line >= inside.stop]:
        table.notes.append(
            f"Passed over below the matrix: {listed([repr(r.cells[0][:40]) for r in below], 3)}."
        )
    entries = _entries(table, frame)
    rows, columns = frame.labels() if frame.n_labels else None, frame.header
    names: list[str] | None
    if rows and columns:
        names, entries = _matched(table, *_labelled(table, frame, entries), options.labels)
    else:
        names, entries = _by_position(table, entries, rows or columns, options)
    way = _WAYS.get(role_of_rows(frame.corner))
    told = (way, f"its corner cell, {frame.corner!r}") if way else None
    return Links(names, entries, told, "a matrix: its rows")


def _labelled(table: Table, frame: Frame, entries: Floats) -> tuple[Floats, list[str], list[str]]:
    """The entries and the names of their rows and columns, with no totals."""
    ids, rows, columns = frame.labels(0), frame.labels(), frame.header or []
    is_row, is_column = ([name.lower() not in _TOTALS for name in n] for n in (rows, columns))
    if not all(is_row + is_column):
        table.notes.append("The totals were left out.")
    ids, rows = list(compress(ids, is_row)), list(compress(rows, is_row))
    columns = list(compress(columns, is_column))
    if not (rows and columns):
        raise InputError("has nothing but totals. Give a web.", table.path)
    if ids != rows and set(ids) >= set(columns):  # the columns go by the rows' ids
        rows = distinct(rows, ids, table.notes)
        columns = [rows[ids.index(each)] for each in columns]
    return entries[is_row][:, is_column], rows, columns


def _entries(table: Table, frame: Frame) -> Floats:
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
            elif table.parse(cell) is None:
                raise table.error(
                    row, f"has the entry {cell!r}. Write 1 for a link, and 0 for none."
                )
            else:
                values[cell] = table.number(row, cell, "an entry")
            if not 0 <= values[cell] < np.inf:
                problem = f"has the entry {cell}, but a food web's are 0 or more."
                raise table.error(
                    row, f"{problem} For a community matrix, use `ecostab stability`."
                )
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
        return labels and _checked(table, labels, options.labels), entries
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


def _checked(table: Table, labels: list[str], match: str | None) -> list[str]:
    counts = Counter(labels)
    if match == "position":
        named = [label or f"species {i + 1}" for i, label in enumerate(labels)]
        return distinct(named, range(1, len(labels) + 1), table.notes)
    if faulty := [label for label, count in counts.items() if count > 1 or not label]:
        problem = (
            f"uses the name {faulty[0]!r} twice."
            if faulty[0]
            else "has a row or column with no name."
        )
        remedy = (
            "Give each its own; or, if rows and columns are in one order, set `labels` to position."
        )
        raise InputError(f"{problem} {remedy}", table.path)
    return labels


def _key(label: str) -> str:
    """R turns a header's spaces and brackets into dots, and puts an X before a digit."""
    return re.sub(r"^x(?=\d)", "", re.sub(r"[\W_]+", " ", label.casefold()).strip()) or label


def _matched(
    table: Table, entries: Floats, rows: list[str], columns: list[str], match: str | None
) -> tuple[list[str], Floats]:
    if match == "position" and len(rows) != len(columns):
        raise InputError("is not square, so `labels` cannot be position. Leave it out.", table.path)
    if match == "position" or rows == columns:
        return _checked(table, rows, match), entries
    rows, columns = _checked(table, rows, match), _checked(table, columns, match)
    is_clear = all(len(set(map(_key, side))) == len(side) for side in (rows, columns))
    row_keys, column_keys = ([_key(n) if is_clear else n for n in side] for side in (rows, columns))
    if not match and _are_one_list(table, rows, columns, row_keys, column_keys):
        return rows, entries
    names = dict(zip(row_keys, rows, strict=True))
    names |= {key: name for key, name in zip(column_keys, columns, strict=True) if key not in names}
    check_species(len(names), table.path)
    place, matrix = {key: i for i, key in enumerate(names)}, np.zeros((len(names),) * 2)
    matrix[: len(rows), [place[key] for key in column_keys]] = entries
    return list(names.values()), matrix


def _are_one_list(
    table: Table, rows: list[str], columns: list[str], row_keys: list[str], column_keys: list[str]
) -> bool:
    """Whether a square matrix's labels differ only in form. Raises where that is in doubt."""
    if len(rows) != len(columns) or set(row_keys) == set(column_keys):
        return False
    pairs = list(zip(row_keys, column_keys, strict=True))
    differing = [i for i, (row, column) in enumerate(pairs) if row != column]
    shared = set(row_keys) & set(column_keys)
    example = f"{rows[differing[0]]!r} and {columns[differing[0]]!r}"
    is_numbered = [re.sub(r"^(v|x|sp)", "", key) for key in column_keys] == [
        str(i + 1) for i in range(len(rows))
    ]
    is_aligned = len(shared) == len(pairs) - len(differing)
    forms = (sorted(pairs[i], key=len) for i in differing)
    are_longer_forms = all(longer.startswith(f"{shorter} ") for shorter, longer in forms)
    if (is_numbered and not shared) or (is_aligned and are_longer_forms):
        table.notes.append(
            f"{len(differing)} columns are labelled otherwise than their rows, as with {example}. "
            "They were matched by position; `labels` set to name matches them by name."
        )
        return True
    only_rows, only_columns = set(row_keys) - shared, set(column_keys) - shared
    are_alike = len(only_rows) < 50 and any(
        SequenceMatcher(None, row, column).ratio() > 0.8
        for row in only_rows
        for column in only_columns
    )
    if shared and (is_aligned or are_alike):
        row, column = (
            rows[row_keys.index(min(only_rows))],
            columns[column_keys.index(min(only_columns))],
        )
        raise InputError(
            f"is square, but its labels disagree: {row!r} names only a row, and {column!r} only a "
            "column. Mend them; or set `labels` to position if rows and columns are the same "
            "species in one order, or to name if they are not.",
            table.path,
        )
    table.notes.append(
        f"Rows and columns were matched by name, and {len(shared)} species are both."
    )
    return False

"""Readers of a user's field table and community matrix."""

import re
import warnings

import numpy as np

from ecostab.base.arrays import Floats, Mask
from ecostab.base.errors import InputError, suggest
from ecostab.base.files import PathLike
from ecostab.io.users.tables.table import Row, Table, named_table, read_cells, without_notes
from ecostab.webs.field_table import TRAITS, FieldTable

_KINDS = ("consumer", "detritus", "basal")


class LeftOutWarning(UserWarning):
    """Groups of a field table can have no part in its dynamics."""


def read_field_table(folder: PathLike) -> FieldTable:
    """The web of a folder's ``groups.csv`` and ``links.csv``, or of a workbook's two such sheets.

    Groups with no biomass, and detritus that nothing eats, are left out with a warning.
    """
    groups = named_table(folder, "groups")
    records = groups.records(["group", "kind", *TRAITS], [])
    names, kinds = _names_and_kinds(groups, records)
    traits = {
        trait: np.array(
            [groups.number(row, cells[trait], trait, may_lack=True) for row, cells in records]
        )
        for trait in TRAITS
    }
    preference = _preferences(named_table(folder, "links"), names)
    for (row, _), name, kind, feeds in zip(
        records, names, kinds, preference.sum(axis=0) > 0, strict=True
    ):
        if feeds != (kind == "consumer"):
            has = "has a resource" if feeds else "has no resource"
            raise groups.error(
                row, f"{name} is of kind {kind}, but {has} in links.csv. Change one."
            )

    kept = traits["biomass"] != 0
    is_detritus = kinds == "detritus"
    kept &= ~is_detritus | preference[:, kept].any(axis=1)
    if (starved := kept & (kinds == "consumer") & ~preference[kept].any(axis=0)).any():
        i = starved.argmax()
        raise groups.error(
            records[i][0], f"all that {names[i]} eats has no biomass. Give it a resource."
        )
    try:
        table = FieldTable(
            preference[np.ix_(kept, kept)],
            np.array(names)[kept],
            is_detritus=is_detritus[kept],
            **{trait: values[kept] for trait, values in traits.items()},
        )
        _ = table.fluxes
    except InputError as error:
        raise InputError(str(error), str(folder)) from None
    if not kept.all():
        left_out = ", ".join(np.array(names)[~kept])
        message = f"Left out of {folder}, having no biomass or being uneaten detritus: {left_out}."
        warnings.warn(message, LeftOutWarning, stacklevel=2)
    return table


def _names_and_kinds(
    groups: Table, records: list[tuple[Row, dict[str, str]]]
) -> tuple[list[str], np.ndarray]:
    if not records:
        raise InputError("has no groups under its header. Add them.", groups.path)
    names: list[str] = []
    for row, cells in records:
        if not cells["group"] or cells["group"].casefold() in map(str.casefold, names):
            raise groups.error(
                row, f"the name {cells['group']!r} is empty or used twice. Change it."
            )
        if cells["kind"].lower() not in _KINDS:
            raise groups.error(
                row, f"{cells['kind']!r} is no kind. {suggest(cells['kind'], _KINDS)}"
            )
        names.append(cells["group"])
    return names, np.array([cells["kind"].lower() for _, cells in records])


def _preferences(links: Table, names: list[str]) -> Floats:
    position = {name.casefold(): i for i, name in enumerate(names)}
    preference = np.full((len(names), len(names)), np.nan)
    for row, cells in links.records(["resource", "consumer"], ["preference"]):
        for name in (cells["resource"], cells["consumer"]):
            if name.casefold() not in position:
                raise links.error(row, f"{name!r} is not in groups.csv. {suggest(name, names)}")
        link = position[cells["resource"].casefold()], position[cells["consumer"].casefold()]
        weight = links.number(row, cells.get("preference", "1"), "preference")
        if weight < 0 or not np.isnan(preference[link]):
            raise links.error(row, "repeats a link, or has a negative preference. Mend that line.")
        preference[link] = weight
    return np.nan_to_num(preference)


def read_matrix(path: PathLike, sheet: str | None = None) -> tuple[Floats, list[str] | None]:
    """A square matrix, and its groups' names if it has a header row or a column of labels."""
    table = read_cells(path, sheet)
    rows = without_notes(table.rows)
    first = rows[0].cells
    has_header = not first[0] or all(table.parse(cell) is None for cell in first)
    header, body = (rows[0].cells, rows[1:]) if has_header else (None, rows)
    has_labels = bool(body) and (
        table.parse(body[-1].cells[0]) is None or bool(header and len(body[-1].cells) > len(body))
    )
    values = []
    for row in body:
        cells = row.cells[has_labels:]
        if len(cells) != len(body):
            problem = f"has {len(cells)} values, but there are {len(body)} rows."
            raise table.error(row, f"{problem} Give a square matrix, with 0 for no effect.")
        values.append([table.number(row, cell, "an entry") for cell in cells])
    if not values:
        raise InputError("has no numbers. Give a square matrix.", str(path))
    columns = header[-len(body) :] if header else None
    labels = [row.cells[0] for row in body] if has_labels and body[0].cells[0] else None
    order = _column_order(labels, columns, str(path)) if labels and columns else slice(None)
    return np.array(values)[:, order], labels or columns


def _column_order(labels: list[str], columns: list[str], path: str) -> list[int] | slice:
    """The columns in the rows' order. Names are matched without their case and punctuation."""
    rows, headers = (
        [re.sub(r"[\W_]", "", n.casefold()) for n in names] for names in (labels, columns)
    )
    if rows == headers or not set(rows) & set(headers):  # or the columns are only numbered
        return slice(None)
    for label, row in zip(labels, rows, strict=True):
        if headers.count(row) != 1 or rows.count(row) != 1:
            problem = f"{label!r} names a row, but no column of its own."
            raise InputError(f"{problem} Give rows and columns the same names.", path)
    return [headers.index(row) for row in rows]


def detritus_by_name(names: list[str]) -> Mask:
    return np.array(["detritus" in name.casefold() for name in names], bool)

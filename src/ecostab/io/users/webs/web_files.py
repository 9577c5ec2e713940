"""A user's web, from whatever holds it, with an account of how it was read."""

import logging
import os
import re
from collections.abc import Iterable
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ecostab.base.arrays import Mask, finite_array
from ecostab.base.errors import InputError, suggest
from ecostab.io.users.tables.frames import find_frame, is_matrix
from ecostab.io.users.tables.spreadsheet import has_sheets
from ecostab.io.users.tables.table import Table, named_table, read_cells, table_file, table_of
from ecostab.io.users.text import check_species, decode, read_bytes
from ecostab.io.users.webs.edge_lists import known_header, read_edges
from ecostab.io.users.webs.graph_files import graph_links, read_markup, read_pajek, read_scor
from ecostab.io.users.webs.link_matrices import read_link_matrix
from ecostab.io.users.webs.reading import Links, ReadingOptions, listed, matrix_of
from ecostab.webs.food_web import FoodWeb, isolated

_NO_SPECIES = ("input", "output", "import", "export", "respiration", "environment")
_BY_CONTENT = [
    (r"(?im)^\s*\*vertices\s+\d", read_pajek),
    (r"\A\s*<[?!g]", read_markup),
    (r"(?m)^\s*graph\s*\[", read_markup),
    (r"\A.*\n *\d+ +\d+.*\n *[^\d\s](?s:.*)\n *-1 +\.?0", read_scor),
]


class Reading(NamedTuple):
    web: FoodWeb
    notes: list[str]  # the first says which way the links were taken to run
    orientation: str
    is_direction_assumed: bool

    @property
    def basal(self) -> list[str]:
        return self._linked(self.web.producers)

    @property
    def top(self) -> list[str]:
        return self._linked(self.web.adjacency.sum(axis=1) == self.web.adjacency.diagonal())

    def _linked(self, chosen: Mask) -> list[str]:
        return list(compress(self.web.names, chosen & ~isolated(self.web.adjacency)))

    @property
    def doubts(self) -> list[str]:
        return self.notes[not self.is_direction_assumed :]


def read_web(
    path: Any,
    orientation: str | None = None,
    *,
    sheet: str | None = None,
    columns: str | tuple[str, str] | None = None,
    layout: str | None = None,
    header: bool | None = None,
    labels: str | None = None,
    drop: str | Iterable[str] = (),
    encoding: str | None = None,
) -> FoodWeb:
    """The web of a file, a cheddar folder, a networkx graph, a DataFrame or an array.

    `orientation` is "resource-first" or "consumer-first": what the rows of a matrix, or the first
    column of a list, are. Without it the headers decide, or else resources come first. The other
    options settle what a file leaves in doubt, and an `InputError` names the one that is needed.
    Whatever was assumed or passed over goes to the logger ``ecostab``, and so to standard error.

    >>> import pandas as pd
    >>> web = read_web(pd.DataFrame({"predator": ["fox", "hare"], "prey": ["hare", "grass"]}))
    >>> web.names, web.producers.tolist()
    (['fox', 'hare', 'grass'], [False, False, True])
    """
    options = ReadingOptions(
        orientation=orientation,
        sheet=sheet,
        columns=columns,
        layout=layout,
        header=header,
        labels=labels,
        drop=drop,
        encoding=encoding,
    )
    reading = reading_of(path, options)
    for note in reading.doubts:
        logging.getLogger("ecostab").warning("Note: %s", note)
    return reading.web


def reading_of(source: Any, options: ReadingOptions) -> Reading:
    notes: list[str] = []
    is_path = isinstance(source, str | os.PathLike)
    where = str(source) if is_path else "web"
    links = (
        _from_path(Path(source), options, notes)
        if is_path
        else _from_object(source, options, notes)
    )
    if not len(links.matrix):
        raise InputError("has no species. Give a web.", where)
    way = options.orientation or (links.told[0] if links.told else "resource-first")
    web = FoodWeb(links.matrix if way == "resource-first" else links.matrix.T, links.names)
    web = _without(web, options.drop)
    if suspects := [name for name in web.names if name.lower() in _NO_SPECIES]:
        notes.append(f"These count as species, unless `drop` removes them: {listed(suspects)}.")
    reading = Reading(web, notes, way, not (options.orientation or links.told))
    return reading._replace(notes=[_direction(reading, links, options), *notes])


def _direction(reading: Reading, links: Links, options: ReadingOptions) -> str:
    way, basal, top = reading.orientation, listed(reading.basal), listed(reading.top)
    shape, first = links.shape.split(": ")
    why = (
        "as asked" if options.orientation else f"by {links.told[1]}" if links.told else "by default"
    )
    if options.orientation and links.told and links.told[0] != way:
        why = f"as asked, and against {links.told[1]}"
    other = "consumer-first" if way == "resource-first" else "resource-first"
    return (
        f"Read as {shape}, with the {way.split('-')[0]} in {first} ({why}). That makes the basal "
        f"species {basal}; and the top species {top}. If this is upside down, set `orientation` "
        f"to {other}."
    )


def _without(web: FoodWeb, drop: tuple[str, ...]) -> FoodWeb:
    if not drop:
        return web
    names = [name.casefold() for name in web.names]
    for name in drop:
        if name.casefold() not in names:
            raise InputError(
                f"{name!r} is not in the web. {suggest(name, web.names[:200])}", "drop"
            )
    rest = web.subweb(~np.isin(names, [name.casefold() for name in drop]))
    return FoodWeb(rest.weights, rest.names)  # those that only an input fed are now producers


def _from_path(path: Path, options: ReadingOptions, notes: list[str]) -> Links:
    if path.is_dir() or (options.sheet is None and has_sheets(path, {"groups", "links"})):
        return _from_folder(path, notes)
    raw = read_bytes(path)
    if not raw.startswith((b"PK\x03\x04", b"\xd0\xcf")):
        declared = re.match(rb"<\?xml[^>]*encoding=.([\w-]+)", raw)
        encoding = options.encoding or (declared[1].decode() if declared else None)
        text, guessed = decode(raw, str(path), encoding)
        readers = (read for pattern, read in _BY_CONTENT if re.search(pattern, text[:1_000_000]))
        if read := next(readers, read_scor if path.suffix.lower() == ".scor" else None):
            notes += guessed
            return read(text, str(path), notes)
    return _from_table(read_cells(path, options.sheet, options.encoding), options, notes)


def _from_table(table: Table, options: ReadingOptions, notes: list[str]) -> Links:
    is_said = options.layout == "edges" or options.columns or options.header is not None
    is_list = options.layout != "matrix" and (is_said or known_header(table))
    frame = None if is_list else find_frame(table)
    if frame and frame.body and (options.layout or is_matrix(table, frame)):
        links = read_link_matrix(table, frame, options)
    elif options.layout == "matrix":
        raise InputError("holds no matrix of numbers. Leave `layout` out.", table.path)
    else:
        links = read_edges(table, options)
    notes += table.notes
    return links


def _from_folder(folder: Path, notes: list[str]) -> Links:
    """A cheddar community, or a field table: one table of nodes, and one of links."""
    is_cheddar = folder.is_dir() and table_file(folder, "nodes")
    if folder.is_dir() and not (is_cheddar or table_file(folder, "groups")):
        problem = "is a folder with neither nodes.csv nor groups.csv."
        raise InputError(f"{problem} Give a file, or a cheddar community.", str(folder))
    node = "node" if is_cheddar else "group"
    table = named_table(folder, f"{node}s")
    records = table.records([node], [])
    check_species(len(records), table.path)
    names = [cells[node] for _, cells in records]
    place: dict[str, int] = {}
    for i, (row, cells) in enumerate(records):
        if place.setdefault(cells[node].casefold(), i) != i:
            raise table.error(row, f"the name {cells[node]!r} is used twice. Change one.")

    table, links = named_table(folder, "trophic.links" if is_cheddar else "links"), []
    for row, cells in table.records(["resource", "consumer"], []):
        for end in (cells["resource"], cells["consumer"]):
            if end.casefold() not in place:
                raise table.error(row, f"{end!r} is not among the {node}s. {suggest(end, names)}")
        links.append((place[cells["resource"].casefold()], place[cells["consumer"].casefold()], 1))
    matrix = matrix_of(len(names), links, table.path, notes)
    shape = f"{node}s and links: the column 'resource'"
    return Links(names, matrix, ("resource-first", "its headers"), shape)


def _from_object(source: Any, options: ReadingOptions, notes: list[str]) -> Links:
    if isinstance(source, FoodWeb):
        return Links(
            source.names, source.weights, ("resource-first", "its class"), "a FoodWeb: its rows"
        )
    if hasattr(source, "is_directed"):
        return graph_links(source, "web", notes)
    if hasattr(source, "columns"):
        return _from_table(_frame_cells(source), options, notes)
    check_species(
        max(getattr(source, "shape", None) or [0]) if hasattr(source, "toarray") else 0, "web"
    )
    array = np.asarray(source.toarray() if hasattr(source, "toarray") else source, object)
    if array.ndim != 2:
        raise InputError("is no path, graph, DataFrame or matrix. Give one of these.", "web")
    is_text = any(isinstance(cell, str) for cell in array[:1].flat)
    if array.shape[0] == array.shape[1] and not is_text and options.layout != "edges":
        check_species(len(array), "web")
        return Links(None, finite_array(array, "web"), None, "a matrix: its rows")
    return _from_table(table_of(enumerate(map(_texts, array), 1), "web"), options, notes)


def _frame_cells(frame: Any) -> Table:
    """As it would be saved: with its index and its header, unless they only count from 0."""
    is_labelled = [list(axis) != list(range(len(axis))) for axis in (frame.index, frame.columns)]
    is_numeric = all(dtype.kind in "biuf" for dtype in frame.dtypes)
    has_index = (
        is_labelled[0]
        and is_numeric
        and (
            frame.index.dtype.kind not in "iu"
            or frame.shape[1] > 3
            or set(frame.index) == set(frame.columns)
        )
    )
    corner = "/".join(
        str(axis.name) for axis in (frame.index, frame.columns) if axis.name and frame.index.name
    )
    cells = frame.astype(object).where(frame.notna(), None).itertuples(index=has_index, name=None)
    header = [[*[corner][:has_index], *frame.columns]] if is_labelled[1] else []
    return table_of(enumerate(map(_texts, [*header, *cells]), 1), "web")


def _texts(values: Iterable[Any]) -> list[str]:
    return [
        ""
        if value is None
        else str(value).removesuffix(".0")
        if isinstance(value, float)
        else str(value)
        for value in values
    ]

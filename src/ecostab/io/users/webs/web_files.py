"""A user's web, from whatever holds it, with an account of how it was read."""

import os
from collections.abc import Iterable, Mapping
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ecostab.base.arrays import Mask
from ecostab.base.errors import InputError, suggest
from ecostab.io.users.tables.margins import OUTSIDE, is_total
from ecostab.io.users.tables.table import MISSING
from ecostab.io.users.text import listed, log_notes
from ecostab.io.users.webs.formats import links_of_object, links_of_path
from ecostab.io.users.webs.reading import Links, ReadingOptions
from ecostab.webs.food_web import FoodWeb, isolated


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
    where: str | Iterable[str] | Mapping[str, Any] | None = None,
    minus_one: str | None = None,
) -> FoodWeb:
    """The web of a file, a cheddar folder, a networkx graph, a DataFrame or an array.

    `orientation` is "resource-first" or "consumer-first": what the rows of a matrix, or the first
    column of a list, are. Without it the headers decide, or else resources come first. The other
    options settle what a file leaves in doubt, and an `InputError` names the one that is needed.
    `where` picks the rows of a long list, as in ``{"foodweb.name": "Ythan"}``.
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
        where=where,
        minus_one=minus_one,
    )
    reading = reading_of(path, options)
    log_notes(reading.doubts)
    return reading.web


def reading_of(source: Any, options: ReadingOptions) -> Reading:
    notes: list[str] = []
    is_path = isinstance(source, str | os.PathLike)
    path = str(source) if is_path else "web"
    links = (
        links_of_path(Path(source), options, notes)
        if is_path
        else links_of_object(source, path, options, notes)
    )
    if not len(links.matrix):
        raise InputError("has no species. Give a web.", path)
    if links.is_direction_fixed and options.orientation:
        notes.append("Each link gives its own direction, so `orientation` was not used.")
        options = options.model_copy(update={"orientation": None})
    way = options.orientation or (links.told[0] if links.told else "resource-first")
    web = FoodWeb(links.matrix if way == "resource-first" else links.matrix.T, links.names)
    gone = {name.casefold() for name in links.left_out} - {name.casefold() for name in web.names}
    web = _without(web, tuple(name for name in options.drop if name.casefold() not in gone))
    reading = Reading(web, notes, way, not (options.orientation or links.told))
    return reading._replace(notes=[_direction(reading, links, options), *notes, *_signs(reading)])


def _signs(reading: Reading) -> Iterable[str]:
    """What a real web seldom has, and a misread one often does."""
    web, outermost = reading.web, {*reading.basal, *reading.top}
    if suspects := [
        name
        for name in web.names
        if name.lower() in OUTSIDE
        or is_total(name)
        or (name.lower() in MISSING and name in outermost)
    ]:
        yield f"These count as species, unless `drop` removes them: {listed(suspects)}."
    if not web.n_links:
        yield "The web has no links, which is a sign of a misread."
    elif not reading.basal:
        cause = (
            "Every link runs both ways, so the file does not say who eats whom."
            if (web.adjacency == web.adjacency.T).all()
            else "Look for links that are no feeding, such as flows into detritus."
        )
        yield f"The web has no basal species, which is a sign of a misread. {cause}"


def _direction(reading: Reading, links: Links, options: ReadingOptions) -> str:
    way, basal, top = reading.orientation, listed(reading.basal), listed(reading.top)
    shape, first = links.shape.split(": ")
    why = (
        "as asked" if options.orientation else f"by {links.told[1]}" if links.told else "by default"
    )
    if options.orientation and links.told and links.told[0] != way:
        why = f"as asked, and against {links.told[1]}"
    other = "consumer-first" if way == "resource-first" else "resource-first"
    if links.is_direction_fixed:
        return (
            f"Read as {shape}, with each link's direction given {why}. That makes the basal "
            f"species {basal}; and the top species {top}."
        )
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

"""Rows and columns beside a matrix that are no species: totals, traits, and flows in and out."""

import re
from collections.abc import Collection
from itertools import compress
from typing import NamedTuple

from ecostab.base.errors import InputError
from ecostab.io.users.tables.frames import Frame, label_key
from ecostab.io.users.tables.table import Row, Table

OUTSIDE = {"input", "output", "import", "export", "respiration", "environment"}
_TOTALS = {"total", "totals", "sum", "sums", "subtotal", "rowsums", "colsums", "remainder"}
_TRAIT_WORDS = """mass masses bodymass biomass weight size bodysize length abundance density sampled
    samples sample count trophic tl metabolic efficiency loss rate mortality production consumption
    generality vulnerability degree notes note comment comments remarks reference number num id
    category guild habitat stomachs guts individuals"""
_WORDS_BESIDE = """1 2 3 10 grand row column col body mean average avg max min dry wet fresh log ln
    log10 of no n per level position type death growth assimilation prey predators predator links
    diet species functional adult in g mg kg ug µg μg t c m m2 m3 mm cm km km2 ha l yr year"""
_TRAITS, _BESIDE = set(_TRAIT_WORDS.split()), set(_WORDS_BESIDE.split())


def is_total(label: str) -> bool:
    words = set(label_key(label).split())
    return bool(words & _TOTALS) and words <= _TOTALS | _TRAITS | _BESIDE


def is_trait(label: str) -> bool:
    """Only if every word says so, since "microbial biomass" is a node.

    >>> is_trait("Body mass (g)"), is_trait("Num. sampled"), is_trait("microbial biomass")
    (True, True, False)
    """
    words = set(label_key(re.sub(r"\(.*\)|\[.*\]", "", label)).split())
    return bool(words & _TRAITS) and words <= _TRAITS | _TOTALS | _BESIDE


class Trimmed(NamedTuple):
    frame: Frame
    left_out: list[str]


def without_margins(table: Table, frame: Frame, drop: Collection[str] = ()) -> Trimmed:
    """Totals go; and so does a trait, an import or a name in `drop`, if it is on one side only."""
    rows = frame.labels() if frame.n_labels else [""] * len(frame.body)
    if frame.n_labels > 1:  # a total may have its name where the others have their ids
        rows = [name or first for name, first in zip(rows, frame.labels(0), strict=True)]
    columns = frame.header or [""] * frame.width
    both = set(map(label_key, rows)) & set(map(label_key, columns))
    if rows == [""] * len(rows) or frame.header is None:
        both = set(map(label_key, rows + columns)) if len(rows) == len(columns) else set()

    def is_margin(label: str) -> bool:
        is_outside = label_key(label).removesuffix("s") in OUTSIDE and not is_numbered
        return is_total(label) or (label_key(label) not in both and (is_trait(label) or is_outside))

    # Numbered columns stand for all the rows, imports too.
    is_numbered = len(rows) == len(columns) and all(map(str.isdecimal, columns))
    is_numbered &= not both and not any(map(is_total, rows))
    keep = [[not is_margin(label) for label in side] for side in (rows, columns)]
    dropped = {name.casefold() for name in drop}
    asked = [
        [
            kept and (n.casefold() not in dropped or label_key(n) in both)
            for n, kept in zip(*pair, strict=True)
        ]
        for pair in zip((rows, columns), keep, strict=True)
    ]
    # Rows and columns that go by position must stay in step, so `drop` then waits for the web.
    if sum(keep[0]) != sum(keep[1]) or sum(asked[0]) == sum(asked[1]):
        keep = asked
    if all(keep[0] + keep[1]):
        return Trimmed(frame, [])
    if not any(keep[1]) and any(map(is_trait, columns)):
        raise no_web(table, f"its columns are {', '.join(columns[:4])}")
    if not (any(keep[0]) and any(keep[1])):
        raise InputError("has nothing but totals. Give a web.", table.path)
    gone = [n for n, kept in zip(rows + columns, keep[0] + keep[1], strict=True) if not kept]
    table.leave_out(dict.fromkeys(gone), "Left out, as totals, traits or other than species")
    wanted = [True] * frame.n_labels + keep[1]
    body = [
        Row(row.line, [*compress(row.cells, wanted), *row.cells[len(wanted) :]])
        for row in compress(frame.body, keep[0])
    ]
    header = frame.header and list(compress(frame.header, keep[1]))
    return Trimmed(frame._replace(header=header, body=body, width=sum(keep[1])), gone)


def no_web(table: Table, sign: str) -> InputError:
    problem = f"is a table of species and their traits, and no web: {sign}."
    return InputError(f"{problem} Give the file that says who eats whom.", table.path)

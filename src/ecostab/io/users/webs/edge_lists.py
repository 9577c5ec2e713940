"""A table with a row for each link."""

import re
from collections import Counter
from typing import NamedTuple

from ecostab.base.errors import InputError, suggest
from ecostab.io.users.tables.table import MISSING, Row, Table
from ecostab.io.users.text import check_species
from ecostab.io.users.webs.headers import WEIGHT, role_of, words
from ecostab.io.users.webs.reading import Links, Orientation, ReadingOptions, listed, matrix_of

_NOTE = re.compile(r"(?i)[#%*†]|(notes?|nb|sources?|table|total|data|exported|generated)\b")


class Header(NamedTuple):
    place: int  # among the rows
    columns: tuple[int, int]
    told: tuple[Orientation, str] | None


def known_header(table: Table) -> Header | None:
    """A row near the top that names the two ends of a link."""
    for place, row in enumerate(table.rows[:20]):
        roles = {i: role for i, cell in enumerate(row.cells) if (role := role_of(cell))}
        for pair in (["resource", "consumer"], ["from", "to"]):
            ends = [sorted((r[1], i) for i, r in roles.items() if r[0] == role) for role in pair]
            if not all(ends):
                continue
            one, other = ends[0][0][1], ends[1][0][1]
            # Species may themselves be called prey and predator, and then they come again.
            cells = {row.cells[one].casefold(), row.cells[other].casefold()}
            others = (each.cells for each in table.rows if each.cells != row.cells)
            if any(cell.casefold() in cells for each in others for cell in each):
                continue
            if any(len(end) > 1 and end[0][0] == end[1][0] for end in ends):
                return Header(place, (-1, -1), None)
            if "to" in pair:
                return Header(place, (one, other), None)
            first, second = sorted([one, other])
            way: Orientation = "resource-first" if one < other else "consumer-first"
            why = f"the headers {row.cells[first]!r} and {row.cells[second]!r}"
            return Header(place, (first, second), (way, why))
    return None


def read_edges(table: Table, options: ReadingOptions) -> Links:
    if options.columns:
        table = _narrowed(table, options.columns)
    header = known_header(table) if options.header is not False else None
    middle = table.rows[len(table.rows) // 2]
    if (
        not header
        and sum(table.parse(cell) is not None for cell in middle.cells) > 3
        and "" not in middle.cells
    ):
        remedy = "Keep the names first and then only entries; or choose a list's two `columns`."
        raise table.error(middle, f"is neither a link nor a row of a matrix. {remedy}")
    if header and min(header.columns) < 0:
        problem = "has several columns that could be a link's ends. Choose two with `columns`."
        raise table.error(table.rows[header.place], problem)
    start = header.place + 1 if header else 0
    columns = header.columns if header else _first_two(table)
    names = table.rows[start - 1].cells if header else []
    body = _without_notes(
        table, [r for r in table.rows[start:] if r.cells != names], columns, not header
    )
    if not header and (
        options.header or (options.header is None and _is_header(table, body, columns))
    ):
        names, body = body[0].cells, body[1:]
        table.notes.append(f"The row {listed(names)} was taken for a header.")
    _check_one_table(table, body, names, columns)

    told = header.told if header else None
    marks = [table.path, *(row.cells[0] for row in table.rows[:3] if len(row.cells) == 1)]
    if not told and any(mark.lower().endswith(".web") for mark in marks):
        told = "consumer-first", "the convention of .web lists"
    first = f"column {names[columns[0]]!r}" if columns[0] < len(names) else "first column"
    return _links(table, body, columns, _weights(table, body, names, columns))._replace(
        told=told, shape=f"an edge list: its {first}"
    )


def _cell(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def _narrowed(table: Table, wanted: tuple[str, str]) -> Table:
    """The two columns alone, in the order asked for."""
    for place, row in enumerate(table.rows[:20]):
        cells = [cell.casefold() for cell in row.cells]
        is_lettered = all(re.fullmatch("[A-Z]", name) for name in wanted)
        if not is_lettered and all(name.strip().casefold() in cells for name in wanted):
            columns = [cells.index(name.strip().casefold()) for name in wanted]
            named = all(role_of(name) for name in wanted)
            rows = table.rows[place + (not named) :]
            break
    else:
        if not all(re.fullmatch(r"[A-Za-z]{1,2}", name) for name in wanted):
            first = next(row for row in table.rows if len(row.cells) > 1 or row is table.rows[-1])
            lacking = next((name for name in wanted if name not in first.cells), wanted[0])
            raise InputError(
                f"has no column {lacking!r}. {suggest(lacking, first.cells)}", table.path
            )
        columns = [
            sum(26**i * (ord(c) - 64) for i, c in enumerate(n.upper()[::-1])) - 1 for n in wanted
        ]
        rows = table.rows
    if columns[0] == columns[1]:
        raise InputError("names one column twice. Give two.", "columns")
    pairs = (Row(row.line, [_cell(row, column) for column in columns]) for row in rows)
    return table._replace(rows=[Row(n, c if c[1] else c[:1]) for n, c in pairs if any(c)])


def _first_two(table: Table) -> tuple[int, int]:
    """Past any empty columns, and past the row numbers that R and pandas put first."""
    wide = [row for row in table.rows if len(row.cells) > 1]
    if not wide:
        raise InputError("has only one column. Give an edge list or a matrix.", table.path)
    first = min(next(i for i, cell in enumerate(row.cells) if cell) for row in wide)
    numbers = [row.cells[first] for row in wide[1:]]
    counts_up = any(numbers == [str(i + start) for i in range(len(numbers))] for start in (0, 1))
    is_index = counts_up and not wide[0].cells[first] and len(wide[0].cells) > first + 2
    return first + is_index, first + is_index + 1


def _without_notes(
    table: Table, rows: list[Row], columns: tuple[int, int], at_top: bool
) -> list[Row]:
    """Rows at either end go if they name no species of another row, and look unlike a link."""
    counts = Counter(cell.casefold() for row in rows for cell in {_cell(row, c) for c in columns})
    usual = Counter(len(row.cells) for row in rows).most_common(1)

    def is_note(row: Row) -> bool:
        ends = [_cell(row, column) for column in columns]
        text = " ".join(row.cells)
        if not all(ends) or text[0] in "#%":
            return True
        is_prose = _NOTE.match(text) or ": " in text or re.search(r"\b(19|20)\d\d\b", text)
        is_long = len(row.cells) > usual[0][0] + 1 or (text[-1] == "." and len(text.split()) > 5)
        is_alone = sum(counts[end.casefold()] == 1 for end in ends) >= (1 if is_long else 2)
        has_words = any(table.parse(end) is None for end in ends)
        return is_alone and has_words and bool(is_prose or is_long)

    first, stop = 0, len(rows)
    while at_top and first < stop and is_note(rows[first]):
        first += 1
    while stop > first and is_note(rows[stop - 1]):
        stop -= 1
    comments = [row for row in rows[first:stop] if re.match("[#%]( |$)", row.cells[0])]
    for row in (passed := rows[:first] + comments + rows[stop:])[:5]:
        table.notes.append(
            f"Line {row.line} is no link, and was passed over: {' '.join(row.cells)[:60]!r}."
        )
    if len(passed) > 5:
        table.notes.append(f"So were {len(passed) - 5} more.")
    lines = {row.line for row in passed}
    if not (body := [row for row in rows if row.line not in lines]):
        raise InputError("has no links. Give a row for each, with its two species.", table.path)
    return body


def _is_header(table: Table, body: list[Row], columns: tuple[int, int]) -> bool:
    """For a first row of words that we do not know."""
    top, rest = body[0], body[1:]
    ends = [_cell(top, column).casefold() for column in columns]
    counts = Counter(_cell(row, column).casefold() for row in rest for column in columns)
    if (
        not rest
        or any(counts[end] for end in ends)
        or any(table.parse(end) is not None for end in ends)
    ):
        return False
    heads_numbers = any(
        cell
        and table.parse(cell) is None
        and all(table.parse(_cell(row, i)) is not None for row in rest)
        for i, cell in enumerate(top.cells)
    )
    is_numbered = all(
        re.fullmatch(r"(v|x|var|col|column|node|species|sp|taxon|id)\W?[12ab]", e) for e in ends
    )
    if (
        heads_numbers
        or not top.cells[0]
        or (is_numbered and not any(re.search(r"\d", name) for name in counts))
    ):
        return True
    if max(counts.values()) == 1:  # no link of this web touches another
        return False
    problem = f"could be a header or a link, since {ends[0]!r} and {ends[1]!r} come nowhere else."
    raise table.error(
        top, f"{problem} Say which with `header`, or head the columns resource and consumer."
    )


def _check_one_table(
    table: Table, body: list[Row], names: list[str], columns: tuple[int, int]
) -> None:
    filled = {i for row in body for i, cell in enumerate(row.cells) if cell}
    if not names and (max(filled, default=0) > columns[1] + 1):
        problem = "has more columns than a link and its weight, and no header that names them."
        raise InputError(f"{problem} Choose two with `columns`, as in A:B.", table.path)
    for row in body:
        if len(row.cells) > (len(names) or columns[1] + 2):
            raise table.error(row, "has more cells than the header. Quote any name with a comma.")
    for i, name in enumerate(names):
        is_of_webs = re.fullmatch(r"(food ?web|web|network)( name| id)?", " ".join(words(name)))
        if is_of_webs and len(webs := sorted({_cell(row, i) for row in body} - {""})) > 1:
            problem = f"holds several webs, by its column {name!r}: {listed(webs)}."
            raise InputError(
                f"{problem} Keep the rows of one, or pool them with `columns`.", table.path
            )


def _weights(
    table: Table, body: list[Row], names: list[str], columns: tuple[int, int]
) -> int | None:
    """The column that holds them: a third with no header, or one that is named so."""
    if not names:
        third = [row for row in body if _cell(row, columns[1] + 1)]
        if third and len(third) < len(body) and table.parse(third[0].cells[columns[1] + 1]) is None:
            raise table.error(
                third[0],
                "has more cells than other rows. Quote any name that has a comma or a space.",
            )
        is_numeric = any(table.parse(row.cells[columns[1] + 1]) is not None for row in third)
        return columns[1] + 1 if is_numeric else None
    numeric = [
        i
        for i in sorted(set(range(len(names))) - set(columns))
        if any(
            table.parse(_cell(row, i)) is not None or _cell(row, i).lower() in _WORDS
            for row in body
        )
    ]
    named = [i for i in numeric if WEIGHT.search(names[i])]
    chosen = (
        named[0]
        if named
        else numeric[-1]
        if numeric and len(names) == max(columns) + 2 == numeric[-1] + 1
        else None
    )
    if chosen is not None:
        table.notes.append(f"The column {names[chosen]!r} was taken for the links' weights.")
    return chosen


_WORDS = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}


def _links(table: Table, body: list[Row], columns: tuple[int, int], weights: int | None) -> Links:
    spellings: dict[str, dict[str, None]] = {}
    pairs, alone, n_unknown = [], [], 0
    for row in body:
        ends = [name for column in columns if (name := _cell(row, column))]
        for name in ends:
            spellings.setdefault(name.casefold(), {})[name] = None
        check_species(len(spellings), table.path)
        if len(ends) < 2:
            alone += ends
            continue
        cell = "1" if weights is None else _cell(row, weights).lower()
        n_unknown += cell in MISSING
        weight = (
            1.0
            if cell in MISSING
            else _WORDS[cell]
            if cell in _WORDS
            else table.number(row, cell, "the weight")
        )
        if not 0 <= weight < float("inf"):
            raise table.error(
                row,
                f"has the weight {cell}. Give one of 0 or more, and let the columns tell who eats "
                "whom.",
            )
        pairs.append((ends[0].casefold(), ends[1].casefold(), weight))

    keys = sorted(spellings, key=int) if all(map(str.isdecimal, spellings)) else list(spellings)
    place = {key: i for i, key in enumerate(keys)}
    if alone:
        table.notes.append(f"Rows with one name give a species but no link: {listed(alone)}.")
    if n_unknown:
        table.notes.append(f"Links with no weight were given 1: {n_unknown}.")
    if varied := [" = ".join(each) for each in spellings.values() if len(each) > 1]:
        table.notes.append(f"Names that differ only in case are one species: {listed(varied)}.")
    links = [(place[one], place[other], weight) for one, other, weight in pairs]
    names = [next(iter(spellings[key])) for key in keys]
    return Links(names, matrix_of(len(keys), links, table.path, table.notes), None, "")

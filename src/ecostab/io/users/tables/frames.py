"""Finding a matrix in a table, among its title, labels and notes, and telling it from a list."""

import re
from collections import Counter
from typing import NamedTuple

from ecostab.base.errors import InputError
from ecostab.io.users.tables.table import Row, Table

MARKS = dict.fromkeys(["x", "+", "*", "✓", "•", "yes", "true"], 1.0)
MARKS |= dict.fromkeys(["", "-", "–", ".", "no", "false"], 0.0)
_DATED = re.compile(r"\b(19|20)\d\d\.?$")  # as a title or a citation ends


def is_code(cell: str) -> bool:
    """Such as 2a, for the kind of evidence for a link."""
    return bool(re.fullmatch(r"[1-9][a-z*]{1,3}", cell))


class Frame(NamedTuple):
    """Where in a table a matrix would lie."""

    header: list[str] | None  # the columns' labels
    corner: str
    body: list[Row]
    n_labels: int  # columns before the entries
    width: int  # of the entries

    def labels(self, column: int = -1) -> list[str]:
        return [[*row.cells, "", ""][: self.n_labels][column] for row in self.body]


def find_frame(table: Table) -> Frame | None:
    """None if the rows do not hold entries."""
    cells: set[str] = set().union(*(row.cells for row in table.rows))
    entries = {c for c in cells if c.lower() in MARKS or table.parse(c) is not None or is_code(c)}
    rows = _without_margin(table.rows)

    def n_labels_in(row: Row) -> int:
        return max((i + 1 for i, c in enumerate(row.cells[:2]) if c not in entries), default=0)

    counts = Counter(
        n for row in rows if (n := n_labels_in(row)) < len(row.cells) and row.cells[-1] in entries
    )
    if not counts:
        return None
    n_labels = min(counts, key=lambda n: (-counts[n], n))

    def is_data(row: Row) -> bool:
        values = row.cells[n_labels:]
        if len(values) > 2:
            return 2 * sum(map(entries.__contains__, values)) > len(values)
        is_citation = len(row.cells) != usual and _DATED.fullmatch(row.cells[-1])
        return bool(values) and entries.issuperset(values) and not is_citation

    usual = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    if not (data := [i for i, row in enumerate(rows) if is_data(row)]):
        return None
    first, stop = data[0], data[-1] + 1
    widest = max(len(row.cells) for row in rows[first:stop])
    # A row above is a header if it has about a label for each column, and else a title.
    above = [i for i in range(first) if len(rows[i].cells) >= max(2, widest - max(n_labels, 1))]
    above = [
        i for i in above if len(rows[i].cells) >= widest or not _DATED.search(rows[i].cells[-1])
    ]
    has_id_corner = not n_labels and rows[first].cells[0] not in entries  # a word above the ids
    if _is_numbered_header(rows[first:stop], n_labels, has_id_corner):
        above = [first]
    if not above:
        return Frame(None, "", rows[first:stop], n_labels, widest - n_labels)

    top = rows[above[-1]].cells
    has_corner = not top[0] or len(top) >= widest
    n_blank = next(i for i, cell in enumerate(top) if cell)
    is_indexed = not n_labels and (not has_corner or has_id_corner or len(top) == stop - above[-1])
    n_labels = max(n_labels, min(n_blank, 2), is_indexed)
    header = top[n_labels:] if has_corner else top
    # A row with no links may be only its label.
    known = {label.casefold() for label in header}
    while (
        stop < len(rows)
        and len(rows[stop].cells) <= n_labels
        and rows[stop].cells[-1].casefold() in known
    ):
        stop += 1
    corner = " ".join(top[:n_labels]).strip() if has_corner else ""
    return Frame(header, corner, rows[above[-1] + 1 : stop], n_labels, len(header))


def _without_margin(rows: list[Row]) -> list[Row]:
    """A table need not begin in column A."""
    wide = [row for row in rows if len(row.cells) > 1] or rows
    margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in wide)
    return [Row(line, cells[margin:] or cells) for line, cells in rows] if margin else rows


def _is_numbered_header(rows: list[Row], n_labels: int, has_corner: bool) -> bool:
    """Whether a first row of whole numbers is the species' ids."""
    top, ids = rows[0].cells, [row.cells[0] for row in rows[1:]]
    labels = (
        top[max(n_labels, 1) :]
        if n_labels or has_corner or not top[0] or len(top) == len(rows)
        else top
    )
    if len(labels) < 2 or len(set(labels)) < len(labels) or not all(map(str.isdecimal, labels)):
        return False
    counts_up = [int(label) - int(labels[0]) for label in labels] == list(range(len(labels)))
    if (
        (has_corner or not top[0])
        and any(row.cells[0] for row in rows[1:])
        and set(labels) != {"0", "1"}
    ):
        return True
    is_square = len(labels) == len(ids)
    return is_square and (
        (labels == ids and (len(ids) > 2 or not top[0].isdecimal())) or (counts_up and len(ids) > 3)
    )


def is_matrix(table: Table, frame: Frame) -> bool:
    """As against an edge list, whose ids and weights are entries too. Raises if it is either."""
    is_square = len(frame.body) == frame.width
    if frame.n_labels:
        labels = {label.casefold() for column in (0, -1) for label in frame.labels(column)}
        is_shared = any(label.casefold() in labels for label in frame.header or [])
        if frame.n_labels == 2:
            return frame.width > 1 and (is_shared or (frame.header is None and is_square))
        return is_shared or (frame.width > 1 and (frame.header is not None or is_square))
    ends = [[*row.cells, ""][:2] for row in frame.body]
    if frame.width > 3 or not all(cell.isdecimal() for pair in ends for cell in pair):
        return (
            is_square
            or frame.width > 3
            or all(table.parse(c) is not None or not c for pair in ends for c in pair)
        )
    is_binary = {cell for row in frame.body for cell in row.cells} <= {"0", "1"}
    has_repeats = len(set(map(tuple, ends))) < len(ends)
    n_zeros = sum(row.cells.count("0") for row in frame.body)
    if is_binary and (is_square or has_repeats):
        return True
    if is_square and frame.header is None and n_zeros <= frame.width:
        problem = "could be an edge list or a matrix. Say which with `layout`: edges or matrix."
        raise InputError(problem, table.path)
    return is_square and n_zeros > frame.width

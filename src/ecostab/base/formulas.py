"""Keeping users' text from being run as a formula by a spreadsheet."""

import re

_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def guarded(cell: str) -> str:
    """Text that a spreadsheet will not take for a formula.

    >>> guarded("=1+1"), guarded("-0.5"), unguarded(guarded("'=1"))
    ("'=1+1", '-0.5', "'=1")
    """
    is_number = re.fullmatch(r"[+-](\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", cell)
    return f"'{cell}" if _FORMULA.match(cell) and not is_number else cell


def unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell

"""Linear equations of a web's size, for which a call to LAPACK costs more than the sums.

A matrix is a table whose rows are its *columns*, so that all the work is on whole lanes.
"""

import numpy as np

from ecostab.base.arrays import Floats
from ecostab.compiled.fast_math import add_multiple
from ecostab.compiled.interrupts import stop_if_asked
from ecostab.compiled.jit import helper, hot
from ecostab.compiled.lanes import (
    WIDTH,
    first_equal,
    greater,
    greatest,
    load,
    magnitude,
    spread,
    store,
    table,
)
from ecostab.compiled.sparse import Positions, unsigned

_PANEL = 4  # columns that act on the others together, in one pass


@helper
def factorised(matrix: Floats, shift: float) -> tuple[Floats, Positions]:
    """Gauss-Jordan elimination of shift × I - matrix, with partial pivoting, for `solve`.

    No rows are swapped. Each column ends as the multiples of its pivot's row that its panel added
    to all rows, and the last holds the pivots' inverses.
    """
    size = len(matrix)
    columns, pivots = table(size + _PANEL + 1, size), np.zeros(size + _PANEL, np.uint32)
    is_unused, inverse = columns[size + _PANEL - 1], columns[size + _PANEL]
    for i in range(size):
        for j in range(size):
            columns[j, i] = -matrix[i, j]
        columns[i, i] += shift
        is_unused[i] = 1
    for first in range(0, size, _PANEL):
        if first % 128 == 124:
            stop_if_asked()
        stop = min(first + _PANEL, size)
        for k in range(first, stop):
            pivots[k] = pivot = _pivot(columns[k], is_unused, size)
            is_unused[pivot], inverse[k] = 0, 1 / columns[k, pivot]
            columns[k, pivot] = 0
            for i in range(0, size, WIDTH):
                store(columns, (k, i), -inverse[k] * load(columns, (k, i)))
            for j in range(first, stop):
                if j != k:
                    add_multiple(columns[j], columns[j, pivot], columns[k])
        for j in range(stop, size):
            _eliminate(columns, pivots, first, columns[j])
    return columns, pivots


@hot
def _pivot(column: Floats, is_unused: Floats, size: int) -> int:
    sizes = spread(0.0)
    for i in range(0, size, WIDTH):
        sizes = greater(sizes, magnitude(load(column, i)) * load(is_unused, i))
    largest = greatest(sizes)
    for i in range(0, size, WIDTH):
        place = first_equal(magnitude(load(column, i)) * load(is_unused, i), largest)
        if place < WIDTH:
            return min(i + place, size - 1)
    return 0  # among NaNs


@hot
def _eliminate(columns: Floats, pivots: Positions, k: int, other: Floats) -> None:
    """Do to `other` what the panel from column k on did. Most of a food web's zeros are skipped."""
    a, b = other[pivots[unsigned(k)]], other[pivots[unsigned(k + 1)]]
    c, d = other[pivots[unsigned(k + 2)]], other[pivots[unsigned(k + 3)]]
    for i in range(0, other.size if abs(a) + abs(b) + abs(c) + abs(d) else 0, WIDTH):
        one = load(other, i) + a * load(columns, (k, i)) + b * load(columns, (k + 1, i))
        store(other, i, one + (c * load(columns, (k + 2, i)) + d * load(columns, (k + 3, i))))


@hot
def solve(columns: Floats, pivots: Positions, given: Floats, solution: Floats) -> None:
    """`given` is the right-hand side, and is used up."""
    size = pivots.size - _PANEL
    for first in range(0, size, _PANEL):
        _eliminate(columns, pivots, first, given)
    for k in range(size):
        solution[k] = given[pivots[k]] * columns[size + _PANEL, k]

"""Whether a run has come to rest where it should not: on an equilibrium with a growing mode."""

import numpy as np

from ecostab.base.arrays import Floats
from ecostab.compiled.elimination import factorised, solve
from ecostab.compiled.jit import hot, kernel
from ecostab.compiled.lanes import WIDTH, load, spread, store, summed, table

_SQUARINGS = 24
_LARGE = 250  # rows, from which the eigenvalues themselves are as quick


def fastest_growing(matrix: Floats, rate: float) -> float:
    """The largest modulus of an eigenvalue whose real part is over `rate`; 0 if there is none.

    Columns beyond the number of rows are ignored.
    """
    if len(matrix) < _LARGE and surely_slower(matrix, rate):
        return 0.0
    modes = np.linalg.eigvals(matrix[:, : len(matrix)])
    return float(np.abs(modes[modes.real > rate]).max(initial=0))


@kernel
def surely_slower(matrix: Floats, rate: float) -> bool:
    """True only if no mode of the matrix grows at this rate. For a small one it is very quick.

    Cayley's transform puts the slower modes inside the unit circle. They are all there if one of
    its powers has a norm under 1.
    """
    size, scale = len(matrix), rate
    for i in range(size):
        for j in range(size):
            scale = max(scale, abs(matrix[i, j]))
    columns, pivots = factorised(matrix, rate + scale)
    power, squared = table(size, size), table(size, size)
    for j in range(size):
        squared[j, j] = 2 * scale
        solve(columns, pivots, squared[j], power[j])
        power[j, j] -= 1
    for _ in range(_SQUARINGS):
        squares = _square(power, squared)
        if not 0.25 < squares < 1e12:  # beyond which rounding could hide a mode
            return squares <= 0.25
        power, squared = squared, power
    return False


@hot
def _square(matrix: Floats, out: Floats) -> float:
    """Write the square, and return the sum of its entries' squares."""
    size, squares = len(matrix), spread(0.0)
    for j in range(0, size, 4):
        # Four rows at once, so that no addition waits for the one before it.
        second, third, fourth = min(j + 1, size - 1), min(j + 2, size - 1), min(j + 3, size - 1)
        for i in range(0, size, WIDTH):
            a = b = c = d = spread(0.0)
            for k in range(size):
                row = load(matrix, (k, i))
                a, b = a + matrix[j, k] * row, b + matrix[second, k] * row
                c, d = c + matrix[third, k] * row, d + matrix[fourth, k] * row
            store(out, (j, i), a)
            store(out, (second, i), b)
            store(out, (third, i), c)
            store(out, (fourth, i), d)
            squares += a * a + b * b + c * c + d * d
    return summed(squares)

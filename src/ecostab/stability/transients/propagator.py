"""exp(tA) at many times for the price of a few matrix products each."""

import math

import numpy as np
from scipy.linalg import blas, lapack

from ecostab.base.arrays import Floats


def norm(matrix: Floats) -> float:
    """The 2-norm, by a symmetric eigenvalue problem: as accurate as an SVD here, and quicker."""
    scale = blas.dnrm2(matrix.ravel())
    if not 0 < scale < np.inf:
        return float(scale)
    scaled, size = matrix / scale, len(matrix)
    largest = lapack.dsyevr(scaled.T @ scaled, compute_v=0, range="I", il=size, iu=size)[0][0]
    return scale * math.sqrt(largest)


class Propagator:
    """A ladder of exp(hA) for h = tick, 2 tick, 4 tick, ...

    The rungs hold exp(hA) - I. Next to the identity, rounding would wipe out the slow rates of a
    matrix that also has fast ones.
    """

    def __init__(self, matrix: Floats) -> None:
        self.matrix = matrix
        self.identity = np.eye(len(matrix))
        self.tick = 1 / (64 * (norm(matrix) or 1))
        self._rungs = [self.change(self.tick)]

    def length(self, rung: int) -> float:
        return math.ldexp(self.tick, rung)

    def advance(self, start: Floats, rung: int) -> Floats:
        """exp(hA) @ start, for the rung's h."""
        while len(self._rungs) <= rung:
            last = self._rungs[-1]
            self._rungs.append(2 * last + last @ last)
        return start + self._rungs[rung] @ start

    def at(self, time: float) -> Floats:
        ticks, rest = divmod(time, self.tick)
        result: Floats = self.identity + (self.change(rest) if rest else 0)
        for rung in range(int(ticks).bit_length()):
            if int(ticks) >> rung & 1:
                result = self.advance(result, rung)
        return result

    def change(self, time: float) -> Floats:
        """exp(tA) - I by Taylor's series, exact to rounding for t up to one tick."""
        step = time * self.matrix
        total = step / 7
        for order in range(6, 0, -1):
            total = (step + step @ total) / order
        return total

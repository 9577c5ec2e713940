"""The least singular value of A - zI along a vertical line: the core of three indicators.

A local search finds a valley. A Hamiltonian matrix then lists every place where the line crosses
that depth, which either proves the valley the deepest or shows where a deeper one is (Boyd &
Balakrishnan 1990).
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy
from scipy.linalg import eigvals, get_blas_funcs, get_lapack_funcs, lapack

from ecostab.base.arrays import Floats
from ecostab.stability.pseudospectra.hamiltonian import crossings, orthogonalise


class Valley(NamedTuple):
    sigma: float
    frequency: float
    rightward: float  # sigma's slope along the real axis
    upward: float  # and along the imaginary one


class Resolvent:
    def __init__(self, matrix: Floats) -> None:
        self.matrix, self.eigenvalues = matrix, eigvals(matrix, check_finite=False)
        self.abscissa = float(self.eigenvalues.real.max())
        self._frequency = 0.0  # of the last line's valley, which the next is likely to share
        draws = np.random.default_rng(0).normal(size=(2, len(matrix)))
        self._generic = draws[0] + 1j * draws[1]

    def deepest(self, x: float) -> Valley:
        """The global minimum over z = x + iw."""
        upper = self.eigenvalues[self.eigenvalues.imag > 0]
        seeds = {0.0, self._frequency, *upper[upper.real == self.abscissa].imag}
        best = self._descend(x, min(self.at(x, w) for w in seeds))
        for _ in range(50):
            level = best.sigma * (1 - 1e-9)
            deeper = min((self.at(x, w) for w in self._between_crossings(x, level)), default=best)
            if not deeper.sigma < level:
                break
            best = self._descend(x, deeper)
        self._frequency = best.frequency
        return best

    def at(self, x: float, frequency: float) -> Valley:
        """By LU, which unlike an SVD keeps a tiny sigma accurate in a badly scaled matrix."""
        shifted = self.matrix.astype(complex if frequency else float, order="F")
        np.fill_diagonal(shifted, shifted.diagonal() - (complex(x, frequency) if frequency else x))
        factorise, solve = get_lapack_funcs(("getrf", "getrs"), (shifted,))
        factors, pivots, is_singular = factorise(shifted, overwrite_a=True)
        inverse = partial(solve, factors, pivots)
        start = self._generic if frequency else self._generic.real
        left = None if is_singular else _weakest(inverse, start)
        if left is None:
            return Valley(0.0, abs(frequency), 0.0, 0.0)
        right = inverse(left)[0]
        sigma = float(1 / np.linalg.norm(right))
        overlap = complex(np.vdot(left, right)) * sigma
        return Valley(sigma, abs(frequency), -overlap.real, overlap.imag * np.sign(frequency))

    def _descend(self, x: float, start: Valley) -> Valley:
        if not start.upward:
            return start
        seen = {start.frequency: start}

        def slope(frequency: float) -> float:
            if frequency not in seen:
                seen[frequency] = self.at(x, frequency)
            return seen[frequency].upward * np.sign(frequency)

        near = start.frequency
        stride = -np.sign(start.upward) * max(
            start.sigma, 1e-3 * np.abs(self.eigenvalues - complex(x, near)).min()
        )
        for _ in range(60):
            if slope(far := near + stride) * start.upward <= 0:
                root = scipy.optimize.brentq(
                    slope, near, far, xtol=max(1e-6 * abs(stride), 1e-300), disp=False
                )
                # The floor is so flat that the slope places it better than the depth can.
                if root in seen and seen[root].sigma <= min(seen.values()).sigma * (1 + 1e-9):
                    return seen[root]
                break
            near, stride = far, 3 * stride
        return min(seen.values())

    def _between_crossings(self, x: float, level: float) -> Floats:
        if not level:
            return np.empty(0)
        edges = np.append(0, crossings(self.matrix - x * np.eye(len(self.matrix)), level))
        return (edges[1:] + edges[:-1]) / 2


def _weakest(inverse: Callable[..., Any], start: np.ndarray) -> np.ndarray | None:
    """The last left singular vector, by Lanczos on the inverse; None if that overflows."""
    basis = np.empty((min(len(start), 120), len(start)), start.dtype)
    diagonal, beside = np.zeros((2, len(basis)))
    length_of = get_blas_funcs("nrm2", (start,))
    vector, length = start, length_of(start)
    for k in range(len(basis)):
        basis[k], known = vector / length, basis[: k + 1]
        image = inverse(basis[k])[0]
        if not (gain := length_of(image)) < 1e70:
            return None
        diagonal[k], vector = gain**2, inverse(image, trans=2)[0]
        orthogonalise(vector, known)
        beside[k] = length = length_of(vector)
        values, weights, _ = lapack.dstev(diagonal[: k + 1], beside[: max(k, 1)])
        if length * abs(weights[k, k]) <= 1e-7 * values[k]:
            break
    return weights[:, k] @ known

"""The frequencies w at which a given level is a singular value of A - iwI.

They are the imaginary eigenvalues iw of the Hamiltonian matrix [[A, -level I], [level I, -A']].
Rounding moves them off the axis. A generous margin costs the caller only a few more evaluations,
whereas a strict one would have it miss a valley.
"""

import numpy as np
from scipy.linalg import blas, eigvals

from ecostab.base.arrays import Floats


def crossings(matrix: Floats, level: float) -> Floats:
    """In order, perhaps with a few that are none."""
    size, scale = len(matrix), blas.dnrm2(matrix.ravel())
    # Squaring halves the problem, but also the digits, so it needs a level well above rounding.
    if size > 30 and level > 1e-4 * scale:
        squares = eigvals(_halved(matrix, level), overwrite_a=True, check_finite=False)
        margin = 1e-7 * scale * level
        is_near = (np.abs(squares.imag) <= margin + 1e-4 * np.abs(squares)) & (squares.real <= 0)
        return np.unique(np.sqrt(-squares[is_near].real))
    identity = np.eye(size)
    hamiltonian = np.block([[matrix, -level * identity], [level * identity, -matrix.T]])
    roots = eigvals(hamiltonian, overwrite_a=True, check_finite=False)
    return np.unique(np.abs(roots[np.abs(roots.real) <= 1e-6 * np.abs(matrix).max()].imag))


def _halved(matrix: Floats, level: float) -> Floats:
    """An n x n matrix with the eigenvalues of the Hamiltonian's square, each once (Van Loan 1984).

    The square has every eigenvalue twice, and Arnoldi's method finds one copy if it keeps clear of
    the other. With a vector's two halves as real and imaginary parts, that is just orthogonality.
    """
    size, rng = len(matrix), np.random.default_rng(0)
    top = matrix @ matrix - level**2 * np.eye(size)
    corner = level * (matrix.T - matrix)
    square = np.empty((size, 2, size, 2))
    square[:, 0, :, 0], square[:, 0, :, 1] = top, corner
    square[:, 1, :, 0], square[:, 1, :, 1] = -corner, top.T
    operator = square.reshape(2 * size, 2 * size)
    negligible = 1e-14 * blas.dnrm2(top.ravel())

    basis, reduced = np.zeros((size, size), complex), np.zeros((size + 1, size))
    vector, length = basis[0], 0.0
    for k in range(size):
        if length <= negligible:  # at the start, or where the matrix splits into blocks
            vector = rng.normal(size=2 * size).view(complex)
            orthogonalise(vector, basis[:k])
            length = blas.dznrm2(vector)
        basis[k] = vector / length
        vector = (operator @ basis[k].view(float)).view(complex)
        reduced[: k + 1, k] = orthogonalise(vector, basis[: k + 1]).real
        length = blas.dznrm2(vector)
        reduced[k + 1, k] = length * (length > negligible)
    return reduced[:size]


def orthogonalise(vector: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """In place, twice over, since once leaves too much behind. Returns what was taken out."""
    first = (basis @ vector.conj()).conj()
    vector -= first @ basis
    second = (basis @ vector.conj()).conj()
    vector -= second @ basis
    return first + second

"""Indicators that come from eigenvalues."""

import numpy as np
from numpy.typing import ArrayLike

from ecostab.base.arrays import Floats, beside, finite_array, square_array
from ecostab.base.errors import InputError, Undefined


def checked(matrix: ArrayLike) -> Floats:
    array = square_array(matrix, "matrix")
    if not array.size:
        raise InputError("is empty. Give at least one row and column.", "matrix")
    return array


def need_stable(matrix: Floats) -> Floats:
    if resilience(matrix) <= 0:
        raise Undefined("the matrix is not stable")
    return matrix


def resilience(matrix: ArrayLike) -> float:
    """Long-run rate at which perturbations die away; negative where they grow.

    >>> resilience([[-1, 10], [0, -2]])
    1.0
    """
    return 0.0 - float(np.linalg.eigvals(checked(matrix)).real.max())


def reactivity(matrix: ArrayLike) -> float:
    """Fastest initial growth rate of a perturbation (Neubert & Caswell 1997).

    >>> round(reactivity([[-1, 10], [0, -2]]), 3)
    3.525
    """
    half = checked(matrix) / 2
    return float(np.linalg.eigvalsh(half + half.T)[-1])


def return_time(matrix: ArrayLike) -> float:
    """The inverse of resilience; inf unless the matrix is stable.

    >>> return_time([[-0.5]])
    2.0
    """
    rate = resilience(matrix)
    return 1 / rate if rate > 0 else np.inf


def in_relative_units(matrix: ArrayLike, abundance: ArrayLike) -> Floats:
    """The matrix for perturbations that are shares of each abundance.

    Its eigenvalues are the same, but reactivity, amplification and distances are not.

    >>> in_relative_units([[-1, 10], [0, -2]], abundance=[100, 1])
    array([[-1. ,  0.1],
           [ 0. , -2. ]])
    """
    array, units = (
        checked(matrix),
        finite_array(beside(matrix, abundance, "abundance"), "abundance"),
    )
    if units.shape != (len(array),) or (units <= 0).any():
        raise InputError(f"must be {len(array)} values above 0, one for each row.", "abundance")
    return array * units / units[:, None]

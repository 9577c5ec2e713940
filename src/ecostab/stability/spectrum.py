"""Indicators that come from eigenvalues."""

import numpy as np
from numpy.typing import ArrayLike

from ecostab.base.arrays import Floats, square_array
from ecostab.base.errors import InputError


def checked(matrix: ArrayLike) -> Floats:
    array = square_array(matrix, "matrix")
    if not array.size:
        raise InputError("is empty. Give at least one row and column.", "matrix")
    return array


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

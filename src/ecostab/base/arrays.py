"""Array types, and the check that turns a user's input into an array."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecostab.base.errors import InputError

Floats = NDArray[np.floating[Any]]
Complexes = NDArray[np.inexact[Any]]
Mask = NDArray[np.bool_]
Indices = NDArray[np.integer[Any]]
Seed = int | np.random.SeedSequence | np.random.Generator | None


def real_array(values: Any, key: str = "") -> Floats:
    """A fresh array of real numbers."""
    try:
        given = np.asarray(values)
        if given.dtype.kind == "c":
            raise TypeError
        return np.array(given, dtype=float, order="C")
    except (TypeError, ValueError):
        raise InputError("must hold real numbers, in rows of equal length.", key) from None


def finite_array(values: Any, key: str = "") -> Floats:
    array = real_array(values, key)
    if not np.isfinite(array).all():
        raise InputError("holds a missing or infinite value. Replace it with a number.", key)
    return array


def square_array(values: Any, key: str) -> Floats:
    array = finite_array(values, key)
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        raise InputError(f"has shape {array.shape}. Give a square matrix.", key)
    return array


def random_stream(seed: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"is {seed!r}. Give a whole number, 0 or more.", "seed") from None

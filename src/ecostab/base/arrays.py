"""Array types, and the check that turns a user's input into an array."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecostab.base.errors import InputError, keys_under
from ecostab.base.labels import as_square, by_name, in_order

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


def square_array(values: Any, key: str, names: Sequence[str] | None = None) -> Floats:
    """If it has labels, it is put in the order of `names`, or else in that of its rows."""
    with keys_under(key):
        array = finite_array(as_square(values)[0] if names is None else in_order(values, names))
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        raise InputError(f"has shape {array.shape}. Give a square matrix.", key)
    return array


def beside(matrix: Any, values: Any, key: str) -> Any:
    """Values that go with a matrix, in the order of its rows if both have labels."""
    with keys_under(key):
        names = as_square(matrix)[1] if by_name(values) else None
        if names is None and isinstance(values, Mapping):
            raise InputError("goes by name, but the matrix has none. Give it as a DataFrame.")
        return values if names is None else in_order(values, names)


def random_stream(seed: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"is {seed!r}. Give a whole number, 0 or more.", "seed") from None

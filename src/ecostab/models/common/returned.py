"""Checks on what a user's own model returns, before a kernel or a file takes it."""

from typing import Any

import numpy as np

from ecostab.base.arrays import Floats, finite_array, real_array
from ecostab.base.errors import InputError, keys_under, suggest
from ecostab.base.labels import by_name, in_order
from ecostab.base.variables import OK, Record, Variables
from ecostab.webs.food_web import FoodWeb


def returned(values: Any, web: FoodWeb, n_axes: int, key: str) -> Floats:
    """Finite numbers, with the web's species along each axis."""
    with keys_under(key):
        array = finite_array(in_order(values, web.names) if by_name(values) else values)
        if array.shape != (wanted := (web.n_species,) * n_axes):
            raise InputError(
                f"has shape {array.shape}. Return {wanted}, as the web has {wanted[0]} species."
            )
    return array


def checked_record(given: Any, variables: Variables, web: FoodWeb, may_grow: bool) -> Record:
    """What `run` returned. If the model `may_grow`, it can have more species than its web."""
    if not (isinstance(given, dict) and isinstance(given.get("status"), str)):
        raise InputError(
            f"must return a dict whose 'status' is {OK!r}, or says how the run failed."
        )
    if given["status"] == OK and "final_abundance" not in given:
        raise InputError("returned no 'final_abundance'. Add it.")
    record, sizes = {}, {} if may_grow else {"species": web.n_species}
    for name, value in given.items():
        if name not in variables:
            problem = f"returned {name!r}, which is not among its `variables`. Declare it."
            raise InputError(f"{problem} {suggest(name, variables)}")
        dims, is_text = variables[name].dims, variables[name].kind == "text"
        with keys_under(name):
            value = in_order(value, web.names) if dims == ("species",) else value
            array = np.asarray(value) if is_text else real_array(value)
            if array.ndim != len(dims):
                raise InputError(
                    f"has shape {array.shape}, but is declared along {dims}. Mend one."
                )
            for dim, size in zip(dims, array.shape, strict=True):
                if size != sizes.setdefault(dim, size):
                    raise InputError(f"has {size} values along {dim}. Return {sizes[dim]}.")
        record[name] = np.asarray(value) if dims else value
    final = real_array(record["final_abundance"] if given["status"] == OK else [])
    if not ((final >= 0) & (final < np.inf)).all():
        problem = "is negative, missing or infinite somewhere, though the status is ok."
        raise InputError(
            f"{problem} Give the extinct 0, or return another status.", "final_abundance"
        )
    return record

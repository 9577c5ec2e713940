"""A web with the intermediate results that its descriptors share, each worked out once."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from ecostab.base.arrays import Floats, Mask
from ecostab.base.errors import Undefined
from ecostab.base.variables import Variable
from ecostab.topology.levels import prey_averaged
from ecostab.webs.food_web import FoodWeb


class Structure:
    def __init__(self, web: FoodWeb) -> None:
        self.web = web

    @cached_property
    def links(self) -> Mask:
        """The links between different species."""
        return self.web.adjacency & ~np.eye(self.web.n_species, dtype=bool)

    @cached_property
    def levels(self) -> Floats:
        return prey_averaged(self.web)

    def spread(self, degrees: Floats) -> float:
        """Standard deviation of degrees, in units of their mean."""
        if not self.web.n_links:
            raise Undefined("no links")
        return float(np.std(degrees) / np.mean(degrees))


class Descriptor(NamedTuple):
    measure: Callable[[Structure], float]
    variable: Variable


Measure = TypeVar("Measure", bound=Callable[[Structure], float])

DESCRIPTORS: dict[str, Descriptor] = {}


def descriptor(meaning: str, units: str = "1") -> Callable[[Measure], Measure]:
    """Register a function of a `Structure`. It raises `Undefined` where it has no value."""

    def register(measure: Measure) -> Measure:
        DESCRIPTORS[measure.__name__] = Descriptor(measure, Variable(meaning, units))
        return measure

    return register


def defined(values: Floats, reason: str) -> Floats:
    """The values that exist, of which there must be some."""
    kept = values[~np.isnan(values)]
    if not kept.size:
        raise Undefined(reason)
    return kept

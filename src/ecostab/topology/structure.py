"""A web with the intermediate results that its descriptors share, each worked out once."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ecostab.base.arrays import Floats, Mask
from ecostab.base.errors import Undefined
from ecostab.base.variables import Variable
from ecostab.topology.chains import Chains, count_chains
from ecostab.topology.graph import Graph
from ecostab.topology.levels import prey_averaged, shortest
from ecostab.topology.projections import predator_projection, prey_projection
from ecostab.topology.signs import census
from ecostab.topology.triples import census as motif_census
from ecostab.topology.weighted.bersier import Quantities
from ecostab.topology.weighted.flows import indices_of
from ecostab.webs.community import effects_in
from ecostab.webs.food_web import FoodWeb, adjacency_of


class Weighted(NamedTuple):
    graph: Graph
    total_weight: float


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

    @cached_property
    def shortest_levels(self) -> Floats:
        return shortest(self.web)

    @cached_property
    def undirected(self) -> Graph:
        return Graph(self.links | self.links.T)

    @cached_property
    def partners(self) -> Graph:
        """The pairs that interact, with whatever sign."""
        acts = adjacency_of(self.web.n_species, *effects_in(self.web)[:2])
        return Graph(acts | acts.T)

    @cached_property
    def census(self) -> dict[str, float]:
        return census(self.web.n_species, effects_in(self.web))

    @cached_property
    def projections(self) -> dict[str, Weighted]:
        both = {"predator": predator_projection(self.web), "prey": prey_projection(self.web)}
        return {side: Weighted(Graph(p.binary), p.weights.sum() / 2) for side, p in both.items()}

    @property
    def chains(self) -> Chains:
        if isinstance(self._chains, str):
            raise Undefined(self._chains)
        return self._chains

    @cached_property
    def _chains(self) -> Chains | str:
        try:
            return count_chains(self.web)
        except Undefined as reason:  # the costliest outcome, so it is kept too
            return str(reason)

    @cached_property
    def quantities(self) -> dict[str, Quantities]:
        unweighted = Quantities(self.web, "unweighted")
        return {"unweighted": unweighted, "weighted": Quantities(self.web, "weighted", unweighted)}

    @cached_property
    def flow_indices(self) -> dict[str, float]:
        return indices_of(self.web)[0]

    @cached_property
    def motifs(self) -> dict[str, int]:
        return motif_census(self.web.adjacency)

    def need_links(self) -> None:
        if not self.web.n_links:
            raise Undefined("no links")

    def spread(self, degrees: Floats) -> float:
        """Standard deviation of degrees, in units of their mean."""
        self.need_links()
        return float(np.std(degrees) / np.mean(degrees))


# It raises `Undefined` where it has no value.
Measure = Callable[[Structure], float]


class Descriptor(NamedTuple):
    measure: Measure
    variable: Variable
    group: str


class Group(dict[str, Descriptor]):
    """Descriptors that are asked for together."""

    def __init__(self, name: str, by_default: bool = True) -> None:
        self.name, self.by_default = name, by_default

    def add(self, name: str, meaning: str, measure: Measure) -> Measure:
        self[name] = Descriptor(measure, Variable(meaning), self.name)
        return measure

    def descriptor(self, meaning: str) -> Callable[[Measure], Measure]:
        return lambda measure: self.add(measure.__name__, meaning, measure)


def defined(values: Floats, reason: str = "no producer") -> Floats:
    """The values that exist, of which there must be some."""
    kept = values[~np.isnan(values)]
    if not kept.size:
        raise Undefined(reason)
    return kept

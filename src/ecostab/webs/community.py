"""A community whose species act on each other with any sign."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ecostab.base.arrays import Floats, Indices, Mask
from ecostab.webs.food_web import FoodWeb, adjacency_of, without_prey


class Effects(NamedTuple):
    """Signed links: a unit of `source` adds `strength` to the growth per head of `target`."""

    source: Indices
    target: Indices
    strength: Floats

    def among(self, keep: Mask) -> "Effects":
        position, kept = np.cumsum(keep) - 1, keep[self.source] & keep[self.target]
        return Effects(
            position[self.source[kept]], position[self.target[kept]], self.strength[kept]
        )


class Community(FoodWeb):
    """Lotka-Volterra species and their effects on each other.

    As a food web, j eats i where it gains from i, and i does not gain from j. A producer has no
    such prey, and grows by itself.
    """

    def __init__(
        self,
        growth_rate: Floats,
        self_effect: Floats,
        effects: Effects,
        names: Iterable[object] | None = None,
    ) -> None:
        self.growth_rate, self.self_effect, self.effects = growth_rate, self_effect, effects
        helps = effects.strength > 0
        gains = adjacency_of(len(growth_rate), effects.source[helps], effects.target[helps])
        eats = gains & ~gains.T
        super().__init__(eats, names, producers=without_prey(eats) & (growth_rate > 0))

    def subweb(self, keep: ArrayLike) -> "Community":
        keep = self._mask(keep, "keep")
        names = np.array(self.names, object)[keep]
        return Community(
            self.growth_rate[keep], self.self_effect[keep], self.effects.among(keep), names
        )

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Community)
            and self.names == other.names
            and all(map(np.array_equal, self._values(), other._values()))
        )

    __hash__ = FoodWeb.__hash__

    def _values(self) -> list[Floats | Indices]:
        return [self.growth_rate, self.self_effect, *self.effects]


def effects_in(web: FoodWeb) -> Effects:
    """In a plain food web, a consumer gains from its prey and harms it, by 1 each."""
    if isinstance(web, Community):
        return web.effects
    signs = web.adjacency.astype(np.int8) - web.adjacency.T
    signs[web.adjacency & web.adjacency.T] = -1  # two that eat each other are rivals
    np.fill_diagonal(signs, 0)
    source, target = np.nonzero(signs)
    return Effects(source, target, signs[source, target].astype(float))

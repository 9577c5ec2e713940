"""The pool from which founders and immigrants are drawn."""

from typing import NamedTuple

import numpy as np

from ecostab.base.arrays import Floats
from ecostab.base.errors import InputError, Undefined
from ecostab.models.assembly.kernel import on_positive_loop
from ecostab.webs.community import Community, Effects

_NO_EFFECTS = Effects(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))


class Newcomer(NamedTuple):
    growth_rate: float
    self_effect: float
    effects: Effects  # the residents' too
    closes_loop: bool
    n_redrawn: int


class Pool(NamedTuple):
    """The model's parameters of these names."""

    connectivity: float
    strength: float
    strength_scale: str
    positive_loops: str
    growth_range: tuple[float, float]
    capacity_range: tuple[float, float]
    link_range: tuple[float, float]
    positive_share: float
    max_redraws: int

    def founders(self, n_founders: int, rng: np.random.Generator) -> Community:
        effects, founders = _NO_EFFECTS, []
        for n_before in range(n_founders):
            try:
                founder = self.newcomer(n_before, effects, n_founders, rng)
            except Undefined as reason:
                raise InputError(f"{reason}.", "positive_loops") from None
            founders.append(founder[:2])
            effects = founder.effects
        growth_rate, self_effect = np.array(founders).T.copy()
        effects.strength[:] *= self.link_scale(self_effect)
        return Community(growth_rate, self_effect, effects.among(np.ones(n_founders, bool)))

    def newcomer(
        self, n_residents: int, effects: Effects, richness: int, rng: np.random.Generator
    ) -> Newcomer:
        """One more species. Its links come last, and are yet to be multiplied by `link_scale`."""
        for n_redrawn in range(self.max_redraws):
            growth_rate = rng.uniform(*self.growth_range)
            self_effect = -abs(growth_rate) / rng.uniform(*self.capacity_range)
            # For each resident in turn: its effect on the newcomer, then the newcomer's on it.
            drawn = (rng.random(2 * n_residents) < self.connectivity / richness).nonzero()[0]
            resident, is_outward = drawn >> 1, drawn & 1
            sign = np.where(rng.random(drawn.size) < self.positive_share, 1.0, -1.0)
            joined = Effects(
                np.concatenate([effects.source, np.where(is_outward, n_residents, resident)]),
                np.concatenate([effects.target, np.where(is_outward, resident, n_residents)]),
                np.concatenate(
                    [effects.strength, sign * rng.uniform(*self.link_range, drawn.size)]
                ),
            )
            closes_loop = self.strength > 0 and on_positive_loop(n_residents, *joined)
            if not (closes_loop and self.positive_loops == "forbidden"):
                links = joined if self.strength else effects
                return Newcomer(growth_rate, self_effect, links, closes_loop, n_redrawn)
        raise Undefined(
            f"{self.max_redraws} species in a row closed a positive loop. Lower connectivity or "
            "positive_share, or raise max_redraws"
        )

    def link_scale(self, self_effect: Floats) -> float:
        if self.strength_scale == "printed":
            return self.strength * float(np.abs(self_effect).min())
        return self.strength * max(map(abs, self.growth_range)) / self.capacity_range[1]

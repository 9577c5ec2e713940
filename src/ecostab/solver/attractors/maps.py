"""Maps, as the search for an attractor takes them. Their Jacobians are by central differences."""

from collections.abc import Callable, Iterator
from typing import Self

import numpy as np

from ecostab.base.arrays import Floats, Mask
from ecostab.base.errors import Undefined
from ecostab.solver.attractors.dynamics import Dynamics, Leg

# From abundances, a number of steps and a threshold: the abundances after those steps, or after the
# first that leaves one under the threshold; and the number taken.
Iterate = Callable[[Floats, int, float], tuple[Floats, int]]

_NUDGE = 1e-5
_RARE = 1e-12  # of the threshold


class Map(Dynamics):
    tick = 1.0
    is_map = True

    def __init__(
        self, of_members: Callable[[Mask], Iterate], members: Mask, threshold: float
    ) -> None:
        self._of_members, self._members, self._threshold = of_members, members, threshold
        self._iterate, self.floor = of_members(members), np.log(threshold)

    def advance(
        self, state: Floats, duration: float, times: Floats, tolerance: float, max_steps: int
    ) -> Leg:
        """The leg ends at the first extinction."""
        abundance, now, samples = np.exp(state), 0, np.full((len(times), len(state)), np.nan)
        for row, stop in enumerate([*times, duration]):
            if (n_steps := min(round(stop), max_steps) - now) > 0:
                abundance, done = self._iterate(abundance, n_steps, self._threshold)
                now += done
            if not np.isfinite(abundance).all():
                raise Undefined("later on, an abundance overflows")
            if now < round(stop) or abundance.min() < self._threshold:
                break
            samples[row : row + 1] = abundance
        with np.errstate(divide="ignore"):
            return Leg(
                np.log(abundance * (abundance >= self._threshold)), now, now, np.log(samples)
            )

    def growth(self, times: Floats, states: Floats) -> Floats:
        before = np.maximum(np.exp(states), _RARE * self._threshold)
        after = np.array([self._iterate(each, 1, -np.inf)[0] for each in before])
        with np.errstate(divide="ignore"):
            return np.log(after / before)

    def tangents(self, times: Floats, states: Floats) -> tuple[Floats, Floats]:
        nudges = _NUDGE * np.eye(states.shape[1])
        slopes = [
            (self.growth(times, state + nudges) - self.growth(times, state - nudges)).T
            for state in states
        ]
        return self.growth(times, states), np.array(slopes) / (2 * _NUDGE)

    def propagators(self, state: Floats, duration: float) -> Iterator[tuple[Floats, Floats]]:
        for _ in range(round(duration)):
            change, jacobian = self.tangent(state)
            state = state + change
            yield (np.eye(len(state)) + jacobian)[None], change[None]

    def among(self, alive: Mask) -> Self:
        members = self._members.copy()
        members[members] = alive
        return type(self)(self._of_members, members, self._threshold)

    def acts_on(self, state: Floats) -> Mask:
        return np.ones((len(state), len(state)), bool)  # a cap on the total may yet join them all

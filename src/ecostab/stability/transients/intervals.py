"""Bounds on the envelope phi(t) = ||exp(tA)|| between the times at which it is computed.

Within an interval of length h, phi is at most the line between its ends plus
(h²/8) sup ||A² exp(tA)||. Searches halve intervals until that bound answers their question, so
their steps adapt to fast and slow rates alike.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ecostab.base.arrays import Floats
from ecostab.base.errors import Undefined
from ecostab.stability.transients.propagator import Propagator, norm

MAX_NODES = 50_000
_MAX_RUNGS = 200


class Node(NamedTuple):
    time: float
    flows: Floats  # exp(tA) and its even derivatives, with time in ticks
    norms: list[float]  # phi, then Frobenius norms, which bound the 2-norms


def _node(time: float, flows: Floats, rough_below: float = 0) -> Node:
    norms = np.sqrt(np.einsum("kij,kij->k", flows, flows)).tolist()
    if norms[0] > rough_below:
        norms[0] = norm(flows[0])
    return Node(time, flows, norms)


class Interval(NamedTuple):
    start: Node
    rung: int  # its length
    end_time: float
    end_norms: list[float]

    @property
    def heights(self) -> tuple[float, float]:
        return self.start.norms[0], self.end_norms[0]

    def bulge(self, growth: float) -> float:
        """How far phi may rise above its chord, given a bound on phi from time 0 to h.

        Each even derivative bounds the bulge of the one before. Going up to the sixth makes the
        crude factor `growth` harmless even where it is huge.
        """
        bound, factor = np.inf, 4.0**self.rung / 8
        for left, right in zip(self.start.norms[:0:-1], self.end_norms[:0:-1], strict=True):
            bound = min(max(left, right) + factor * bound, left * growth)
        return factor * bound

    def ceiling(self, growth: float) -> float:
        return min(max(self.heights) + self.bulge(growth), self.start.norms[0] * growth)

    def halves(self, propagator: Propagator, rough_below: float = 0) -> list["Interval"]:
        """A height under `rough_below` may be only a cheap upper bound."""
        rung = self.rung - 1
        time = self.start.time + propagator.length(rung)
        middle = _node(time, propagator.advance(self.start.flows, rung), rough_below)
        return [
            Interval(self.start, rung, time, middle.norms),
            self._replace(start=middle, rung=rung),
        ]


def doublings(
    propagator: Propagator, is_enough: Callable[[float, float], bool]
) -> tuple[list[Interval], list[float]]:
    """Intervals of doubling length, and for each rung a bound on phi from time 0 to its h.

    They go on until `is_enough`, given the time and phi.
    """
    step = propagator.tick * propagator.matrix
    start = _node(0.0, np.array([np.linalg.matrix_power(step, order) for order in (0, 2, 4, 6)]))
    intervals: list[Interval] = []
    growth = [float(np.exp(norm(step)))]
    for rung in (0, *range(_MAX_RUNGS)):
        end = _node(start.time + propagator.length(rung), propagator.advance(start.flows, rung))
        intervals.append(Interval(start, rung, end.time, end.norms))
        if start.time:
            growth.append(max(growth[-1], intervals[-1].ceiling(growth[-1])))
        if not end.norms[0] < 1e100:
            break
        if is_enough(end.time, end.norms[0]):
            return intervals, growth
        start = end
    raise Undefined("the matrix is too close to instability for double precision")

"""The global maximum of the amplification envelope, phi(t) = ||exp(tA)||.

phi can have many peaks, so no local search will do. Two facts make a full search finite:

* once phi(T) < 1, no later time can beat the best one before T;
* within an interval of length h, phi <= max(its ends) + (h²/8) sup ||A² exp(tA)||.

Intervals are halved until that bound rules them out, and the peaks that remain are polished.
"""

import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from ecostab.base.arrays import Complexes, Floats
from ecostab.base.errors import Undefined, UndefinedWarning
from ecostab.stability.propagator import Propagator, norm
from ecostab.stability.spectrum import checked, reactivity

_SLACK = 1e-4  # no peak that the search skips is higher than the result by more than this share
_MAX_NODES = 50_000
_MAX_RUNGS = 200


class Amplification(NamedTuple):
    value: float
    time: float


def max_amplification(matrix: ArrayLike) -> Amplification:
    """The most that any perturbation can grow, and when (Neubert & Caswell 1997).

    Both are inf for an unstable matrix. Where the maximum cannot be established, both are NaN,
    with an `UndefinedWarning` that says why.

    >>> peak = max_amplification([[-1, 10], [0, -2]])
    >>> round(peak.value, 4), round(peak.time, 4)
    (2.5635, 0.6627)
    """
    try:
        return highest_peak(checked(matrix))
    except Undefined as reason:
        warnings.warn(f"No maximum amplification: {reason}.", UndefinedWarning, stacklevel=2)
        return Amplification(np.nan, np.nan)


def highest_peak(matrix: Floats) -> Amplification:
    if reactivity(matrix) <= 0:
        return Amplification(1.0, 0.0)
    horizon = _horizon(matrix)
    if horizon is None:
        return Amplification(np.inf, np.inf)
    propagator = Propagator(matrix)
    times, heights = _search(propagator, horizon)

    best = Amplification(float(heights.max()), float(times[heights.argmax()]))
    padded = np.pad(heights, 1)
    is_peak = (heights >= padded[:-2]) & (heights > padded[2:])
    for i in np.flatnonzero(is_peak & (heights >= best.value * (1 - _SLACK))):
        best = max(best, _polish(propagator, *times[np.clip([i - 1, i, i + 1], 0, len(times) - 1)]))
    return best


def _polish(propagator: Propagator, early: float, middle: float, late: float) -> Amplification:
    """The peak next to a node that is higher than its two neighbours."""

    def slope(time: float) -> float:
        if not time:
            return reactivity(propagator.matrix)
        flow = propagator.at(time)
        worst = np.linalg.eigh(flow @ flow.T)[1][:, -1]
        return float(worst @ propagator.matrix @ worst)

    rises = slope(middle) > 0
    neighbour = late if rises else early
    for _ in range(40):
        if (slope(neighbour) > 0) != rises:
            middle = brentq(slope, middle, neighbour, xtol=1e-12 * late)
            break
        neighbour = (middle + neighbour) / 2  # it lies beyond a valley
    return Amplification(norm(propagator.at(middle)), float(middle))


def _horizon(matrix: Floats) -> float | None:
    """A time after which phi sets no new record, or None if phi is unbounded."""
    eigenvalues, modes = np.linalg.eig(matrix)
    rounding = 8 * np.finfo(float).eps * np.abs(eigenvalues).max()
    # A triangular matrix shows its eigenvalues exactly, however small.
    if not (np.tril(matrix, -1).any() and np.triu(matrix, 1).any()):
        rounding = 0.0
    if eigenvalues.real.max() > rounding:
        return None
    is_neutral = eigenvalues.real >= -rounding
    if not is_neutral.any():
        return _last_cycle(eigenvalues, modes)

    neutral = eigenvalues[is_neutral].imag
    for frequency in neutral:
        shifted = matrix - 1j * frequency * np.eye(len(matrix))
        multiplicity = np.count_nonzero(np.abs(neutral - frequency) <= rounding)
        if len(matrix) - np.linalg.matrix_rank(shifted, rtol=1e-12) < multiplicity:
            return None  # a defective neutral mode grows like a power of t
    cycles = neutral[neutral > rounding]
    if cycles.size and np.ptp(cycles) > rounding:
        raise Undefined("undamped cycles of different periods never repeat")
    settling = 40 / np.abs(eigenvalues[~is_neutral].real).min(initial=np.inf)
    return float(settling + 2 * np.pi / cycles.min(initial=np.inf))


def _last_cycle(eigenvalues: Complexes, modes: Complexes) -> float:
    """One period past the time when only the slowest cycle is left: its later peaks are lower."""
    slowest = eigenvalues[eigenvalues.real.argmax()]
    is_slowest = (eigenvalues == slowest) | (eigenvalues == slowest.conjugate())
    if not slowest.imag or is_slowest.sum() > 2 or np.linalg.cond(modes) > 1e12:
        return np.inf
    sizes = np.linalg.norm(np.linalg.inv(modes), axis=1)
    lifetimes = np.log(1e9 * len(modes) * sizes) / -eigenvalues.real
    return float(lifetimes[~is_slowest].max(initial=0) + 2 * np.pi / abs(slowest.imag))


class _Node(NamedTuple):
    time: float
    flows: Floats  # exp(tA) and its even derivatives, with time in ticks
    norms: list[float]  # phi, then Frobenius norms, which bound the 2-norms


def _node(time: float, flows: Floats, best: float = 0) -> _Node:
    norms = np.sqrt(np.einsum("kij,kij->k", flows, flows)).tolist()
    if norms[0] > 0.8 * best:  # far below the best, the cheap bound will do for phi too
        norms[0] = norm(flows[0])
    return _Node(time, flows, norms)


class _Interval(NamedTuple):
    start: _Node
    rung: int  # its length
    end_norms: list[float]

    def ceiling(self, growth: float) -> float:
        """A bound on phi within the interval, given one on phi over its length from time 0.

        Each even derivative bounds the bulge of the one before. Going up to the sixth makes the
        crude factor `growth` harmless even where it is huge.
        """
        bound, bulge = np.inf, 4.0**self.rung / 8
        for left, right in zip(self.start.norms[::-1], self.end_norms[::-1], strict=True):
            bound = min(max(left, right) + bulge * bound, left * growth)
        return bound


def _search(propagator: Propagator, horizon: float) -> tuple[Floats, Floats]:
    """Times, in order, and phi at each, with no peak between them left unexamined."""
    intervals, growth = _doublings(propagator, horizon)
    heights = {i.start.time + propagator.length(i.rung): i.end_norms[0] for i in intervals}
    heights[0.0] = 1.0
    best = max(heights.values())
    intervals.sort(key=lambda i: max(i.start.norms[0], i.end_norms[0]))  # the highest prune most

    while intervals:
        start, rung, end_norms = interval = intervals.pop()
        # `best` bounds the growth too: up to the first time that beats it, nothing has.
        if not rung or interval.ceiling(min(growth[rung], best)) <= best * (1 + _SLACK):
            continue
        if len(heights) > _MAX_NODES:
            raise Undefined(f"the envelope has too many peaks to search; it is at least {best:.4g}")
        rung -= 1
        flows = propagator.advance(start.flows, rung)
        middle = _node(start.time + propagator.length(rung), flows, best)
        heights[middle.time] = middle.norms[0]
        best = max(best, middle.norms[0])
        halves = [_Interval(start, rung, middle.norms), _Interval(middle, rung, end_norms)]
        intervals += halves if end_norms[0] > start.norms[0] else halves[::-1]
    times = sorted(heights)
    return np.array(times), np.array([heights[time] for time in times])


def _doublings(propagator: Propagator, horizon: float) -> tuple[list[_Interval], list[float]]:
    """Intervals of doubling length until phi < 1, and for each rung a bound on phi up to its h."""
    step = propagator.tick * propagator.matrix
    start = _node(0.0, np.array([np.linalg.matrix_power(step, order) for order in (0, 2, 4, 6)]))
    intervals: list[_Interval] = []
    growth = [float(np.exp(norm(step)))]
    for rung in (0, *range(_MAX_RUNGS)):
        end = _node(start.time + propagator.length(rung), propagator.advance(start.flows, rung))
        intervals.append(_Interval(start, rung, end.norms))
        if start.time:
            growth.append(max(growth[-1], intervals[-1].ceiling(growth[-1])))
        if end.norms[0] < 1 - 1e-12 or end.time >= horizon:
            return intervals, growth
        if not end.norms[0] < 1e100:
            break
        start = end
    raise Undefined("the matrix is too close to instability for double precision")

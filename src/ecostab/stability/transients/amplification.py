"""The global maximum of the amplification envelope, phi(t) = ||exp(tA)||.

phi can have many peaks, so no local search will do. But once phi(T) < 1, no later time can beat
the best one before T. Intervals up to there are halved until their bounds rule them out, and the
peaks that remain are polished.
"""

from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ecostab.base.arrays import Complexes, Floats
from ecostab.base.errors import Undefined, or_missing
from ecostab.stability.spectrum import checked, reactivity
from ecostab.stability.transients.intervals import MAX_NODES, doublings
from ecostab.stability.transients.propagator import Propagator, norm

_SLACK = 1e-4  # no peak that the search skips is higher than the result by more than this share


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
    with or_missing("maximum amplification"):
        return highest_peak(checked(matrix))
    return Amplification(np.nan, np.nan)


def highest_peak(matrix: Floats) -> Amplification:
    if reactivity(matrix) <= 0:
        return Amplification(1.0, 0.0)
    if is_unbounded(matrix):
        return Amplification(np.inf, np.inf)
    propagator = Propagator(matrix)
    times, heights = _search(propagator, _horizon(matrix))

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
            middle = scipy.optimize.brentq(slope, middle, neighbour, xtol=1e-12 * late)
            break
        neighbour = (middle + neighbour) / 2  # it lies beyond a valley
    return Amplification(norm(propagator.at(middle)), float(middle))


def is_unbounded(matrix: Floats) -> bool:
    """Whether some perturbation grows without limit."""
    eigenvalues = np.linalg.eigvals(matrix)
    rounding = _rounding(matrix, eigenvalues)
    if eigenvalues.real.max() > rounding:
        return True
    neutral = eigenvalues[eigenvalues.real >= -rounding].imag
    for frequency in neutral:  # a defective neutral mode grows like a power of t
        shifted = matrix - 1j * frequency * np.eye(len(matrix))
        multiplicity = np.count_nonzero(np.abs(neutral - frequency) <= rounding)
        if len(matrix) - np.linalg.matrix_rank(shifted, rtol=1e-12) < multiplicity:
            return True
    return False


def _rounding(matrix: Floats, eigenvalues: Complexes) -> float:
    # A triangular matrix shows its eigenvalues exactly, however small.
    is_full = np.tril(matrix, -1).any() and np.triu(matrix, 1).any()
    return float(is_full * 8 * np.finfo(float).eps * np.abs(eigenvalues).max())


def _horizon(matrix: Floats) -> float:
    """A time after which a bounded phi sets no new record."""
    eigenvalues, modes = np.linalg.eig(matrix)
    rounding = _rounding(matrix, eigenvalues)
    is_neutral = eigenvalues.real >= -rounding
    if not is_neutral.any():
        return _last_cycle(eigenvalues, modes)
    cycles = eigenvalues[is_neutral & (eigenvalues.imag > rounding)].imag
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


def _search(propagator: Propagator, horizon: float) -> tuple[Floats, Floats]:
    """Times, in order, and phi at each, with no peak between them left unexamined."""
    intervals, growth = doublings(propagator, lambda time, phi: phi < 1 - 1e-12 or time >= horizon)
    heights = {0.0: 1.0} | {each.end_time: each.heights[1] for each in intervals}
    best = max(heights.values())
    intervals.sort(key=lambda each: max(each.heights))  # the highest prune most

    while intervals:
        interval = intervals.pop()
        # `best` bounds the growth too: up to the first time that beats it, nothing has.
        ceiling = interval.ceiling(min(growth[interval.rung], best))
        if not interval.rung or ceiling <= best * (1 + _SLACK):
            continue
        if len(heights) > MAX_NODES:
            raise Undefined(f"the envelope has too many peaks to search; it is at least {best:.4g}")
        early, late = interval.halves(propagator, rough_below=0.8 * best)
        heights[early.end_time] = early.heights[1]
        best = max(best, early.heights[1])
        intervals += [early, late] if late.heights[1] > early.heights[0] else [late, early]
    times = sorted(heights)
    return np.array(times), np.array([heights[time] for time in times])

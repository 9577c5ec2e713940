"""The amplification envelope phi(t) = ||exp(tA)||, and the frame (M, T) that holds it.

A matrix is (M,T)-stable if phi <= M always, and phi <= 1/e from time T on (Kostić, Cvetković &
Cvetković 2016).
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ecostab.base.arrays import Floats, finite_array
from ecostab.base.errors import InputError, Undefined, or_missing
from ecostab.stability.frame import RETURNED, Frame
from ecostab.stability.spectrum import checked, resilience
from ecostab.stability.transients.amplification import highest_peak
from ecostab.stability.transients.intervals import MAX_NODES, doublings
from ecostab.stability.transients.propagator import Propagator, norm


class TightestFrame(NamedTuple):
    amplification: float
    timescale: float


def envelope(matrix: ArrayLike, times: ArrayLike) -> Floats:
    """The most that a perturbation can have grown at each of these times.

    >>> envelope([[-1, 10], [0, -2]], [0, 0.6627, 10]).round(3)
    array([1.   , 2.563, 0.   ])
    """
    propagator, asked = Propagator(checked(matrix)), np.atleast_1d(finite_array(times, "times"))
    if asked.ndim > 1 or (asked < 0).any():
        raise InputError("must be a list of times, each 0 or more.", "times")
    stride = lru_cache(maxsize=4)(propagator.at)
    flow, now, heights = propagator.identity, 0.0, np.empty(len(asked))
    with np.errstate(over="ignore", invalid="ignore"):
        for i in np.argsort(asked):
            # Rounded, so that evenly spaced times share one exponential; no error builds up.
            gap = max(float(f"{asked[i] - now:.11g}"), 0.0)
            flow, now = stride(gap) @ flow, now + gap
            heights[i] = norm(flow)
    return np.nan_to_num(heights, nan=np.inf, posinf=np.inf)


def tightest_frame(matrix: ArrayLike) -> TightestFrame:
    """The least M and T for which the matrix is (M,T)-stable; T is inf unless it is stable.

    >>> [round(x, 3) for x in tightest_frame([[-1, 10], [0, -2]])]
    [2.563, 3.269]
    """
    array = checked(matrix)
    with or_missing("tightest frame"):
        peak = highest_peak(array).value
        return TightestFrame(peak, last_return(array, peak))
    return TightestFrame(np.nan, np.nan)


def is_mt_stable(matrix: ArrayLike, amplification: float, timescale: float) -> bool:
    """Whether perturbations never grow more than M times, and are under 1/e from time T on.

    Where that cannot be established it is False, with an `UndefinedWarning`.

    >>> is_mt_stable([[-1, 10], [0, -2]], amplification=3, timescale=4)
    True
    """
    array, frame = checked(matrix), Frame(amplification=amplification, timescale=timescale)
    if resilience(array) <= 0 or (
        frame.timescale and envelope(array, timescale) > RETURNED * (1 + 1e-9)
    ):
        return False
    with or_missing("verdict"):
        peak = highest_peak(array).value
        return frame.holds(peak, last_return(array, peak) if frame.timescale else 0)
    return False


def last_return(matrix: Floats, peak: float) -> float:
    """The last time at which phi is 1/e, given its maximum."""
    if resilience(matrix) <= 0 or peak == np.inf:
        return np.inf
    propagator = Propagator(matrix)
    intervals, growth = doublings(propagator, lambda _, height: height * peak < RETURNED)
    for _ in range(MAX_NODES):  # the latest interval first
        interval = intervals.pop()
        is_above = interval.heights[0] > RETURNED
        if not is_above and interval.ceiling(min(growth[interval.rung], peak)) <= RETURNED * (
            1 + 1e-4
        ):
            continue
        if is_above and (not interval.rung or interval.bulge(peak) <= RETURNED * 1e-4):
            early, late = interval.start.time, interval.end_time

            def excess(time: float) -> float:
                return norm(propagator.at(time)) - RETURNED

            if excess(early) * excess(late) >= 0:  # a node lies on the crossing, to rounding
                return min(early, late, key=lambda time: abs(excess(time)))
            return float(scipy.optimize.brentq(excess, early, late, xtol=1e-13 * late))
        if interval.rung:
            intervals += interval.halves(propagator)
    raise Undefined("the envelope has too many peaks to search")

"""A step of either method: its two ends, its error, and the curve between them."""

from typing import Any, NamedTuple

import numpy as np

from ecostab.base.arrays import Floats
from ecostab.base.jit import helper, hot
from ecostab.dynamics.lanes import WIDTH, greater, lane, lesser, load, padded, spread


class Step(NamedTuple):
    """Every row is padded."""

    start: Floats
    end: Floats
    error: Floats
    stages: Floats  # the first is the derivative at the start, the last that at the end
    curve: Floats  # three coefficients of the departure from a straight line


@helper
def blank_step(start: Floats) -> Step:
    size, width = start.size, start.size + WIDTH
    return Step(start, padded(size), padded(size), np.zeros((7, width)), np.zeros((3, width)))


@hot
def _magnitude(values: Any) -> Any:
    return greater(values, 0.0 - values)


@hot
def scaled_error(step: Step, rtol: float, atol: float) -> float:
    """The worst component's error, in tolerances; inf if anything overflowed."""
    worst = total = spread(0.0)
    for i in range(0, step.start.size, WIDTH):
        error = _magnitude(load(step.error, i)) / (atol + rtol * _magnitude(load(step.start, i)))
        worst = greater(worst, error)
        total += error + _magnitude(load(step.stages[6], i))  # unlike max, a sum cannot lose a NaN
    most = summed = 0.0
    for k in range(WIDTH):
        most, summed = greater(most, lane(worst, k)), summed + lane(total, k)
    return most if summed < np.inf else np.inf


@hot
def interpolate(step: Step, i: int, share: float) -> float:
    """Component i at this share of the step."""
    rest = 1 - share
    bend = step.curve[0, i] + share * (step.curve[1, i] + rest * step.curve[2, i])
    return step.start[i] + share * (step.end[i] - step.start[i] + rest * bend)


@hot
def first_crossing(step: Step, floor: float, n_species: int) -> tuple[int, float]:
    """Which species first falls to the floor (-1 for none), and at what share of the step."""
    victim, share = -1, 1.0
    for first in range(0, n_species, WIDTH):
        # A species may dip under the floor and be above it again by the step's end.
        lowest = lesser(load(step.start, first), load(step.end, first))
        for term in range(3):
            lowest -= 0.25 * _magnitude(load(step.curve[term], first))
        if (
            lesser(
                lesser(lane(lowest, 0), lane(lowest, 1)), lesser(lane(lowest, 2), lane(lowest, 3))
            )
            > floor
        ):
            continue
        for i in range(first, min(first + WIDTH, n_species)):
            found = _crossing(step, i, floor, share) if lane(lowest, i - first) <= floor else 0.0
            if found:
                victim, share = i, found
    return victim, share


@hot
def _crossing(step: Step, i: int, floor: float, latest: float) -> float:
    """The share of the step, up to `latest`, at which i reaches the floor; 0 if it does not."""
    above = below = 0.0
    for part in range(1, 33):
        if interpolate(step, i, latest * part / 32) <= floor:
            below = latest * part / 32
            break
        above = latest * part / 32
    for _ in range(45 if below else 0):
        middle = (above + below) / 2
        if interpolate(step, i, middle) <= floor:
            below = middle
        else:
            above = middle
    return below

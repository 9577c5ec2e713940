"""A step of either method: its two ends, its error, and the curve between them."""

from typing import NamedTuple

import numpy as np

from ecostab.base.arrays import Floats
from ecostab.base.jit import helper, hot


class Step(NamedTuple):
    start: Floats
    end: Floats
    error: Floats
    stages: Floats  # the first is the derivative at the start, the last that at the end
    curve: Floats  # three coefficients of the departure from a straight line


@helper
def blank_step(start: Floats) -> Step:
    size = start.size
    return Step(start, np.zeros(size), np.zeros(size), np.zeros((7, size)), np.zeros((3, size)))


@hot
def scaled_error(step: Step, rtol: float, atol: float) -> float:
    """The worst component's error, in tolerances; inf if anything overflowed."""
    worst = total = 0.0
    for i in range(step.start.size):
        error = abs(step.error[i]) / (atol + rtol * abs(step.start[i]))
        worst = max(worst, error)
        total += error + abs(step.stages[6, i])  # unlike max, a sum cannot lose a NaN
    return worst if total < np.inf else np.inf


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
    for i in range(n_species):
        # A species may dip under the floor and be above it again by the step's end.
        sag = (abs(step.curve[0, i]) + abs(step.curve[1, i]) + abs(step.curve[2, i])) / 4
        if min(step.start[i], step.end[i]) - sag > floor:
            continue
        above, below = 0.0, -1.0
        for part in range(1, 33):
            if interpolate(step, i, share * part / 32) <= floor:
                below = share * part / 32
                break
            above = share * part / 32
        if below < 0:
            continue
        for _ in range(45):
            middle = (above + below) / 2
            if interpolate(step, i, middle) <= floor:
                below = middle
            else:
                above = middle
        victim, share = i, below
    return victim, share

"""Explicit steps: the pair of Dormand and Prince, of orders 5 and 4, and the classic RK4."""

import numpy as np

from ecostab.base.arrays import Floats
from ecostab.base.jit import helper, hot
from ecostab.dynamics.step import Step
from ecostab.dynamics.system import System, derivative

_NODES = (0.0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1.0, 1.0)
_WEIGHTS = np.array(
    [
        [0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ]
)
_ERROR = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])
_BULGE = np.array(
    [
        -12715105075 / 11282082432,
        0.0,
        87487479700 / 32700410799,
        -10690763975 / 1880347072,
        701980252875 / 199316789632,
        -1453857185 / 822651844,
        69997945 / 29380423,
    ]
)


@hot
def explicit_step(system: System, time: float, length: float, step: Step) -> None:
    """Fill in the step's end and its error, given the first of its stages."""
    state, ahead, slopes = step.start, step.end, step.stages
    for stage in range(1, 7):
        # All six weights each time, zeros too: a sum of fixed length unrolls and vectorises.
        for i in range(state.size):
            slope = 0.0
            for k in range(6):
                slope += _WEIGHTS[stage, k] * slopes[k, i]
            ahead[i] = state[i] + length * slope
        derivative(system, time + _NODES[stage] * length, ahead, slopes[stage])

    for i in range(state.size):
        error = bulge = 0.0
        for k in range(7):
            error += _ERROR[k] * slopes[k, i]
            bulge += _BULGE[k] * slopes[k, i]
        step.error[i], step.curve[2, i] = length * error, length * bulge
    _match_end_slopes(length, step)


@hot
def _match_end_slopes(length: float, step: Step) -> None:
    for i in range(step.start.size):
        rise = step.end[i] - step.start[i]
        early = length * step.stages[0, i] - rise
        step.curve[0, i], step.curve[1, i] = early, rise - length * step.stages[6, i] - early


@hot
def is_stiff(slopes: Floats) -> bool:
    """Whether stability, more than accuracy, held the step back.

    The last two stages are at one time, so their difference measures h times the fastest rate.
    The method is stable up to about 3.3.
    """
    change = gap = 0.0
    for i in range(slopes.shape[1]):
        apart = 0.0
        for k in range(6):
            apart += (_WEIGHTS[6, k] - _WEIGHTS[5, k]) * slopes[k, i]
        gap += apart**2
        change += (slopes[6, i] - slopes[5, i]) ** 2
    return change > 1.5**2 * gap


@helper
def classic_step(system: System, time: float, length: float, step: Step) -> bool:
    """The classic fourth-order step, which has no error estimate. False if it blew up."""
    state, ahead, slopes = step.start, step.end, step.stages
    for stage, node in ((1, 0.5), (2, 0.5), (3, 1.0)):
        for i in range(state.size):
            ahead[i] = state[i] + node * length * slopes[stage - 1, i]
        derivative(system, time + node * length, ahead, slopes[stage])
    for i in range(state.size):
        slope = (slopes[0, i] + 2 * slopes[1, i] + 2 * slopes[2, i] + slopes[3, i]) / 6
        ahead[i] = state[i] + length * slope
    derivative(system, time + length, ahead, slopes[6])
    _match_end_slopes(length, step)
    # Slopes at the two ends that disagree this much mean that the step has no meaning.
    in_hand = True
    for i in range(state.size):
        in_hand &= abs(step.curve[0, i]) + abs(step.curve[1, i]) < 10
    return in_hand

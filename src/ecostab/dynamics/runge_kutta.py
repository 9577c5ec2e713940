"""Explicit steps: Tsitouras's pair of orders 5 and 4, and the classic RK4."""

import numpy as np

from ecostab.base.arrays import Floats
from ecostab.base.jit import helper, hot
from ecostab.dynamics.lanes import WIDTH, lane, load, spread, store
from ecostab.dynamics.step import Step
from ecostab.dynamics.system import System, derivative

_NODES = (0.0, 0.161, 0.327, 0.9, 0.9800255409045097, 1.0, 1.0)
# fmt: off
_WEIGHTS = np.array([
    [0, 0, 0, 0, 0, 0],
    [0.161, 0, 0, 0, 0, 0],
    [-0.008480655492356989, 0.335480655492357, 0, 0, 0, 0],
    [2.8971530571054935, -6.359448489975075, 4.3622954328695815, 0, 0, 0],
    [5.325864828439257, -11.748883564062828, 7.4955393428898365, -0.09249506636175525, 0, 0],
    [5.86145544294642, -12.92096931784711, 8.159367898576159, -0.071584973281401,
     -0.028269050394068383, 0],
    [0.09646076681806523, 0.01, 0.4798896504144996, 1.379008574103742, -3.290069515436081,
     2.324710524099774],
])
_ERROR = np.array([
    -0.00178001105222577714, -0.0008164344596567469, 0.007880878010261995, -0.1447110071732629,
    0.5823571654525552, -0.45808210592918697, 1 / 66,
])
_BULGE = np.array([
    -1.0530884977290216, 0.1017, 2.490627285651253, -16.548102889244902, 47.37952196281928,
    -34.87065786149661, 2.5,
])
# fmt: on


@hot
def explicit_step(system: System, time: float, length: float, step: Step) -> None:
    """Fill in the step's end and its error, given the first of its stages."""
    state, ahead, slopes, size = step.start, step.end, step.stages, step.start.size
    for stage in range(1, 7):
        # All six weights each time, zeros too: a sum of fixed length unrolls.
        for i in range(0, size, WIDTH):
            slope = spread(0.0)
            for k in range(6):
                slope += _WEIGHTS[stage, k] * load(slopes[k], i)
            store(ahead, i, load(state, i) + length * slope)
        derivative(system, time + _NODES[stage] * length, ahead, slopes[stage][:size])

    for i in range(0, size, WIDTH):
        error = bulge = spread(0.0)
        for k in range(7):
            error += _ERROR[k] * load(slopes[k], i)
            bulge += _BULGE[k] * load(slopes[k], i)
        store(step.error, i, length * error)
        store(step.curve[2], i, length * bulge)
    _match_end_slopes(length, step)


@hot
def _match_end_slopes(length: float, step: Step) -> None:
    for i in range(0, step.start.size, WIDTH):
        rise = load(step.end, i) - load(step.start, i)
        early = length * load(step.stages[0], i) - rise
        store(step.curve[0], i, early)
        store(step.curve[1], i, rise - length * load(step.stages[6], i) - early)


@hot
def is_stiff(slopes: Floats) -> bool:
    """Whether stability, more than accuracy, held the step back.

    The last two stages are at one time, so their difference measures h times the fastest rate.
    The method is stable up to about 3.5.
    """
    excess = spread(0.0)
    for i in range(0, slopes.shape[1] - WIDTH, WIDTH):
        apart, change = spread(0.0), load(slopes[6], i) - load(slopes[5], i)
        for k in range(6):
            apart += (_WEIGHTS[6, k] - _WEIGHTS[5, k]) * load(slopes[k], i)
        excess += change * change - 2.5**2 * apart * apart
    return lane(excess, 0) + lane(excess, 1) + lane(excess, 2) + lane(excess, 3) > 0


@helper
def classic_step(system: System, time: float, length: float, step: Step) -> bool:
    """The classic fourth-order step, which has no error estimate. False if it blew up."""
    state, ahead, slopes = step.start, step.end, step.stages
    for stage in range(1, 5):
        node = 0.5 if stage < 3 else 1.0
        for i in range(0, state.size, WIDTH):
            slope = load(slopes[stage - 1], i)
            if stage == 4:
                slope = (
                    load(slopes[0], i) + 2 * (load(slopes[1], i) + load(slopes[2], i)) + slope
                ) / 6
            store(ahead, i, load(state, i) + node * length * slope)
        derivative(
            system, time + node * length, ahead, slopes[stage if stage < 4 else 6][: state.size]
        )
    _match_end_slopes(length, step)
    # Slopes at the two ends that disagree this much mean that the step has no meaning.
    in_hand = True
    for i in range(state.size):
        in_hand &= abs(step.curve[0, i]) + abs(step.curve[1, i]) < 10
    return in_hand

"""Explicit steps: Tsitouras's pair of orders 5 and 4, and the classic RK4."""

import numpy as np

from ecostab.base.arrays import Floats
from ecostab.compiled.jit import hot
from ecostab.compiled.lanes import WIDTH, load, spread, store, summed
from ecostab.solver.steps.step import CURVE, END, END_SLOPE, ERROR, SLOPE, START
from ecostab.solver.system import System, derivative, inlined_derivative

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
def explicit_step(system: System, time: float, length: float, step: Floats, size: int) -> None:
    """Fill in the step's end, its error and its curve, given its start and the slope there."""
    for stage in range(1, 7):
        newest = length * _WEIGHTS[stage, stage - 1]
        for i in range(0, size, WIDTH):
            # The newest slope comes last, so that the rest can be summed while it is awaited.
            older = spread(0.0)
            for k in range(stage - 1):
                older += _WEIGHTS[stage, k] * load(step, (SLOPE + k, i))
            ahead = load(step, (START, i)) + length * older
            store(step, (END, i), ahead + newest * load(step, (SLOPE + stage - 1, i)))
        now = time + _NODES[stage] * length
        inlined_derivative(system, now, step[END][:size], step[SLOPE + stage])

    for i in range(0, size, WIDTH):
        error = bulge = spread(0.0)
        for k in range(7):
            error += _ERROR[k] * load(step, (SLOPE + k, i))
            bulge += _BULGE[k] * load(step, (SLOPE + k, i))
        store(step, (ERROR, i), length * error)
        store(step, (CURVE + 2, i), length * bulge)
    _match_end_slopes(length, step)


@hot
def _match_end_slopes(length: float, step: Floats) -> None:
    for i in range(0, step.shape[1], WIDTH):
        rise = load(step, (END, i)) - load(step, (START, i))
        early = length * load(step, (SLOPE, i)) - rise
        store(step, (CURVE, i), early)
        store(step, (CURVE + 1, i), rise - length * load(step, (END_SLOPE, i)) - early)


@hot
def is_stiff(step: Floats) -> bool:
    """Whether stability, more than accuracy, held the step back.

    The last two stages are at one time, so their difference measures h times the fastest rate.
    The method is stable up to about 3.5.
    """
    excess = spread(0.0)
    for i in range(0, step.shape[1], WIDTH):
        apart, change = spread(0.0), load(step, (END_SLOPE, i)) - load(step, (END_SLOPE - 1, i))
        for k in range(6):
            apart += (_WEIGHTS[6, k] - _WEIGHTS[5, k]) * load(step, (SLOPE + k, i))
        excess += change * change - 2.5**2 * apart * apart
    return summed(excess) > 0


@hot
def classic_step(system: System, time: float, length: float, step: Floats, size: int) -> bool:
    """The classic fourth-order step, which has no error estimate. False if it blew up."""
    for stage in range(1, 5):
        node = 0.5 if stage < 3 else 1.0
        for i in range(0, size, WIDTH):
            slope = load(step, (SLOPE + stage - 1, i))
            if stage == 4:
                middle = load(step, (SLOPE + 1, i)) + load(step, (SLOPE + 2, i))
                slope = (load(step, (SLOPE, i)) + 2 * middle + slope) / 6
            store(step, (END, i), load(step, (START, i)) + node * length * slope)
        row = SLOPE + stage if stage < 4 else END_SLOPE
        derivative(system, time + node * length, step[END][:size], step[row])
    _match_end_slopes(length, step)
    # Slopes at the two ends that disagree this much mean that the step has no meaning.
    in_hand = True
    for i in range(size):
        in_hand &= abs(step[CURVE, i]) + abs(step[CURVE + 1, i]) < 10
    return in_hand

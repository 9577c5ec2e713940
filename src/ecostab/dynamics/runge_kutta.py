"""One step of the Dormand-Prince 5(4) pair, and its interpolant."""

import numpy as np

from ecostab.base.arrays import Floats
from ecostab.base.jit import hot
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
def attempt(
    system: System,
    time: float,
    state: Floats,
    length: float,
    slopes: Floats,
    ahead: Floats,
    rtol: float,
    atol: float,
) -> float:
    """Fill `ahead` and `slopes`, given ``slopes[0]``.

    Returns the worst component's error, in tolerances; inf if anything overflowed.
    """
    for stage in range(1, 7):
        # All six weights each time, zeros too: a sum of fixed length unrolls and vectorises.
        for i in range(state.size):
            slope = 0.0
            for k in range(6):
                slope += _WEIGHTS[stage, k] * slopes[k, i]
            ahead[i] = state[i] + length * slope
        derivative(system, time + _NODES[stage] * length, ahead, slopes[stage])

    worst = total = 0.0
    for i in range(state.size):
        error = 0.0
        for k in range(7):
            error += _ERROR[k] * slopes[k, i]
        error = abs(length * error) / (atol + rtol * abs(state[i]))
        worst = max(worst, error)
        total += error  # unlike max, a sum cannot lose a NaN
    if total < np.inf:
        return worst
    slopes[1:].fill(0.0)  # or a zero weight would carry the NaN into the next attempt
    return np.inf


@hot
def interpolate(
    state: Floats, ahead: Floats, slopes: Floats, length: float, i: int, share: float
) -> float:
    """Component i at this share of the step, to fourth order."""
    rise = ahead[i] - state[i]
    early = length * slopes[0, i] - rise
    late = rise - length * slopes[6, i] - early
    bulge = 0.0
    for k in range(7):
        bulge += _BULGE[k] * slopes[k, i]
    rest = 1 - share
    return state[i] + share * (rise + rest * (early + share * (late + rest * length * bulge)))

"""One linearly implicit step, for stiff stretches: Hairer and Wanner's RODAS, of orders 4 and 3."""

import numpy as np

from ecostab.base.arrays import Floats, Indices
from ecostab.base.jit import helper, hot
from ecostab.dynamics.fast_math import add_multiple
from ecostab.dynamics.lanes import WIDTH, load, spread, store
from ecostab.dynamics.step import Step
from ecostab.dynamics.system import System, derivative, jacobian

_GAMMA = 0.25
_NODES = np.array([0, 0.386, 0.21, 0.63, 1, 1, 1])
_DRIFT = np.array([0.25, -0.1043, 0.1035, -0.0362, 0, 0])
_LAST = [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895]
_WEIGHTS = np.array(
    [
        [0, 0, 0, 0, 0, 0],
        [1.544, 0, 0, 0, 0, 0],
        [0.9466785280815826, 0.2557011698983284, 0, 0, 0, 0],
        [3.314825187068521, 2.896124015972201, 0.9986419139977817, 0, 0, 0],
        [*_LAST, 0, 0],
        [*_LAST, 1, 0],
        [*_LAST, 1, 1],
    ]
)
_COUPLING = np.array(
    [
        [0, 0, 0, 0, 0],
        [-5.6688, 0, 0, 0, 0],
        [-2.430093356833875, -0.2063599157091915, 0, 0, 0],
        [-0.1073529058151375, -9.594562251023355, -20.47028614809616, 0, 0],
        [7.496443313967647, -10.24680431464352, -33.99990352819905, 11.7089089320616, 0],
        [
            8.083246795921522,
            -7.981132988064893,
            -31.52159432874371,
            16.31930543123136,
            -6.058818238834054,
        ],
    ]
)
_CURVE = np.array(
    [
        [
            10.12623508344586,
            -7.487995877610167,
            -34.80091861555747,
            -7.992771707568823,
            1.025137723295662,
        ],
        [
            -0.6762803392801253,
            6.087714651680015,
            16.43084320892478,
            24.76722511418386,
            -6.594389125716872,
        ],
        [0, 0, 0, 0, 0],
    ]
)


@helper
def implicit_step(system: System, time: float, length: float, step: Step) -> None:
    """Fill in the step's end and its error, given the first of its stages."""
    state, size = step.start, step.start.size
    given, matrix = jacobian(system, time, state), np.zeros((2 * size, size + WIDTH))
    for i in range(size):
        for j in range(size):
            matrix[j, i] = given[i, j]
        matrix[i, i] -= 1 / (_GAMMA * length)
    pivots, work = np.empty(size, np.int64), np.zeros((7, size + WIDTH))
    _factorise(matrix, pivots)

    moves, drift, slope = work[:6], work[6], step.stages[6][:size]
    instant = 1e-7 * max(abs(time), length)
    derivative(system, time + instant, state, drift[:size])  # for equations that depend on time
    for i in range(0, size, WIDTH):
        store(slope, i, load(step.stages[0], i))
        store(drift, i, (load(drift, i) - load(slope, i)) * (length / instant))
    for stage in range(6):
        for i in range(0, size, WIDTH):
            carried = spread(0.0)
            for k in range(5):
                carried += _COUPLING[stage, k] * load(moves[k], i)
            total = load(slope, i) + _DRIFT[stage] * load(drift, i) + carried * (1 / length)
            store(moves[stage], i, 0.0 - total)
        _solve(matrix, pivots, moves[stage])
        for i in range(0, size, WIDTH):
            end = load(state, i)
            for k in range(6):
                end += _WEIGHTS[stage + 1, k] * load(moves[k], i)
            store(step.end, i, end)
        derivative(system, time + _NODES[stage + 1] * length, step.end, slope)

    for i in range(0, size, WIDTH):
        store(step.error, i, load(moves[5], i))
        for term in range(3):
            bend = spread(0.0)
            for k in range(5):
                bend += _CURVE[term, k] * load(moves[k], i)
            store(step.curve[term], i, bend)


@hot
def _factorise(matrix: Floats, pivots: Indices) -> None:
    """LU with partial pivoting, in place. It skips the zeros that a food web is full of.

    The first half of the rows ends as U, less its diagonal; the second as L, with the inverse of
    that diagonal in the last place. Kept apart so, each is 0 where the other is not, and rows can
    be added in whole lanes.
    """
    size = pivots.size
    for k in range(size):
        pivot, largest, first = k, abs(matrix[k, k]), k - k % WIDTH
        for i in range(k + 1, size):
            if abs(matrix[i, k]) > largest:
                pivot, largest = i, abs(matrix[i, k])
        pivots[k] = pivot
        for half in range(2 if pivot != k else 0):
            one, other = matrix[half * size + k], matrix[half * size + pivot]
            for j in range(0, size, WIDTH):
                held = load(one, j)
                store(one, j, load(other, j))
                store(other, j, held)
        matrix[size + k, -1] = inverse = 1 / matrix[k, k]
        matrix[k, k] = 0.0
        for i in range(k + 1, size):
            if matrix[i, k] != 0:
                matrix[size + i, k] = factor = matrix[i, k] * inverse
                add_multiple(matrix[i], -factor, matrix[k], first, size)
                matrix[i, k] = 0.0


@hot
def _solve(factors: Floats, pivots: Indices, x: Floats) -> None:
    """Solve with the transpose of what was factorised, which reads the factors along their rows."""
    size = pivots.size
    for k in range(size):
        add_multiple(x, -x[k] * factors[size + k, -1], factors[k], k - k % WIDTH, size)
    for k in range(size):
        x[k] *= factors[size + k, -1]
    for k in range(size - 1, 0, -1):
        add_multiple(x, -x[k], factors[size + k], 0, k)
    for k in range(size - 1, -1, -1):
        x[k], x[pivots[k]] = x[pivots[k]], x[k]

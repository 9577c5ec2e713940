"""One linearly implicit step, for stiff stretches: Hairer and Wanner's RODAS, of orders 4 and 3."""

import numpy as np

from ecostab.base.arrays import Floats, Indices
from ecostab.base.jit import helper, hot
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
    state, slope, size = step.start, step.stages[6], step.start.size
    matrix = jacobian(system, time, state)
    for i in range(size):
        matrix[i, i] -= 1 / (_GAMMA * length)
        for j in range(i):
            matrix[i, j], matrix[j, i] = matrix[j, i], matrix[i, j]
    pivots = np.empty(size, np.int64)
    _factorise(matrix, pivots)

    later, instant = np.empty(size), 1e-7 * max(abs(time), length)
    derivative(system, time + instant, state, later)  # for equations that depend on time
    moves = np.zeros((6, size))
    for i in range(size):
        slope[i] = step.stages[0, i]
    for stage in range(6):
        for i in range(size):
            total = slope[i] + _DRIFT[stage] * length * (later[i] - step.stages[0, i]) / instant
            for k in range(stage):
                total += _COUPLING[stage, k] * moves[k, i] / length
            moves[stage, i] = -total
        _solve(matrix, pivots, moves[stage])
        for i in range(size):
            step.end[i] = state[i]
            for k in range(stage + 1):
                step.end[i] += _WEIGHTS[stage + 1, k] * moves[k, i]
        derivative(system, time + _NODES[stage + 1] * length, step.end, slope)

    for i in range(size):
        step.error[i] = moves[5, i]
        for term in range(3):
            step.curve[term, i] = 0.0
            for k in range(5):
                step.curve[term, i] += _CURVE[term, k] * moves[k, i]


@hot
def _factorise(matrix: Floats, pivots: Indices) -> None:
    """LU with partial pivoting, in place. It skips the zeros that a food web is full of."""
    size = len(matrix)
    for k in range(size):
        pivot = k
        for i in range(k + 1, size):
            if abs(matrix[i, k]) > abs(matrix[pivot, k]):
                pivot = i
        pivots[k] = pivot
        for j in range(size if pivot != k else 0):
            matrix[k, j], matrix[pivot, j] = matrix[pivot, j], matrix[k, j]
        above = matrix[k, k + 1 :]
        for i in range(k + 1, size):
            if matrix[i, k] != 0:
                matrix[i, k] = factor = matrix[i, k] / matrix[k, k]
                row = matrix[i, k + 1 :]
                for j in range(row.size):
                    row[j] -= factor * above[j]


@hot
def _solve(factors: Floats, pivots: Indices, x: Floats) -> None:
    """Solve with the transpose of what was factorised, which reads the factors along their rows."""
    for k in range(x.size):
        x[k] = known = x[k] / factors[k, k]
        rest, row = x[k + 1 :], factors[k, k + 1 :]
        for i in range(rest.size):
            rest[i] -= row[i] * known
    for k in range(x.size - 1, -1, -1):
        known, row = x[k], factors[k]
        for i in range(k):
            x[i] -= row[i] * known
    for k in range(x.size - 1, -1, -1):
        x[k], x[pivots[k]] = x[pivots[k]], x[k]

"""The adaptive integrator that all ODE models share: Dormand-Prince 5(4), with extinctions.

An extinction is an event. It is located in time on the step's interpolant, the species leaves
the equations, and the survivors go on from there. So nothing in a right-hand side jumps, the dead
cannot return, and a run gets cheaper as it loses species.
"""

from typing import NamedTuple

import numpy as np

from ecostab.base.arrays import Floats, Indices
from ecostab.base.jit import helper, hot, kernel
from ecostab.dynamics.runge_kutta import attempt, interpolate
from ecostab.dynamics.sparse import select
from ecostab.dynamics.system import System, among, derivative

FINISHED, DIVERGED, STEP_LIMIT, STEP_COLLAPSED, _EXTINCTION = range(5)


class Limits(NamedTuple):
    """In the system's own coordinates, which may be logarithms."""

    t_end: float
    rtol: float
    atol: float
    floor: float  # a component that falls to this is extinct
    ceiling: float  # a component that passes this ends the run
    max_steps: int


class Solution(NamedTuple):
    """The extinct are -inf; samples that the run did not reach are NaN."""

    outcome: int
    time: float
    n_steps: int
    final: Floats
    extinction_time: Floats
    samples: Floats


@kernel
def integrate(system: System, start: Floats, times: Floats, limits: Limits) -> Solution:
    """Run from time 0, sampling the state at `times`, which ascend."""
    final = np.full(start.size, -np.inf)
    extinction_time = np.full(start.size, np.nan)
    samples = np.empty((times.size, start.size))
    samples.fill(-np.inf)
    species = np.arange(start.size)
    state = start.copy()
    time, step, outcome = 0.0, 1e-3 * min(limits.t_end, 1.0), _EXTINCTION
    n_steps = n_sampled = np.int64(0)  # a plain 0 would have `_advance` compiled twice

    while outcome == _EXTINCTION:
        alive = np.empty(state.size, np.bool_)
        for i in range(state.size):
            alive[i] = state[i] > limits.floor
            if not alive[i]:
                extinction_time[species[i]] = time
        system, state, species = among(system, alive), select(state, alive), select(species, alive)
        outcome, time, step, n_steps, n_sampled = _advance(
            system, state, species, time, step, n_steps, times, samples, n_sampled, limits
        )

    for i in range(state.size):
        final[species[i]] = state[i]
    samples[n_sampled:].fill(np.nan)
    return Solution(outcome, time, n_steps, final, extinction_time, samples)


@helper
def _advance(
    system: System,
    state: Floats,
    species: Indices,
    time: float,
    step: float,
    n_steps: int,
    times: Floats,
    samples: Floats,
    n_sampled: int,
    limits: Limits,
) -> tuple[int, float, float, int, int]:
    """Move `state` on, in place, to the next extinction or the end of the run."""
    slopes = np.zeros((7, state.size))
    ahead = np.empty(state.size)
    derivative(system, time, state, slopes[0])
    last_error, outcome = 1e-4, FINISHED

    while time < limits.t_end and outcome == FINISHED:
        if n_steps >= limits.max_steps:
            return STEP_LIMIT, time, step, n_steps, n_sampled
        if time + step == time:
            return STEP_COLLAPSED, time, step, n_steps, n_sampled
        is_last = time + step >= limits.t_end
        length = limits.t_end - time if is_last else step
        n_steps += 1
        error = attempt(system, time, state, length, slopes, ahead, limits.rtol, limits.atol)
        if error > 1:
            step = length * max(0.2, 0.9 * error**-0.2)
            continue
        # Weighing in the last error stops the step from swinging where stability limits it.
        error = max(error, 1e-10)
        step = length * min(5.0, 0.9 * np.exp(0.04 * np.log(last_error) - 0.17 * np.log(error)))
        last_error = max(error, 1e-4)

        victim, share = _first_extinction(state, ahead, slopes, length, limits.floor)
        reached = limits.t_end if is_last and share == 1 else time + share * length
        while n_sampled < times.size and times[n_sampled] <= reached:
            at = (times[n_sampled] - time) / length
            for i in range(state.size):
                samples[n_sampled, species[i]] = interpolate(state, ahead, slopes, length, i, at)
            n_sampled += 1
        time = reached

        if victim >= 0:
            for i in range(state.size):
                state[i] = interpolate(state, ahead, slopes, length, i, share)
            state[victim] = limits.floor
            outcome = _EXTINCTION
        else:
            diverged = False
            for i in range(state.size):
                state[i], slopes[0, i] = ahead[i], slopes[6, i]
                diverged |= ahead[i] > limits.ceiling
            outcome = DIVERGED if diverged else FINISHED
    return outcome, time, step, n_steps, n_sampled


@hot
def _first_extinction(
    state: Floats, ahead: Floats, slopes: Floats, length: float, floor: float
) -> tuple[int, float]:
    """Who first falls to the floor in this step (-1 for nobody), and at what share of it."""
    victim, share = -1, 1.0
    for i in range(state.size):
        # A species may dip under the floor and be above it again by the step's end.
        reach = length * max(abs(slopes[0, i]), abs(slopes[6, i]))
        if min(state[i], ahead[i]) - reach > floor:
            continue
        above, below = 0.0, -1.0
        for part in range(1, 17):
            at = share * part / 16
            if interpolate(state, ahead, slopes, length, i, at) <= floor:
                below = at
                break
            above = at
        if below < 0:
            continue
        for _ in range(40):
            at = (above + below) / 2
            if interpolate(state, ahead, slopes, length, i, at) <= floor:
                below = at
            else:
                above = at
        victim, share = i, below
    return victim, share

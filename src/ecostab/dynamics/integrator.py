"""The adaptive integrator that all ODE models share.

Steps are explicit while accuracy limits them, and implicit while stability would: near an
equilibrium, or where rates span orders of magnitude.

An extinction is an event. It is located in time on the step's interpolant, the species leaves
the equations, and the survivors go on from there. So nothing in a right-hand side jumps, the dead
cannot return, and a run gets cheaper as it loses species.
"""

from typing import NamedTuple

import numpy as np

from ecostab.base.arrays import Floats, Indices
from ecostab.base.jit import generic_kernel, helper, hot
from ecostab.dynamics.fast_math import exp
from ecostab.dynamics.lanes import WIDTH, load, store
from ecostab.dynamics.rosenbrock import implicit_step
from ecostab.dynamics.runge_kutta import classic_step, explicit_step, is_stiff
from ecostab.dynamics.sparse import select
from ecostab.dynamics.step import Step, blank_step, first_crossing, interpolate, scaled_error
from ecostab.dynamics.system import System, among, derivative, jacobian

FINISHED, DIVERGED, STEP_LIMIT, STEP_COLLAPSED, _EXTINCTION, _RUNNING = range(6)

# The status of a run that ends so, and its reason.
FAILURES = {
    DIVERGED: ("diverged", "an abundance grew without bound"),
    STEP_LIMIT: ("step limit", "max_steps was used up; raise it, or loosen rtol"),
    STEP_COLLAPSED: ("step collapsed", "no step was small enough to meet rtol"),
}
_SMALL_ERROR = np.log(1e-4)


class Limits(NamedTuple):
    """In the system's own coordinates, which may be logarithms."""

    t_end: float
    rtol: float
    atol: float
    floor: float  # a component that falls to this is extinct
    ceiling: float  # a component that passes this ends the run
    max_steps: int
    n_passengers: int = 0  # trailing components that are no species, and have no floor or ceiling
    fixed_step: float = 0.0  # if given, classic RK4 steps of this length, with no error control
    longest_implicit: float = np.inf


class Progress(NamedTuple):
    outcome: int
    time: float
    n_steps: int
    n_sampled: int
    length: float  # of the next step
    break_even: float  # the least length at which implicit steps pay; 0 while they are explicit


class _Pace(NamedTuple):
    length: float
    break_even: float
    last_error: float  # as a logarithm
    next_trial: int  # the step at which to look for stiffness again


class Solution(NamedTuple):
    """The extinct are -inf; samples that the run did not reach are NaN."""

    progress: Progress
    final: Floats
    extinction_time: Floats
    samples: Floats
    jacobian: Floats  # of the survivors at the end, if the last steps were implicit


def integrate(system: System, start: Floats, times: Floats, limits: Limits) -> Solution:
    """Run from time 0, sampling the state at `times`, which ascend."""
    solution = _integrate(system, start, times, limits)
    end = solution.progress
    if end.outcome == FINISHED and solution.jacobian.size:
        # Long implicit steps damp every mode, even one that should grow, and so can rest on an
        # unstable equilibrium. If they have, run again with steps that resolve that mode.
        rates = np.linalg.eigvals(solution.jacobian[:, : len(solution.jacobian)])
        fastest = np.abs(rates[rates.real * limits.t_end > 5]).max(initial=0)
        if fastest * end.length > 1:
            return _integrate(system, start, times, limits._replace(longest_implicit=1 / fastest))
    return solution


@generic_kernel
def _integrate(system: System, start: Floats, times: Floats, limits: Limits) -> Solution:
    final, extinction_time = np.empty(start.size), np.empty(start.size)
    species = np.empty(start.size, np.int64)
    for i in range(start.size):
        final[i], extinction_time[i], species[i] = -np.inf, np.nan, i
    samples = np.empty((times.size, start.size))
    samples.fill(-np.inf)
    state = start
    progress = Progress(_EXTINCTION, 0.0, 0, 0, 1e-3, 0.0)

    while progress.outcome == _EXTINCTION:
        alive = np.empty(state.size, np.bool_)
        for i in range(state.size):
            alive[i] = state[i] > limits.floor or i >= state.size - limits.n_passengers
            if not alive[i]:
                extinction_time[species[i]] = progress.time
        system, state, species = among(system, alive), select(state, alive), select(species, alive)
        progress = _advance(system, state, species, times, samples, limits, progress)

    for i in range(state.size):
        final[species[i]] = state[i]
    samples[progress.n_sampled :].fill(np.nan)
    matrix = jacobian(system, progress.time, state) if progress.break_even else np.empty((0, 0))
    return Solution(progress, final, extinction_time, samples, matrix)


@helper
def _advance(
    system: System,
    state: Floats,
    species: Indices,
    times: Floats,
    samples: Floats,
    limits: Limits,
    progress: Progress,
) -> Progress:
    """Move `state` on, in place, to the next extinction or the end of the run."""
    _, time, n_steps, n_sampled, length, break_even = progress
    n_species = state.size - limits.n_passengers
    step = blank_step(state)
    derivative(system, time, state, step.stages[0][: state.size])
    pace = _Pace(limits.fixed_step or length, break_even, _SMALL_ERROR, n_steps)
    outcome = _RUNNING if time < limits.t_end else FINISHED

    while outcome == _RUNNING:
        end = min(time + pace.length, limits.t_end)
        taken = end - time
        if n_steps >= limits.max_steps or not taken:
            outcome = STEP_LIMIT if taken else STEP_COLLAPSED
            break
        n_steps += 1
        if limits.fixed_step:
            if not classic_step(system, time, taken, step):
                outcome = DIVERGED
                break
        else:
            if pace.break_even:
                implicit_step(system, time, taken, step)
            else:
                explicit_step(system, time, taken, step)
            error = scaled_error(step, limits.rtol, limits.atol)
            pace = _next_pace(
                pace, step, error, min(pace.length, limits.t_end - time), n_steps, limits
            )
            if error > 1:
                for stage in range(1, 7):  # or a zero weight would carry a NaN into the next try
                    for i in range(0, state.size, WIDTH):
                        store(step.stages[stage], i, 0.0)
                continue

        victim, share = first_crossing(step, limits.floor, n_species)
        if victim >= 0:
            end, outcome = min(time + share * taken, end), _EXTINCTION
        elif end == limits.t_end:
            outcome = FINISHED
        while n_sampled < times.size and times[n_sampled] <= end:
            at = (times[n_sampled] - time) / taken
            for i in range(state.size):
                samples[n_sampled, species[i]] = interpolate(step, i, at)
            n_sampled += 1
        time = end

        if victim >= 0:
            for i in range(state.size):
                step.end[i] = interpolate(step, i, share)
            step.end[victim] = limits.floor
        for i in range(0, state.size, WIDTH):
            store(state, i, load(step.end, i))
            store(step.stages[0], i, load(step.stages[6], i))
        for i in range(n_species):
            if state[i] > limits.ceiling:
                outcome = DIVERGED
    return Progress(outcome, time, n_steps, n_sampled, pace.length, pace.break_even)


@hot
def _next_pace(
    pace: _Pace, step: Step, error: float, taken: float, n_steps: int, limits: Limits
) -> _Pace:
    """The length and the method of the next step, after one of this error."""
    length, break_even, last_error, next_trial = pace
    implicit_cost = 6 + step.start.size / 6  # in explicit steps, as measured
    log_error = np.log(max(error, 1e-10))
    if error > 1 or break_even:
        length = taken * min(5.0, max(0.2, 0.9 * exp(-0.25 * log_error)))
        if error <= 1 and taken < pace.length:  # cut short by the end of the run
            length = max(length, pace.length)
    else:
        # Weighing in the last error stops the step from swinging where stability limits it.
        length = taken * min(5.0, 0.9 * exp(0.04 * last_error - 0.17 * log_error))
        last_error = max(log_error, _SMALL_ERROR)
        if n_steps >= next_trial:
            next_trial = n_steps + 4
            if is_stiff(step.stages):
                length = break_even = implicit_cost * length
    if break_even:
        length = min(length, limits.longest_implicit)
    if length < break_even:
        return _Pace(break_even / implicit_cost, 0.0, last_error, n_steps + int(8 * implicit_cost))
    return _Pace(length, break_even, last_error, next_trial)

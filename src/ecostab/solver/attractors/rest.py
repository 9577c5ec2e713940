"""Following a flow to rest, with implicit steps that grow as it slows."""

from typing import cast

import numpy as np

from ecostab.base.arrays import Complexes, Floats
from ecostab.solver.attractors.dynamics import NO_TIMES
from ecostab.solver.attractors.flow import Flow
from ecostab.solver.attractors.path import EQUILIBRIUM, TOLERANCE, Part, Path, Stretch
from ecostab.solver.equilibrium import NEGLIGIBLE

_STRETCH = 8  # each leg, over all the time before it
_AT_REST = 1e-12  # growth, as a share of the strongest interaction
_FADING = 0.1  # the least power of time at which a decline counts as endless
_NUDGE = 0.02
_SMALL, _AFTER_A_NUDGE = 1e-2, 1e-5  # growth, likewise


def settle(path: Path, max_steps: int) -> Part | None:
    """The equilibrium; or None, where these steps have not brought the path to one."""
    stop, falls = path.n_steps + max_steps, np.zeros(path.size)
    while path.size:
        flow = cast(Flow, path.dynamics)
        growth, jacobian = flow.tangent(path.state)
        scale, speed = np.abs(jacobian).max(), np.abs(growth).max()
        is_late = path.elapsed * NEGLIGIBLE * max(scale, speed) > 1
        if is_late and (is_fading := falls > _FADING * np.log(1 + _STRETCH)).any():
            # A decline like 1/t would reach the floor only after rounding had hidden it.
            path.keep(~is_fading)
            path.elapsed, falls = 1 / max(scale, speed), np.zeros(path.size)
            continue
        if speed <= (NEGLIGIBLE if is_late else _AT_REST) * scale:
            if found := at_rest(path, np.linalg.eigvals(jacobian), scale):
                return found
            nudge(path, jacobian)
            speed = scale
        if path.n_steps >= stop:
            return None

        size, before, duration = path.size, path.state, _STRETCH * path.elapsed
        is_calm = speed < _SMALL * scale and _is_calm(
            path, speed / scale, np.linalg.eigvals(jacobian)
        )
        first = is_calm * duration / _STRETCH**2
        leg = flow.advance(
            before, duration, NO_TIMES, TOLERANCE, stop - path.n_steps, first_implicit=first
        )
        path.n_steps += max(leg.n_steps, 1)
        path.take(leg)
        is_whole = path.size == size and leg.duration == duration
        falls = before - path.state if is_whole else np.zeros(path.size)
        if leg.duration < duration and path.size:
            # Without this, one long rest would make every later leg look like the last.
            path.elapsed = min(path.elapsed, max_steps * path.pace)
            return None
    return None


def at_rest(path: Path, exponents: Complexes, scale: float) -> Part | None:
    """None if a perturbation would grow."""
    rates = -exponents.real
    is_neutral = np.abs(rates) <= NEGLIGIBLE * scale
    if (rates[~is_neutral] < 0).any():
        return None
    slowest = 0.0 if is_neutral.all() else rates[~is_neutral].min()
    stretch = Stretch(np.zeros(1), path.state[None], is_one_period=True)
    return path.part(EQUILIBRIUM, stretch, slowest, is_neutral.sum())


def nudge(path: Path, jacobian: Floats) -> None:
    """Off an unstable equilibrium, along the mode that grows fastest."""
    values, vectors = np.linalg.eig(jacobian)
    growth = np.abs(1 + values) - 1 if path.dynamics.is_map else values.real
    mode = vectors[:, growth.argmax()]
    path.move_to(path.state + _NUDGE * (mode / mode[np.abs(mode).argmax()]).real)
    path.was_nudged, path.elapsed = True, 1 / np.abs(values).max()


def _is_calm(path: Path, speed: float, modes: Complexes) -> bool:
    """Whether all that is left of any swing is small and dying, so that a long step may skip it.

    By itself it could take very long, and explicit steps may keep it ringing for ever.
    """
    swings = modes[modes.imag != 0]
    is_damped = swings.real.max(initial=-1) < -NEGLIGIBLE * np.abs(modes).max()
    return bool(is_damped and speed < (_AFTER_A_NUDGE if path.was_nudged else _SMALL))

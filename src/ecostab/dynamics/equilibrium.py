"""The equilibrium at which all of a run's survivors coexist, by Newton's method."""

from typing import NamedTuple

import numpy as np

from ecostab.base.arrays import Floats
from ecostab.base.errors import Undefined
from ecostab.dynamics.system import System, linearise

_MAX_ITERATIONS = 40
_RESIDUAL = 1e-12  # growth per head, against the largest interaction
_NO_EFFECT = 1e-9  # likewise


class Equilibrium(NamedTuple):
    abundance: Floats
    relative_jacobian: Floats  # for perturbations as shares of each abundance

    @property
    def jacobian(self) -> Floats:
        """The community matrix: [i, j] is the effect of j's abundance on i's rate of change."""
        return self.relative_jacobian * self.abundance[:, None] / self.abundance


def find_equilibrium(system: System, guesses: list[Floats], threshold: float) -> Equilibrium:
    """Try each guess in turn. Every abundance of the result is above `threshold`."""
    for guess in guesses:
        found = _newton(system, np.log(guess), np.log(threshold))
        if found is not None:
            return found
    raise Undefined("Newton's method found no state in which all survivors coexist")


def _newton(system: System, state: Floats, floor: float) -> Equilibrium | None:
    start = state
    growth, jacobian = linearise(system, state)
    for _ in range(_MAX_ITERATIONS):
        effect = np.abs(jacobian).max(axis=0)
        if np.abs(growth).max() <= _RESIDUAL * effect.max():
            # A species that fades like 1/t has a growth rate that tends to 0 too, but only by
            # becoming too rare to matter. That is no equilibrium.
            is_fading = (effect < _NO_EFFECT * effect.max()) & (state < start - 1)
            return None if is_fading.any() else Equilibrium(np.exp(state), jacobian)
        # Least squares, since species with one diet share a whole line of equilibria.
        scale = np.where(effect > 0, effect, 1)
        step = np.linalg.lstsq(jacobian / scale, -growth, rcond=1e-10)[0] / scale
        step /= max(1, np.abs(step).max() / 3)
        residual = np.linalg.norm(growth)
        for _ in range(8):
            growth, jacobian = linearise(system, state + step)
            if np.linalg.norm(growth) < residual:
                break
            step /= 2
        else:
            return None
        state = state + step
        if state.min() <= floor:
            return None
    return None

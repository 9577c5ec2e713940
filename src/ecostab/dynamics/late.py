"""Means and trends over the last quarter of a run."""

import numpy as np

from ecostab.base.arrays import Floats, Mask
from ecostab.base.jit import kernel
from ecostab.base.variables import Record, Variable, Variables, count
from ecostab.dynamics.fast_math import exp

LATE_BEHAVIOUR: Variables = {
    "initial_abundance": Variable("abundance at the start", "biomass", dims=("species",)),
    "mean_abundance": Variable("mean over the late part of the run", "biomass", dims=("species",)),
    "abundance_cv": Variable(
        "coefficient of variation over that part; NaN for the extinct", dims=("species",)
    ),
    "declining": count("1 for a survivor that fell steadily over that part", "species"),
}

# Each sample is shifted within its own slot, irregularly, so that the samples cannot fall in step
# with a cycle.
_SPACING = (np.arange(128) + np.arange(128) ** 2 * np.sqrt(2) % 1) / 128
_CENTRED = _SPACING - _SPACING.mean()
_SPREAD = _CENTRED.var()


def late_times(t_end: float, share: float = 0.25) -> Floats:
    return t_end * (1 - share + share * _SPACING)


def late_behaviour(log_abundance: Floats, log_final: Floats) -> Record:
    """From the samples at `late_times`."""
    final = np.exp(log_final)
    mean, cv, declining = _moments(np.ascontiguousarray(log_abundance), final)
    return {
        "final_abundance": final,
        "mean_abundance": mean,
        "abundance_cv": cv,
        "declining": declining,
    }


@kernel
def _moments(logarithms: Floats, final: Floats) -> tuple[Floats, Floats, Mask]:
    n, size = logarithms.shape
    mean, cv, declining = np.zeros(size), np.full(size, np.nan), np.zeros(size, np.bool_)
    for i in range(size):
        if logarithms[0, i] == -np.inf:
            continue
        # From the last sample, so that a steady species loses no digits.
        last = logarithms[n - 1, i] if final[i] else logarithms[0, i]
        excess = squares = rise = rise_squares = trend = 0.0
        for k in range(n):
            change = logarithms[k, i] - last
            ratio = exp(change) - 1
            excess, squares = excess + ratio / n, squares + ratio**2 / n
            rise, rise_squares = rise + change / n, rise_squares + change**2 / n
            trend += _CENTRED[k] * change / (n * _SPREAD)
        mean[i] = np.exp(last) * (1 + excess)
        if final[i]:
            cv[i] = np.sqrt(max(0.0, squares - excess**2)) / (1 + excess)
            # Declining: a straight line explains most of the variance and loses over a tenth.
            is_steady = trend**2 * _SPREAD > (rise_squares - rise**2) / 2
            declining[i] = is_steady and trend < np.log(0.9)
    return mean, cv, declining

"""Means and trends over the last quarter of a run."""

import numpy as np

from ecostab.base.arrays import Floats, Mask
from ecostab.base.variables import Record, Variable, Variables, count
from ecostab.compiled.fast_math import exp
from ecostab.compiled.jit import kernel
from ecostab.compiled.lanes import WIDTH, lane, load, spread, table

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
    present, n_present = np.empty(size, np.int64), 0
    for i in range(size):
        present[n_present] = i
        n_present += logarithms[0, i] > -np.inf
    changes, last = table(n, n_present), np.empty(n_present)
    for place in range(n_present):
        # From the last sample, so that a steady species loses no digits.
        i = present[place]
        last[place] = logarithms[n - 1, i] if final[i] else logarithms[0, i]
        for k in range(n):
            changes[k, place] = logarithms[k, i] - last[place]

    for first in range(0, n_present, WIDTH):
        excess = squares = rise = rise_squares = trend = spread(0.0)
        for k in range(n):
            change = load(changes, (k, first))
            ratio = exp(change) - 1
            excess, squares = excess + ratio * (1 / n), squares + ratio * ratio * (1 / n)
            rise, rise_squares = rise + change * (1 / n), rise_squares + change * change * (1 / n)
            trend += _CENTRED[k] / (n * _SPREAD) * change
        variance = squares - excess * excess
        # Declining: a straight line explains most of the variance and loses over a tenth.
        explained = trend * trend * _SPREAD - (rise_squares - rise * rise) / 2
        for k in range(min(WIDTH, n_present - first)):
            i = present[first + k]
            mean[i] = np.exp(last[first + k]) * (1 + lane(excess, k))
            if final[i]:
                cv[i] = np.sqrt(max(0.0, lane(variance, k))) / (1 + lane(excess, k))
                declining[i] = lane(explained, k) > 0 and lane(trend, k) < np.log(0.9)
    return mean, cv, declining

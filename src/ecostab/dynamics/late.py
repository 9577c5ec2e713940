"""Means and trends over the last quarter of a run."""

import numpy as np

from ecostab.base.arrays import Floats
from ecostab.base.variables import Record, Variable, Variables, count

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


def late_times(t_end: float, share: float = 0.25) -> Floats:
    return t_end * (1 - share + share * _SPACING)


def late_behaviour(log_abundance: Floats, log_final: Floats) -> Record:
    """From the samples at `late_times`."""
    abundance = np.exp(log_abundance)
    mean = abundance.mean(axis=0)
    alive = np.isfinite(log_final)
    cv, declining = np.full(len(alive), np.nan), np.zeros(len(alive), bool)
    cv[alive] = abundance[:, alive].std(axis=0) / mean[alive]
    # Declining: a straight line explains most of the variance and loses over a tenth.
    survivors = log_abundance[:, alive]
    change = _CENTRED @ survivors / (_CENTRED @ _CENTRED)
    is_steady = change**2 * _CENTRED.var() > survivors.var(axis=0) / 2
    declining[alive] = is_steady & (change < np.log(0.9))
    return {
        "final_abundance": np.exp(log_final),
        "mean_abundance": mean,
        "abundance_cv": cv,
        "declining": declining,
    }

"""Means with their uncertainty, cell by cell. Failed runs are counted, never averaged in."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri, stdtrit

from ecostab.base.variables import OK

# The values that a summary gives the mean of, where an experiment has them.
_MEANS = ("persistence", "connectance", "initial_basal_fraction", "initial_mean_trophic_level")
SUMMARISED = ("web", "status", "equilibrium", "outcome", *_MEANS)


class Estimate(NamedTuple):
    """A value with its 95% confidence interval."""

    value: float
    low: float
    high: float
    n: int

    def columns(self, name: str) -> dict[str, float]:
        return {name: self.value, f"{name}_low": self.low, f"{name}_high": self.high}


def mean_of(values: ArrayLike) -> Estimate:
    """The mean of the values that exist, with Student's interval.

    >>> [round(x, 2) for x in mean_of([1, 2, 3, np.nan])]
    [2.0, -0.48, 4.48, 3]
    """
    sample = np.asarray(values, float)
    sample = sample[~np.isnan(sample)]
    n = len(sample)
    mean = float(sample.mean()) if n else np.nan
    margin = float(stdtrit(n - 1, 0.975) * sample.std(ddof=1) / np.sqrt(n)) if n > 1 else np.nan
    return Estimate(mean, mean - margin, mean + margin, n)


def share_of(flags: ArrayLike) -> Estimate:
    """The share that are true, with Wilson's interval, which stays within [0, 1].

    >>> [round(x, 3) for x in share_of([True] * 10)]
    [1.0, 0.722, 1.0, 10]
    """
    sample = np.asarray(flags, bool)
    n, z = len(sample), float(ndtri(0.975))
    if not n:
        return Estimate(np.nan, np.nan, np.nan, 0)
    share = float(sample.mean())
    centre = (n * share + z**2 / 2) / (n + z**2)
    margin = z * (n * share * (1 - share) + z**2 / 4) ** 0.5 / (n + z**2)
    return Estimate(share, min(centre - margin, share), max(centre + margin, share), n)


def summarise(runs: pd.DataFrame, axes: list[str], outcomes: Collection[str] = ()) -> pd.DataFrame:
    """A row for each cell."""
    rows = []
    for cell, group in runs.groupby("cell"):
        ok = group[group["status"] == OK]
        failures = group.loc[group["status"] != OK, "status"].value_counts()
        row = {"cell": cell, **group.iloc[0][[*axes, "web"]], "n_ok": len(ok)}
        row["n_failed"] = len(group) - len(ok)
        row["failures"] = "; ".join(f"{n} {status}" for status, n in failures.items())
        for name in ok.columns.intersection(_MEANS):
            row |= mean_of(ok[name]).columns(name)
        for name in ok.columns.intersection(list(outcomes)):
            values = ok[name].dropna().astype(float)
            is_flag = runs[name].dtype == "Int64" and runs[name].dropna().isin([0, 1]).all()
            row |= (share_of if is_flag else mean_of)(values).columns(name)
        if "outcome" in ok:  # divergence is an outcome here, so those runs count
            ended = group[group["status"].isin([OK, "diverged"])]
            row |= share_of(ended["outcome"] == "steady").columns("steady_share")
        if "equilibrium" in ok:
            row |= share_of(ok["equilibrium"] == "stable").columns("stable_share")
        rows.append(row)
    return pd.DataFrame(rows)

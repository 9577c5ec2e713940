"""Means and shares, with their uncertainty."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri, stdtrit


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
    margin = float(student_margin(n, sample.std(ddof=1))) if n > 1 else np.nan
    return Estimate(mean, mean - margin, mean + margin, n)


def student_margin(n: Any, sd: Any) -> Any:
    return stdtrit(n - 1, 0.975) * sd / np.sqrt(n)


def geometric_mean_of(values: ArrayLike) -> Estimate:
    *logarithms, n = mean_of(np.log(values))
    value, low, high = np.exp(logarithms)
    return Estimate(value, low, high, int(n))


def share_of(flags: ArrayLike) -> Estimate:
    """The share that are true, with Wilson's interval, which stays within [0, 1].

    >>> [round(x, 3) for x in share_of([True] * 10)]
    [1.0, 0.722, 1.0, 10]
    """
    sample = np.asarray(flags, bool)
    return wilson(int(sample.sum()), len(sample))


def wilson(hits: int, n: int) -> Estimate:
    if not n:
        return Estimate(np.nan, np.nan, np.nan, 0)
    share, z = hits / n, float(ndtri(0.975))
    centre = (n * share + z**2 / 2) / (n + z**2)
    margin = z * (n * share * (1 - share) + z**2 / 4) ** 0.5 / (n + z**2)
    return Estimate(share, min(centre - margin, share), max(centre + margin, share), n)


def rounded(value: float, digits: int = 2) -> str:
    """A number for a sentence, with an exponent only where it is very small or large.

    >>> rounded(2843), rounded(0.01234, 3), rounded(2e-6), rounded(3.1e12)
    ('2,800', '0.0123', '2e-06', '3.1e+12')
    """
    return f"{float(f'{value:.{digits}g}'):,.10g}"

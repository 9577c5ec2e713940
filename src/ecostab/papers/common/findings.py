"""How a claim is judged: by findings that each hold or do not."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ecostab.base.estimates import Estimate, share_of

COLUMNS = ["paper", "claim", "published", "measured", "interval", "verdict", "figure"]


class NotRun(Exception):
    """The runs that a claim or table needs do not exist. The message says why."""


class Finding(NamedTuple):
    measured: str
    interval: str
    holds: bool


def above(label: str, estimate: Estimate, threshold: float = 0) -> Finding:
    """Holds if the whole 95% interval is above the threshold."""
    return finding(label, estimate, estimate.low > threshold)


def below(label: str, estimate: Estimate, threshold: float = 0) -> Finding:
    return finding(label, estimate, estimate.high < threshold)


def nonzero(label: str, estimate: Estimate) -> Finding:
    return finding(label, estimate, estimate.low > 0 or estimate.high < 0)


def every(label: str, flags: ArrayLike) -> Finding:
    """Holds if there is no exception."""
    share, held = share_of(flags), int(np.sum(flags))
    if not share.n:
        raise NotRun(f"there are no runs by which to judge {label!r}")
    return Finding(f"{label}: {held} of {share.n}", _interval(share), held == share.n)


def _interval(estimate: Estimate) -> str:
    return f"[{estimate.low:.3g}, {estimate.high:.3g}]"


def finding(label: str, estimate: Estimate, holds: bool) -> Finding:
    if estimate.n < 2:
        raise NotRun(f"too few runs to estimate {label}")
    return Finding(f"{label}: {estimate.value:.3g}", _interval(estimate), bool(holds))


def verdict(findings: list[Finding]) -> str:
    held = sum(each.holds for each in findings)
    return "not reproduced" if not held else "reproduced" if held == len(findings) else "partly"


def gather(papers: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(papers)[COLUMNS]

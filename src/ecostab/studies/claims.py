"""How a claim is judged: by findings that each hold or do not."""

from typing import NamedTuple

import pandas as pd

from ecostab.pipeline.summary import Estimate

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


def finding(label: str, estimate: Estimate, holds: bool) -> Finding:
    if estimate.n < 2:
        raise NotRun(f"too few runs to estimate {label}")
    interval = f"[{estimate.low:.3g}, {estimate.high:.3g}]"
    return Finding(f"{label}: {estimate.value:.3g}", interval, bool(holds))


def verdict(findings: list[Finding]) -> str:
    held = sum(each.holds for each in findings)
    return "not reproduced" if not held else "reproduced" if held == len(findings) else "partly"


def gather(papers: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(papers)[COLUMNS]

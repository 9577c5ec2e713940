"""Labrum, Soule, Blue & Krone: communities assembled by invasion, their avalanches and loops."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr

from ecostab.base.arrays import Floats, Indices
from ecostab.base.variables import Record
from ecostab.pipeline.summary import Estimate, mean_of, share_of
from ecostab.studies import tails
from ecostab.studies.claims import Finding, NotRun, above, below, finding
from ecostab.studies.statistics import bootstrap, fisher_p, rank_correlation
from ecostab.studies.study import Results, Study
from ecostab.topology.signs import CENSUS

STUDY = Study(
    "labrum",
    figures=[
        "tables",
        "richness",
        "complexity",
        "loops",
        "avalanches",
        "collapse",
        "structure",
        "printed",
    ],
)

X, ALPHA = "model.connectivity", "model.strength"
UNSTABLE = {X: 2, ALPHA: 1}  # the cell of the paper's Figs 1.3 and 1.4
LOOPS = {"allowed": "grid", "forbidden": "no_loops"}
LARGE = 36  # the paper's limit between small and large avalanches
EXPONENTS = {"allowed": 0.802, "forbidden": 1.255}
# By (alpha, X): runs of 20 that survive, and their mean richness with its standard deviation.
PUBLISHED = {
    (1.0, 2): (1, 13.0767, np.nan),
    (1.0, 3): (0, np.nan, np.nan),
    (0.75, 2): (16, 75.125, 92.9324),
    (0.75, 3): (0, np.nan, np.nan),
    (0.75, 4): (1, 4.0, np.nan),
    (0.5, 2): (20, 393.5, 98.7666),
    (0.5, 3): (18, 117.611, 131.196),
    (0.5, 4): (17, 28.882, 48.516),
    (0.25, 3): (20, 476.65, 17.4822),
    (0.25, 4): (20, 409.3, 124.612),
}
_SCALE = "The strength scale is read as the constant 1e-5, which was chosen because it fits."
_COLLAPSE = "A collapse is our term: an avalanche that takes half or more of at least 20 residents."
_LAGS = range(11)

# Tables


@STUDY.table
def survival(results: Results) -> pd.DataFrame:
    """The paper's Tables 1.1 and 1.2, with ours beside them."""
    return _beside_the_paper(results.ok("grid"))


@STUDY.table
def printed(results: Results) -> pd.DataFrame:
    """The same, with the strength scale as it is printed."""
    return _beside_the_paper(results.ok("printed"))


def _beside_the_paper(runs: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for (alpha, x), cell in runs.groupby([ALPHA, X]):
        richness = cell.loc[cell["survived"] == 1, "final_richness"]
        n_theirs, theirs, their_sd = PUBLISHED.get((alpha, x), [np.nan] * 3)
        row = {
            "alpha": alpha,
            "X": x,
            "n_runs": len(cell),
            "n_survived": len(richness),
            "published_survived": n_theirs,
            "last_failure": np.nan if len(richness) else cell["time_reached"].max(),
            **share_of(cell["survived"]).columns("survival"),
            **mean_of(richness).columns("richness"),
            "richness_sd": richness.std(),
            "published_richness": theirs,
            "published_sd": their_sd,
            "p_survival": fisher_p(len(richness), len(cell), n_theirs, 20),
            "p_richness": np.nan,
        }
        if len(richness) > 1 and their_sd > 0:  # Welch's test
            variances = np.array([richness.var() / len(richness), their_sd**2 / n_theirs])
            freedom = (
                variances.sum() ** 2 / (variances**2 / [len(richness) - 1, n_theirs - 1]).sum()
            )
            gap = abs(richness.mean() - theirs) / variances.sum() ** 0.5
            row["p_richness"] = 2 * stdtr(freedom, -gap)
        rows.append(row)
    return pd.DataFrame(rows)


@STUDY.table
def histories(results: Results) -> pd.DataFrame:
    """Means over runs at each census. A dead run counts as 0 species, and has no complexity."""
    censuses = results.table(_censuses)
    rows = []
    for place, group in censuses.groupby(["experiment", "alpha", "X", "time"], sort=False):
        row = dict(zip(["experiment", "alpha", "X", "time"], place, strict=True))
        row |= {"n_runs": len(group), "n_alive": group["complexity"].count()}
        for name in ("richness", *CENSUS):
            row |= mean_of(group[name]).columns(name)
        rows.append(row)
    return pd.DataFrame(rows)


def _censuses(results: Results) -> pd.DataFrame:
    frames = []
    for experiment in filter(results.has, ("grid", "no_loops", "printed")):
        for run in results.records(experiment):
            kept = np.isfinite(run["census_time"])
            counts = {name: run[name][kept] for name in ("richness", *CENSUS)}
            counts["complexity"] = np.where(counts["richness"] > 0, counts["complexity"], np.nan)
            place = {"experiment": experiment, "alpha": run[ALPHA], "X": run[X], "run": run["run"]}
            frames.append(pd.DataFrame(place | {"time": run["census_time"][kept]} | counts))
    if not frames:
        raise NotRun("the config leaves out every experiment")
    return pd.concat(frames)


@STUDY.table
def avalanches(results: Results) -> pd.DataFrame:
    """How often each size occurred, beside what each fit expects."""
    frames = []
    for loops in LOOPS:
        counts = _size_counts(results, loops).sum(axis=0)
        size, line = np.arange(1.0, len(counts) + 1), tails.log_log_line(counts)
        power_law = tails.power_law_log_probability(size, tails.power_law_exponent(counts))
        expected = {
            "line": np.exp(line.intercept) * size**line.slope,
            "power_law": counts.sum() * np.exp(power_law),
            "lognormal": counts.sum() * np.exp(tails.lognormal(counts).log_probability(size)),
        }
        frames.append(pd.DataFrame({"loops": loops, "size": size, "count": counts} | expected))
    return pd.concat(frames)


@STUDY.table
def exponents(results: Results) -> pd.DataFrame:
    """Intervals come from resampling whole runs, since a run's avalanches are not independent."""
    fits: dict[str, Callable[[Floats], float]] = {
        "line": lambda counts: -tails.log_log_line(counts).slope,
        "line_to_36": lambda counts: -tails.log_log_line(counts[:LARGE]).slope,
        "likelihood": tails.power_law_exponent,
    }
    rows = []
    for loops, published in EXPONENTS.items():
        by_run = _size_counts(results, loops)
        counts = by_run.sum(axis=0)
        row = {"loops": loops, "published": published, "n_runs": len(by_run)}
        row |= {"n_avalanches": counts.sum(), "n_large": counts[LARGE:].sum()}
        for name, fit in fits.items():
            row |= _over_runs(fit, by_run).columns(name)
        best = tails.lognormal(counts)
        row |= {"lognormal_mu": best.mu, "lognormal_sigma": best.sigma}
        rows.append(row | {"largest": len(counts), "vuong": tails.vuong(counts)})
    return pd.DataFrame(rows)


def _size_counts(results: Results, loops: str) -> Floats:
    """[run, size - 1]. The first crash is no avalanche, and nor is one that the end cut short."""
    sizes = [run["avalanche"] for run in results.records(LOOPS[loops], UNSTABLE)]
    sizes = [each[each > 0].astype(int) for each in sizes]
    if not (largest := max(each.max(initial=0) for each in sizes)):
        raise NotRun("there were no avalanches")
    return np.array([np.bincount(each - 1, minlength=largest) for each in sizes], float)


def _over_runs(statistic: Callable[[Floats], float], by_run: Floats) -> Estimate:
    def of_sum(runs: Indices) -> float:
        return statistic(by_run[runs].sum(axis=0))

    return bootstrap(of_sum, np.zeros(len(by_run)))


@STUDY.table
def collapse(results: Results) -> pd.DataFrame:
    """The risk of collapse, so many invasions after one that closed a loop, or that did not."""
    rows = []
    for cells, where in {"X = 2, alpha = 1": UNSTABLE, "all cells": {}}.items():
        runs = [_collapses(run) for run in results.records("grid", where)]
        for lag in _LAGS:
            by_run = np.array([_tally(*run, [lag]) for run in runs])
            row: dict[str, Any] = {"cells": cells, "lag": lag}
            for name, (hits, chances) in {"after_loop": (0, 1), "otherwise": (2, 3)}.items():
                n_hits, n_chances = by_run[:, [hits, chances]].sum(axis=0).astype(int)
                row |= share_of(np.arange(n_chances) < n_hits).columns(name)
            rows.append(row)
    return pd.DataFrame(rows)


def _collapses(run: Record) -> tuple[Floats, Floats, Floats]:
    """For each invasion: whether it closed a loop, met enough residents, and brought a collapse."""
    at_risk = (run["residents"] >= 20) & np.isfinite(run["avalanche"])
    return run["closed_loop"] == 1, at_risk, at_risk & (2 * run["avalanche"] >= run["residents"])


def _tally(closed: Floats, at_risk: Floats, fell: Floats, lags: list[int]) -> list[int]:
    """Collapses and chances after a loop, then both after any other invasion."""
    follows = np.any([np.pad(fell, (0, lag))[lag:] for lag in lags], axis=0)
    groups = [np.logical_and(at_risk, closed), np.logical_and(at_risk, np.logical_not(closed))]
    return [int(n) for group in groups for n in (follows[group].sum(), group.sum())]


@STUDY.table
def networks(results: Results) -> pd.DataFrame:
    """The final networks of the runs that survive, and the fate of their immigrants."""
    runs = results.ok("grid").reset_index().set_index("run")
    runs["established"] = pd.Series(
        {run["run"]: mean_of(run["established"]).value for run in results.records("grid")}
    )
    runs["stable"] = (runs.filter(["equilibrium"]) == "stable").any(axis=1)
    names = ["interaction_clustering", "interaction_path_length", "mean_degree", "degree_sd"]
    rows = []
    for (alpha, x), cell in runs[runs["survived"] == 1].groupby([ALPHA, X]):
        row = {"alpha": alpha, "X": x, "n_runs": len(cell)}
        for name in cell.columns.intersection([*(f"persistent_{n}" for n in names), "resilience"]):
            row |= mean_of(cell[name]).columns(name.removeprefix("persistent_"))
        row |= mean_of(cell["established"]).columns("established")
        rows.append(
            row | (share_of(cell["stable"]).columns("stable") if "equilibrium" in cell else {})
        )
    if not rows:
        raise NotRun("no run kept any species")
    return pd.DataFrame(rows)


# Claims


def _agreement(table: pd.DataFrame, name: str) -> list[Finding]:
    def each() -> Iterator[Finding]:
        for cell in table.dropna(subset=f"p_{name}").to_dict("records"):
            theirs = (
                cell["published_survived"] / 20
                if name == "survival"
                else cell["published_richness"]
            )
            label = f"alpha {cell['alpha']:g}, X {cell['X']:g} (paper {theirs:.3g})"
            ours = Estimate(cell[name], cell[f"{name}_low"], cell[f"{name}_high"], cell["n_runs"])
            yield finding(label, ours, cell[f"p_{name}"] >= 0.05)

    if not (findings := list(each())):
        raise NotRun("no cell can be compared with the paper's")
    return findings


@STUDY.claim(
    "The shares of runs that keep any species are those of Table 1.1",
    published="0 to 20 of 20, in ten cells",
    figure="tables",
    rule="In each cell, Fisher's exact test against the paper's count has p >= 0.05.",
    note=_SCALE,
)
def _survival(results: Results) -> list[Finding]:
    return _agreement(results.table(survival), "survival")


@STUDY.claim(
    "The final richness of those runs is that of Table 1.2",
    published="28.9 to 476.7 species, in the six cells with a spread",
    figure="tables",
    rule="In each cell with two survivors or more on both sides, Welch's test has p >= 0.05.",
    note=_SCALE,
)
def _richness(results: Results) -> list[Finding]:
    return _agreement(results.table(survival), "richness")


@STUDY.claim(
    "With the strength scale as printed, min |a_ii|, strong interactions make communities fail",
    published="1 of 20 survive at alpha = 1, X = 2, and 0 at X = 3",
    figure="printed",
    rule="In each cell of alpha = 1 that the paper has, Fisher's exact test has p >= 0.05.",
    note="The minimum is taken over the species present.",
)
def _printed(results: Results) -> list[Finding]:
    return _agreement(results.table(printed).query("alpha == 1"), "survival")


@STUDY.claim(
    "An initial crash is followed by a gradual build-up of species",
    published="Fig. 1.1",
    figure="richness",
    rule="Where X alpha < 1.5: founders lost before the first immigrant are above 0, and final "
    "richness less the founders left is above 0.",
    note=_SCALE,
)
def _crash(results: Results) -> list[Finding]:
    runs = results.ok("grid").pipe(lambda runs: runs[runs[X] * runs[ALPHA] < 1.5])
    gain = runs["final_richness"] - (runs["n_species"] - runs["first_crash"])
    return [
        above("founders lost", mean_of(runs["first_crash"])),
        above("later gain", mean_of(gain)),
    ]


@STUDY.claim(
    "Communities are stable where X alpha is under about 1.5, and less so as it rises",
    published="Fig. 1.1; Tables 1.1 and 1.2",
    figure="richness",
    rule="Final richness has a rank correlation with X alpha below 0. The share of runs that end "
    "with more species than they began with is above a half under 1.5, and below a half over it.",
    note=_SCALE,
)
def _product(results: Results) -> list[Finding]:
    runs = results.ok("grid")
    product, grew = runs[X] * runs[ALPHA], runs["final_richness"] > runs["n_species"]
    return [
        below("rank correlation", rank_correlation(product, runs["final_richness"])),
        above("share that grew, under 1.5", share_of(grew[product < 1.5]), 0.5),
        below("over 1.5", share_of(grew[product > 1.5]), 0.5),
    ]


@STUDY.claim(
    "b sqrt(L/N) is roughly constant in time, and larger and more erratic as X alpha rises",
    published="Fig. 1.2",
    figure="complexity",
    rule="Over each run's censuses with species, from the second on: where X alpha < 1.5 the "
    "coefficient of variation is below 0.2 (our reading of roughly); the mean and the standard "
    "deviation each have a rank correlation with X alpha above 0.",
    note=_SCALE,
)
def _complexity(results: Results) -> list[Finding]:
    results.ok("grid")
    later = results.table(_censuses).query("experiment == 'grid' and time > 0")
    runs = later.groupby(["alpha", "X", "run"])["complexity"].agg(["mean", "std"]).reset_index()
    product = runs["alpha"] * runs["X"]
    return [
        below("variation in time", mean_of((runs["std"] / runs["mean"])[product < 1.5]), 0.2),
        above("rank correlation of the mean", rank_correlation(product, runs["mean"])),
        above("of the standard deviation", rank_correlation(product, runs["std"])),
    ]


@STUDY.claim(
    "Forbidding positive loops keeps more species where interactions are strong",
    published="Fig. 1.3",
    figure="loops",
    rule="At X = 2 and alpha = 1, the gain in final richness, paired by replicate, is above 0.",
    note=_SCALE,
)
def _forbidding(results: Results) -> list[Finding]:
    allowed, forbidden = (results.ok(name, UNSTABLE)["final_richness"] for name in LOOPS.values())
    return [above("gain in species", mean_of(forbidden - allowed))]


@STUDY.claim(
    "Collapse follows the forming of a positive loop",
    published="'often became very unstable after the formation of such a loop'",
    figure="collapse",
    rule="The risk of a collapse within three invasions is higher after one that closes a loop "
    "than after one that does not: the difference is above 0, at X = 2 and alpha = 1 and over all "
    "cells. Whole runs are resampled.",
    note=f"{_COLLAPSE} {_SCALE}",
)
def _follows_a_loop(results: Results) -> list[Finding]:
    def excess(tally: Floats) -> float:
        return tally[0] / max(tally[1], 1) - tally[2] / max(tally[3], 1)

    findings = []
    for label, where in {"added risk at X 2, alpha 1": UNSTABLE, "over all cells": {}}.items():
        tallies = [_tally(*_collapses(run), [0, 1, 2]) for run in results.records("grid", where)]
        findings.append(above(label, _over_runs(excess, np.array(tallies))))
    return findings


@STUDY.claim(
    "Avalanches of over 36 species happen only where positive loops are allowed",
    published="15 in 20 runs with loops, and none without",
    figure="avalanches",
    rule="At X = 2 and alpha = 1, their mean number a run is above 0 with loops, and "
    "exactly 0 without.",
    note=_SCALE,
)
def _large(results: Results) -> list[Finding]:
    allowed, forbidden = (
        mean_of([(run["avalanche"] > LARGE).sum() for run in results.records(name, UNSTABLE)])
        for name in LOOPS.values()
    )
    return [above("a run, with loops", allowed), finding("without", forbidden, not forbidden.value)]


@STUDY.claim(
    "Avalanche sizes have the exponents 0.802 with loops and 1.255 without",
    published="0.802; 1.255",
    figure="avalanches",
    rule="The published exponent is within the interval of a log-log line, and of a discrete "
    "maximum-likelihood fit. Whole runs are resampled.",
    note=_SCALE,
)
def _exponents(results: Results) -> list[Finding]:
    findings = []
    for row in results.table(exponents).to_dict("records"):
        for fit in ("line", "likelihood"):
            ours = Estimate(row[fit], row[f"{fit}_low"], row[f"{fit}_high"], row["n_runs"])
            holds = ours.low <= row["published"] <= ours.high
            findings.append(finding(f"loops {row['loops']}, {fit}", ours, holds))
    return findings


@STUDY.claim(
    "Avalanche sizes follow a power law, with loops and without",
    published="Fig. 1.4",
    figure="avalanches",
    rule="A lognormal fits no better: Vuong's statistic, which is positive where the power law "
    "is the better, is above -1.96. Both are fitted from size 1 up.",
    note=_SCALE,
)
def _power_law(results: Results) -> list[Finding]:
    return [
        finding(
            f"Vuong's statistic, loops {row.loops}",
            Estimate(row.vuong, row.vuong - 1.96, row.vuong + 1.96, row.n_runs),
            row.vuong > -1.96,
        )
        for row in results.table(exponents).itertuples()
    ]

"""The claims, each with the rule that judges it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ecostab.base.arrays import Floats
from ecostab.base.estimates import Estimate, mean_of, share_of
from ecostab.papers.common.findings import Finding, NotRun, above, below, finding
from ecostab.papers.common.statistics import rank_correlation
from ecostab.papers.common.study import Results
from ecostab.papers.labrum.tables import (
    ALPHA,
    LARGE,
    LOOPS,
    STUDY,
    UNSTABLE,
    X,
    censuses_of,
    collapses,
    exponents,
    over_runs,
    printed,
    survival,
    tally_of,
)

_SCALE = "The strength scale is read as the constant 1e-5, which was chosen because it fits."
_COLLAPSE = "A collapse is our term: an avalanche that takes half or more of at least 20 residents."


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
    later = results.table(censuses_of).query("experiment == 'grid' and time > 0")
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
        tallies = [tally_of(*collapses(run), [0, 1, 2]) for run in results.records("grid", where)]
        findings.append(above(label, over_runs(excess, np.array(tallies))))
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

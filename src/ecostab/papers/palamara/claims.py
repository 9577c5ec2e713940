"""The claims, each with the rule that judges it."""

import pandas as pd

from ecostab.base.estimates import Estimate, mean_of, share_of
from ecostab.papers.common.findings import Finding, NotRun, above, below, every, finding
from ecostab.papers.common.statistics import bootstrap, fit_line, lack_of_fit
from ecostab.papers.common.study import Results
from ecostab.papers.palamara.tables import (
    COMPLEXITY,
    ENDED,
    SIZE,
    STABLE_WEB,
    STUDY,
    agreement_of,
    empirical_projections,
    table_1,
)

FITS = 0.25  # our reading of "good agreement": within a quarter


def _steady_by_size(
    results: Results, experiment: str, least: float, most: float
) -> dict[str, pd.DataFrame]:
    runs = results.ok(experiment, statuses=ENDED)
    runs = runs[runs[COMPLEXITY].between(least, most)].assign(
        steady=lambda r: r["outcome"] == "steady"
    )
    if runs.empty:
        raise NotRun(f"the experiment {experiment} has no runs with SC from {least:g} to {most:g}")
    return {f"S = {size:g}": group for size, group in runs.groupby(SIZE)}


def _makes_no_difference(results: Results, variant: str) -> list[Finding]:
    same_outcome, same_state = agreement_of(results, "default", variant)
    return [every("same outcome", same_outcome), every("same steady state", same_state)]


def _niche_excess(results: Results, measure: str, niche: str) -> dict[str, Estimate]:
    """How far the niche model is above the empirical webs, as a share of their value."""
    webs = results.table(empirical_projections)
    webs = webs[webs["measure"] == measure]
    return {
        f"{measure.replace('_', ' ')} of {graph} graphs": mean_of(group[niche] / group["value"] - 1)
        for graph, group in webs.groupby("graph")
    }


@STUDY.claim(
    "Table 1: the projections of seven empirical webs",
    published="161 cells",
    figure="table_1",
    rule="For each web, every cell agrees to its printed digits, rounded or truncated.",
    note="Ythan Estuary is another version than the paper's (S/L 79/385 against 78/374). "
    "table_1.csv gives the evidence for each misprint.",
)
def table_holds(results: Results) -> list[Finding]:
    findings = []
    for web, cells in results.table(table_1).groupby("web", sort=False):
        misprints = cells[cells["remark"].str.startswith("Misprint")]
        named = ", ".join(misprints["graph"] + " " + misprints["quantity"])
        n_agree = (cells["agreement"] != "differs").sum()
        measured = f"{web}: {n_agree} of {len(cells)}" + (
            f" (misprinted: {named})" if named else ""
        )
        findings.append(Finding(measured, "exact", n_agree == len(cells)))
    return findings


@STUDY.claim(
    "Chesapeake Bay alone is stable among the seven empirical webs",
    published="only Chesapeake Bay",
    figure="chesapeake_in_time",
    rule="Every run of Chesapeake Bay is steady, and every run of the others diverges.",
)
def chesapeake_alone(results: Results) -> list[Finding]:
    runs = results.ok("classic", {"run_for": "verdict"}, ENDED)
    is_it = runs["web"] == STABLE_WEB
    return [
        every("Chesapeake Bay steady", runs.loc[is_it, "outcome"] == "steady"),
        every("the others diverged", runs.loc[~is_it, "outcome"] == "diverged"),
    ]


@STUDY.claim(
    "Niche webs are stable below SC = 2",
    published="stable for SC < 2",
    figure="steady_states",
    rule="For each S, the 95% interval of the steady share below SC = 2 is above 0.9.",
)
def stable_when_simple(results: Results) -> list[Finding]:
    sizes = _steady_by_size(results, "steady", 0, 1.999)
    return [
        above(f"steady at {size}", share_of(runs["steady"]), 0.9) for size, runs in sizes.items()
    ]


@STUDY.claim(
    "Stability falls linearly from SC = 2 to SC = 5",
    published="decreases linearly",
    figure="steady_states",
    rule="For each S, the slope's 95% interval is below 0, and an F test at 5% finds no misfit.",
)
def linear_fall(results: Results) -> list[Finding]:
    findings = []
    for size, runs in _steady_by_size(results, "steady", 2, 5).items():
        x, steady = runs[COMPLEXITY].to_numpy(float), runs["steady"].to_numpy(float)
        slope = bootstrap(lambda rows: fit_line(x[rows], steady[rows]).slope, x)  # noqa: B023
        p = lack_of_fit(x, steady)
        findings += [
            below(f"slope at {size}", slope),
            Finding(f"lack of fit: p = {p:.2g}", "-", p > 0.05),
        ]
    return findings


@STUDY.claim(
    "Stability is lost beyond SC = 5 in larger webs too (our extension, to S = 500)",
    published="S > 50 is called hard; SC is taken as the measure of complexity",
    figure="large_webs",
    rule="For each S, the 95% interval of the steady share from SC = 6 to 8 is below one half.",
    note="These webs need only y > 0, since y grows with S past the paper's limit of 10.",
)
def large_webs_too(results: Results) -> list[Finding]:
    sizes = _steady_by_size(results, "large", 6, 8)
    return [
        below(f"steady at {size}", share_of(runs["steady"]), 0.5) for size, runs in sizes.items()
    ]


@STUDY.claim(
    "A steady state and divergence are the only outcomes",
    published="the only two observed",
    figure="steady_states",
    rule="No run ends undecided.",
)
def two_outcomes(results: Results) -> list[Finding]:
    return [
        every("steady or diverged", results.ok("steady", statuses=ENDED)["outcome"] != "undecided")
    ]


_ALIKE = "On every web the outcome is the same, and so is any steady state, to 1%."


@STUDY.claim(
    "Growth rates set only the speed of convergence",
    published="a measure of the speed of convergence",
    figure="chesapeake_in_time",
    rule=f"Equal rates against random ones. {_ALIKE}",
)
def rates_set_speed(results: Results) -> list[Finding]:
    return _makes_no_difference(results, "equal rates")


@STUDY.claim(
    "The start does not matter",
    published="the same result",
    figure="steady_states",
    rule=f"Starts from 0.1 to 1.9 against starts of 1. {_ALIKE}",
)
def start_is_forgotten(results: Results) -> list[Finding]:
    return _makes_no_difference(results, "random start")


_EXCESS = "Values are niche / empirical - 1, with niche webs of S = 100 at each web's mean degree."


@STUDY.claim(
    "Niche projections fit the empirical clustering and path lengths",
    published="good agreement",
    figure="projection_measures",
    rule="For each measure and graph, the 95% interval over the seven webs is within ±0.25.",
    note=f"{_EXCESS} 'Good' is read as within a quarter.",
)
def niche_fits(results: Results) -> list[Finding]:
    return [
        finding(label, excess, excess.low > -FITS and excess.high < FITS)
        for measure in ("clustering", "global_path_length", "path_length")
        for label, excess in _niche_excess(results, measure, "niche_curve").items()
    ]


@STUDY.claim(
    "Niche projections overestimate the diameter",
    published="overestimates",
    figure="projection_measures",
    rule="For each graph, the 95% interval over the seven webs is above 0.",
    note=_EXCESS,
)
def diameter_too_long(results: Results) -> list[Finding]:
    return [above(*each) for each in _niche_excess(results, "diameter", "niche_curve").items()]


@STUDY.claim(
    "Niche projections underestimate the mean weight",
    published="underestimates",
    figure="projection_measures",
    rule="For each graph, the 95% interval over the seven webs is below 0.",
    note=_EXCESS,
)
def weight_too_low(results: Results) -> list[Finding]:
    return [below(*each) for each in _niche_excess(results, "mean_weight", "niche_curve").items()]


@STUDY.claim(
    "Both biases remain against niche webs of each web's own size (our control)",
    published="put down to the niche model's contiguous diets",
    figure="projection_measures",
    rule="As for the two claims above.",
    note="Weights fall with S, and all seven webs are smaller than the paper's niche webs.",
)
def biases_are_not_from_size(results: Results) -> list[Finding]:
    return [
        side(*each)
        for side, measure in ((above, "diameter"), (below, "mean_weight"))
        for each in _niche_excess(results, measure, "niche_same_size").items()
    ]

"""The claims, each with the rule that judges it."""

from typing import Any

import pandas as pd

from ecostab.base.arrays import Floats
from ecostab.base.estimates import Estimate, mean_of
from ecostab.papers.bandyopadhyay.tables import (
    SIZE,
    STUDY,
    beyond_niche,
    complexity,
    empirical,
    regressed,
)
from ecostab.papers.common.findings import Finding, above, below, nonzero
from ecostab.papers.common.study import Results

GREATLY = 1.25  # our reading of "greatly": a rise of a quarter


def _persistence(results: Results, experiment: str, where: dict[str, Any]) -> pd.Series:
    return results.ok(experiment, where)["persistence"]


def _great_rise(before: pd.Series, after: pd.Series) -> list[Finding]:
    rise = f"rise from {before.mean():.2f} to {after.mean():.2f}"
    return [
        above(rise, mean_of(after - before)),
        above("rise beyond a quarter", mean_of(after - GREATLY * before)),
    ]


def _structure_rise(results: Results, structure: str, response: str) -> list[Finding]:
    return _great_rise(
        *(
            _persistence(results, "structure", {"structure": structure, "response": level})
            for level in ("q = 0", response)
        )
    )


def _large_web_rise(results: Results, experiment: str, axis: str, value: float) -> list[Finding]:
    return _great_rise(
        *(_persistence(results, experiment, {SIZE: 60, axis: level}) for level in (0, value))
    )


def _survivors_against_niche(results: Results, descriptor: str) -> dict[str, Estimate]:
    runs = results.ok("structure", {"structure": "niche"})
    estimates = {}
    for response, group in runs.groupby("response", sort=False):
        estimate = beyond_niche(group, descriptor)
        estimates[f"{response} ({estimate.n} of {len(group)} webs have a match)"] = estimate
    return estimates


_RISE_RULE = "The 95% interval of the paired rise is above 0, and so is that beyond a quarter."
_RISE_NOTE = "'Greatly' is read as by a quarter or more."


@STUDY.claim(
    "Niche webs keep more species than cascade webs, and cascade webs more than random ones",
    published="niche > cascade > random",
    figure="structure",
    rule="Under each functional response, the 95% interval of each difference is above 0.",
    note="The random webs are those in which every consumer is fed; raw ones keep fewer still.",
)
def structure_matters(results: Results) -> list[Finding]:
    findings = []
    for response in results.all("structure")["response"].unique():
        niche, cascade, random = (
            _persistence(results, "structure", {"structure": structure, "response": response})
            for structure in ("niche", "cascade", "random, fed")
        )
        findings += [
            above(f"niche - cascade at {response}", mean_of(niche - cascade)),
            above(f"cascade - random at {response}", mean_of(cascade - random)),
        ]
    return findings


@STUDY.claim(
    "A small departure from a type II response (q = 0.1) raises persistence greatly",
    published="greatly increased",
    figure="structure",
    rule=_RISE_RULE,
    note=_RISE_NOTE,
)
def small_q(results: Results) -> list[Finding]:
    return _structure_rise(results, "niche", "q = 0.1")


@STUDY.claim(
    "A small q raises persistence greatly when producers pay for metabolism too, as in eq. 1",
    published="greatly increased",
    figure="structure",
    rule=_RISE_RULE,
    note=f"{_RISE_NOTE} Producers pay x = 0.5, like consumers.",
)
def small_q_with_paying_producers(results: Results) -> list[Finding]:
    return _structure_rise(results, "niche, producers pay", "q = 0.1")


@STUDY.claim(
    "Predator interference (c = 1) raises persistence greatly",
    published="many more species than with type II",
    figure="structure",
    rule=_RISE_RULE,
    note=_RISE_NOTE,
)
def interference_helps(results: Results) -> list[Finding]:
    return _structure_rise(results, "niche", "c = 1")


@STUDY.claim(
    "A small q raises persistence greatly in webs of 50 or more species (S = 60, q = 0.1)",
    published="many more species than with type II",
    figure="feeding",
    rule=_RISE_RULE,
    note=_RISE_NOTE,
)
def small_q_in_large_webs(results: Results) -> list[Finding]:
    return _large_web_rise(results, "hill", "model.q", 0.1)


@STUDY.claim(
    "Interference raises persistence greatly in webs of 50 or more species (S = 60, c = 1)",
    published="many more species than with type II",
    figure="feeding",
    rule=_RISE_RULE,
    note=_RISE_NOTE,
)
def interference_in_large_webs(results: Results) -> list[Finding]:
    return _large_web_rise(results, "interference", "model.interference", 1)


@STUDY.claim(
    "Persistence falls with species richness and with connectance",
    published="both effects are negative",
    figure="complexity",
    rule="The 95% bootstrap interval of each slope is below 0.",
)
def complexity_hurts(results: Results) -> list[Finding]:
    runs, size, connectance = complexity(results)
    return [
        below("slope on S", regressed(runs, lambda fit: fit(size).slope)),
        below("slope on C", regressed(runs, lambda fit: fit(connectance).slope)),
    ]


@STUDY.claim(
    "The fall with S and with C is linear, not hyperbolic",
    published="linear rather than hyperbolic",
    figure="complexity",
    rule="For S and for C, the 95% bootstrap interval of R²(a + bx) - R²(a + b/x) is above 0.",
)
def fall_is_linear(results: Results) -> list[Finding]:
    runs, size, connectance = complexity(results)

    def advantage(x: Floats) -> Estimate:
        return regressed(runs, lambda fit: fit(x).r_squared - fit(1 / x).r_squared)

    return [
        above("linear less hyperbolic R² for S", advantage(size)),
        above("linear less hyperbolic R² for C", advantage(connectance)),
    ]


@STUDY.claim(
    "Connectance explains over twice as much of the variance in persistence as richness does",
    published="over twice",
    figure="complexity",
    rule="The 95% bootstrap interval of R²(C) / R²(S) is above 2.",
    note="The ratio depends on the ranges, which the paper does not give.",
)
def connectance_matters_more(results: Results) -> list[Finding]:
    runs, size, connectance = complexity(results)
    ratio = regressed(
        runs, lambda fit: fit(connectance).r_squared / max(fit(size).r_squared, 1e-12)
    )
    ranges = f"C {connectance.min():g} to {connectance.max():g}, S {size.min():g} to {size.max():g}"
    return [above(f"R²(C) / R²(S) for {ranges}", ratio, 2)]


@STUDY.claim(
    "Preference among prey changes persistence",
    published="varied to study its effect; no direction given",
    figure="preference",
    rule="The 95% interval of the paired difference between k = 0.1 and k = 10 excludes 0.",
)
def preference_matters(results: Results) -> list[Finding]:
    low, high = (
        _persistence(results, "preference", {"model.preference_skew": k}) for k in (0.1, 10)
    )
    return [nonzero("favouring low-level prey less favouring high-level prey", mean_of(low - high))]


@STUDY.claim(
    "Persistent webs have more basal species than niche webs of their size and connectance",
    published="higher basal fraction",
    figure="topology",
    rule="Under each functional response, the 95% interval of the paired difference is above 0.",
)
def more_basal_species(results: Results) -> list[Finding]:
    return [above(*each) for each in _survivors_against_niche(results, "basal_fraction").items()]


@STUDY.claim(
    "Persistent webs have consumers on lower trophic levels than such niche webs",
    published="lower mean trophic level",
    figure="topology",
    rule="Under each functional response, the 95% interval of the paired difference is below 0.",
)
def lower_consumers(results: Results) -> list[Finding]:
    estimates = _survivors_against_niche(results, "mean_consumer_level")
    return [below(*each) for each in estimates.items()]


@STUDY.claim(
    "Empirical webs are more persistent than niche webs of their size and connectance",
    published="assumed, not tested",
    figure="empirical",
    rule="With each empirical web as one sample, the 95% interval of the difference is above 0.",
    note="Many of the webs share a study, so the interval is too narrow.",
)
def real_webs_persist_better(results: Results) -> list[Finding]:
    results.ok("empirical", {"origin": "empirical"})
    results.ok("empirical", {"origin": "niche"})
    webs = results.table(empirical)
    gain = webs["empirical_persistence"] - webs["niche_persistence"]
    return [
        above(f"empirical - niche (higher in {(gain > 0).sum()} of {len(gain)})", mean_of(gain))
    ]

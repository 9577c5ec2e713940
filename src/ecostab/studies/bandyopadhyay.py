"""Bandyopadhyay & Kar: how structure, feeding and complexity set the persistence of food webs.

The paper reports no numbers, so each claim is tested for its direction. Runs with the same
replicate share their web and start wherever they can, and differences are taken between them.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ecostab.base.arrays import Floats, Indices
from ecostab.dynamics.bioenergetic import Bioenergetic
from ecostab.dynamics.system import linearise
from ecostab.pipeline.summary import Estimate, mean_of, share_of
from ecostab.studies.claims import Finding, NotRun, above, below, nonzero
from ecostab.studies.statistics import Line, bootstrap, fit_line, quartiles
from ecostab.studies.study import Results, Study
from ecostab.webs.food_web import FoodWeb

STUDY = Study(
    "bandyopadhyay",
    figures=[
        "functional_response",
        "trajectories",
        "structure",
        "feeding",
        "complexity",
        "preference",
        "topology",
        "stability",
        "empirical",
    ],
)

SIZE, CONNECTANCE = "webs.n_species", "webs.connectance"
GREATLY = 1.25  # our reading of "greatly": a rise of a quarter

DESCRIPTORS = [
    "basal_fraction",
    "intermediate_fraction",
    "top_fraction",
    "herbivore_fraction",
    "omnivore_fraction",
    "mean_trophic_level",
    "mean_consumer_level",
    "connectivity_sd",
]

# Tables


@STUDY.table
def functional_response(results: Results) -> pd.DataFrame:
    """The paper's Fig. 1, read off the model's own equations for one consumer of one resource."""
    pair = FoodWeb([[0, 1], [0, 0]])
    rows = []
    for q, c in [(0, 0), (0.1, 0), (0.2, 0), (0.5, 0), (1, 0), (0, 1)]:
        # With x = y = 1 the consumer grows at F - 1.
        system = Bioenergetic(q=q, interference=c, metabolic_rate=1, max_assimilation=1).system(
            pair
        )
        for biomass in np.geomspace(1e-4, 2, 200):
            response = linearise(system, np.log([biomass, 1]))[0][1] + 1
            rows.append((q, c, biomass, response, response / biomass))
    return pd.DataFrame(rows, columns=["q", "interference", "biomass", "response", "risk"])


@STUDY.table
def trajectories(results: Results) -> pd.DataFrame:
    runs, webs = (results.records("example", {"replicate": 0}, f) for f in ("runs.nc", "webs.nc"))
    frames = [
        pd.DataFrame({"time": run["time"], "biomass": biomass}).assign(
            q=run["model.q"], species=i, producer=web["producer"][i], died=run["extinction_time"][i]
        )
        for run, web in zip(runs, webs, strict=True)
        if "abundance" in run
        for i, biomass in enumerate(run["abundance"])
    ]
    if not frames:
        raise NotRun("the experiment example stores no trajectory")
    return pd.concat(frames)


STUDY.cell_means("structure", "hill", "interference", "complexity", "preference")


@STUDY.table
def regressions(results: Results) -> pd.DataFrame:
    """Persistence against S and C, each alone and as their product, in both forms."""
    runs, size, connectance = _complexity(results)

    def estimate(predictor: Floats, term: str) -> Estimate:
        return _regressed(runs, lambda fit: getattr(fit(predictor), term))

    rows = []
    for name, x in {"S": size, "C": connectance, "SC": size * connectance}.items():
        for form, predictor in {"linear": x, "hyperbolic": 1 / x}.items():
            row = {"predictor": name, "form": form, "least": x.min(), "most": x.max()}
            for term in Line._fields:
                row |= estimate(predictor, term).columns(term)
            rows.append(row | {"n": len(runs)})
    return pd.DataFrame(rows)


@STUDY.table
def marginals(results: Results) -> pd.DataFrame:
    """Mean persistence at each S over all C, and at each C over all S."""
    runs = results.ok("complexity")
    return pd.DataFrame(
        {"predictor": name, "value": value, **mean_of(group["persistence"]).columns("persistence")}
        for name, axis in {"S": SIZE, "C": CONNECTANCE}.items()
        for value, group in runs.groupby(axis)
    )


@STUDY.table
def topology(results: Results) -> pd.DataFrame:
    """Descriptors before and after, in the runs whose survivors have a niche counterpart."""
    rows = []
    for (structure, response), runs in results.ok("structure").groupby(
        ["structure", "response"], sort=False
    ):
        for name in DESCRIPTORS:
            matched = runs.dropna(subset=[f"persistent_{name}", f"persistent_niche_{name}"])
            row = {"structure": structure, "response": response, "descriptor": name}
            row |= {"n": len(matched), "n_unmatched": len(runs) - len(matched)}
            for state in ("initial", "persistent", "persistent_niche"):
                row |= mean_of(matched[f"{state}_{name}"]).columns(state)
            rows.append(row | _beyond_niche(matched, name).columns("difference"))
    return pd.DataFrame(rows)


@STUDY.table
def stability(results: Results) -> pd.DataFrame:
    """How the runs end, and medians with quartiles over those with a stable equilibrium."""
    rows = []
    for (structure, response), runs in results.ok("structure").groupby(
        ["structure", "response"], sort=False
    ):
        row = {"structure": structure, "response": response, "n": len(runs)}
        for case in ("stable", "neutral", "unstable", "none found", "no survivors"):
            row |= share_of(runs["equilibrium"] == case).columns(case.replace(" ", "_"))
        stable = runs[runs["equilibrium"] == "stable"]
        for name in ("resilience", "reactivity", "max_amplification"):
            row |= quartiles(stable[name]).columns(name)
        rows.append(row | {"n_stable": len(stable)})
    return pd.DataFrame(rows)


@STUDY.table
def empirical(results: Results) -> pd.DataFrame:
    """Each empirical web beside its niche counterparts; a web that is missing says so."""
    cells = results.cells("empirical")
    if not cells["n_ok"].any():
        results.ok("empirical")  # raises, with the reason
    cells["web"] = cells["web"].str.removeprefix("niche like ")
    columns = ["persistence", "persistence_low", "persistence_high", "n_ok", "n_failed", "failures"]
    sides = [
        group.set_index("web")[columns].add_prefix(f"{origin}_")
        for origin, group in cells.groupby("origin")
    ]
    return pd.concat(sides, axis=1).reset_index()


# Estimates


def _regressed(
    runs: pd.DataFrame, statistic: Callable[[Callable[[Floats], Line]], float]
) -> Estimate:
    """A statistic of fits of persistence, given the function that fits one predictor."""
    persistence = runs["persistence"].to_numpy()

    def on(rows: Indices) -> float:
        return statistic(lambda predictor: fit_line(predictor[rows], persistence[rows]))

    return bootstrap(on, runs["cell"])


def _beyond_niche(runs: pd.DataFrame, descriptor: str) -> Estimate:
    return mean_of(runs[f"persistent_{descriptor}"] - runs[f"persistent_niche_{descriptor}"])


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


def _complexity(results: Results) -> tuple[pd.DataFrame, Floats, Floats]:
    runs = results.ok("complexity")
    return runs, runs[SIZE].to_numpy(float), runs[CONNECTANCE].to_numpy(float)


def _survivors_against_niche(results: Results, descriptor: str) -> dict[str, Estimate]:
    runs = results.ok("structure", {"structure": "niche"})
    estimates = {}
    for response, group in runs.groupby("response", sort=False):
        estimate = _beyond_niche(group, descriptor)
        estimates[f"{response} ({estimate.n} of {len(group)} webs have a match)"] = estimate
    return estimates


# Claims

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
    runs, size, connectance = _complexity(results)
    return [
        below("slope on S", _regressed(runs, lambda fit: fit(size).slope)),
        below("slope on C", _regressed(runs, lambda fit: fit(connectance).slope)),
    ]


@STUDY.claim(
    "The fall with S and with C is linear, not hyperbolic",
    published="linear rather than hyperbolic",
    figure="complexity",
    rule="For S and for C, the 95% bootstrap interval of R²(a + bx) - R²(a + b/x) is above 0.",
)
def fall_is_linear(results: Results) -> list[Finding]:
    runs, size, connectance = _complexity(results)

    def advantage(x: Floats) -> Estimate:
        return _regressed(runs, lambda fit: fit(x).r_squared - fit(1 / x).r_squared)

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
    runs, size, connectance = _complexity(results)
    ratio = _regressed(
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

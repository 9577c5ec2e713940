"""The claims, each with the rule that judges it."""

import numpy as np
import pandas as pd

from ecostab.base.estimates import Estimate, mean_of, share_of
from ecostab.models.predation_migration.run import bray_curtis
from ecostab.papers.common.findings import Finding, above, below, every, finding
from ecostab.papers.common.statistics import bootstrap
from ecostab.papers.common.study import Results
from ecostab.papers.de_santana.tables import DEFAULT, MIGRATION, PARTS, STUDY, convergence, scaling

ALIKE = 0.1  # a Bray-Curtis distance under which we call two communities the same
_RULES = "The rules are our reading, chosen because a food chain lasts under them."


@STUDY.claim(
    "Steady State: the species coexist",
    published="thesis",
    figure="steady_state",
    rule="At K = 1000 the chain keeps all three species in every run. In niche webs, the share of "
    "runs that keep all 15 is above a half, and the drift between the halves of the late part is "
    "below a Bray-Curtis distance of 0.1.",
    note=_RULES,
)
def _coexistence(results: Results) -> list[Finding]:
    chain = results.ok("readings", {"structure": "chain", "reading": "default"})
    niche = results.ok("steady", DEFAULT)
    return [
        every("whole chains", chain["persistence"] == 1),
        above("share of whole niche webs", share_of(niche["persistence"] == 1), 0.5),
        below("drift", mean_of(niche["drift"]), ALIKE),
    ]


@STUDY.claim(
    "They coexist under the rules as the draft words them",
    published="the draft's methods",
    figure="readings",
    rule="With every literal reading at once, the share of runs that keep the whole chain is "
    "above a half.",
)
def _literal(results: Results) -> list[Finding]:
    runs = results.ok("readings", {"structure": "chain", "reading": "literal draft"})
    return [above("share of whole chains", share_of(runs["persistence"] == 1), 0.5)]


@STUDY.claim(
    "The steady state does not depend on the start",
    published="thesis",
    figure="steady_state",
    rule="On the same web, late means from starts of up to 10 and up to 66 a species are below a "
    "Bray-Curtis distance of 0.1 apart.",
    note=_RULES,
)
def _start(results: Results) -> list[Finding]:
    one, other = (
        {
            run["replicate"]: run["mean_abundance"]
            for run in results.records("steady", {"setting": s})
        }
        for s in ("default", "small start")
    )
    apart = [
        bray_curtis(one[replicate], other[replicate]) for replicate in one if replicate in other
    ]
    return [below("distance", mean_of(apart), ALIKE)]


@STUDY.claim(
    "The general equation describes the Monte Carlo model",
    published="the draft's methods",
    figure="mean_field",
    rule="The chain's distance from the mean field falls from the least K to the greatest. The "
    "Bray-Curtis distance of the late means from it is below 0.1, for the chain and for niche "
    "webs.",
    note=f"The equation's loss term is corrected to match its gain. {_RULES}",
)
def _mean_field(results: Results) -> list[Finding]:
    distance = (
        results.table(convergence)
        .query("parts == 1")
        .pivot(index="replicate", columns="capacity", values="distance")
    )
    return [
        below("change with K", mean_of(distance.iloc[:, -1] - distance.iloc[:, 0])),
        below("chain", mean_of(results.ok("chain", {PARTS: 1})["mean_field_distance"]), ALIKE),
        below("niche webs", mean_of(results.ok("steady", DEFAULT)["mean_field_distance"]), ALIKE),
    ]


def _niche_patches(results: Results, name: str) -> pd.Series:
    return results.table(scaling).query("web == 'niche'")[name]


@STUDY.claim(
    "There are fewer individuals at higher trophic levels",
    published="thesis",
    figure="probabilities",
    rule="The mean over niche webs of the rank correlation of count with level is below 0.",
    note=_RULES,
)
def _pyramid(results: Results) -> list[Finding]:
    return [below("rank correlation", mean_of(_niche_patches(results, "count_by_level")))]


@STUDY.claim(
    "Space of Parameters: the birth probability falls with trophic level",
    published="thesis",
    figure="probabilities",
    rule="The mean over niche webs of the rank correlation of Bp with level is below 0.",
    note=_RULES,
)
def _births(results: Results) -> list[Finding]:
    return [below("rank correlation", mean_of(_niche_patches(results, "birth_by_level")))]


@STUDY.claim(
    "Metabolic Theory: in a steady patch, abundance scales as the cube of the birth probability",
    published="thesis: alpha near 3",
    figure="metabolic",
    rule="The interval of the median slope of ln N on ln Bp, over niche webs, reaches into 2.5 "
    "to 3.5.",
    note=_RULES,
)
def _metabolic(results: Results) -> list[Finding]:
    slopes = _niche_patches(results, "alpha").to_numpy()
    alpha = bootstrap(lambda webs: float(np.median(slopes[webs])), np.zeros(len(slopes)))
    return [finding("alpha", alpha, alpha.low < 3.5 and alpha.high > 2.5)]


def _gain(results: Results, experiment: str, mode: str, over: str) -> Estimate:
    one, other = (results.ok(experiment, {MIGRATION: m})["patch_richness"] for m in (mode, over))
    return mean_of(one - other)


@STUDY.claim(
    "Migration keeps more species in each patch, and informed migration more than blind",
    published="none: our controls",
    figure="migration",
    rule="On a ring of 10 patches at K = 200, each difference in species per patch, on the same "
    "niche webs, is above 0.",
    note=_RULES,
)
def _migration(results: Results) -> list[Finding]:
    return [
        above(f"informed less {over}", _gain(results, "migration", "informed", over))
        for over in ("off", "blind")
    ]


@STUDY.claim(
    "The same holds in the Arctic web",
    published="none: our controls",
    figure="migration",
    rule="On a torus of 9 patches at K = 2000, each difference in species per patch is above 0.",
    note=_RULES,
)
def _arctic(results: Results) -> list[Finding]:
    return [
        above(f"informed less {over}", _gain(results, "arctic", "informed", over))
        for over in ("off", "blind")
    ]

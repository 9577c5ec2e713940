"""The claims, each with the rule that judges it."""

import numpy as np
import pandas as pd

from ecostab.base.estimates import mean_of, share_of
from ecostab.papers.bandyopadhyay.wetland.tables import MIGRATION, SIZE, STUDY, pattern
from ecostab.papers.common.findings import Finding, NotRun, above, below
from ecostab.papers.common.study import Results

MOVING = ("printed", "conserving")
_OURS = "The parameters are ours, chosen so that birds cycle and herbivores are marginal."
_TUNED = (
    "The parameters are ours, and those of the tuned seasons were tuned until switching helped."
)


def _wetlands(results: Results, birds: str, migration: str) -> pd.DataFrame:
    return results.ok("wetland", {"birds": birds, MIGRATION: migration}).set_index(
        SIZE, append=True
    )


@STUDY.claim(
    "In a wetland, migrating birds persist everywhere and never settle, while herbivores die out",
    published="'some particular solution'",
    figure="wetland",
    rule="The share of runs with birds in every patch, some of them varying by over 1%, and "
    "herbivores lost from a patch is above a half, with migration as printed and conserving.",
    note=_OURS,
)
def _the_pattern(results: Results) -> list[Finding]:
    return [above(m, share_of(pattern(_wetlands(results, "cycling", m))), 0.5) for m in MOVING]


@STUDY.claim(
    "That pattern is due to migration",
    published="implied",
    figure="wetland",
    rule="Its share with no migration is below a half. Its share with migration, less that in the "
    "same wetlands without, is above 0.",
    note=_OURS,
)
def _due_to_migration(results: Results) -> list[Finding]:
    control, *moving = (1.0 * pattern(_wetlands(results, "cycling", m)) for m in ("off", *MOVING))
    gains = [
        above(f"gain, {m}", mean_of(runs - control)) for m, runs in zip(MOVING, moving, strict=True)
    ]
    return [below("share with no migration", share_of(control), 0.5), *gains]


@STUDY.claim(
    "Migration sustains birds in patches that could not keep them",
    published="'migratory one sustained all the time'",
    figure="wetland",
    rule="At theta = 1.8, the share of patches with birds, less that with no migration, is above "
    "0.",
    note="The parameters are ours; theta was raised so that some patches are sinks.",
)
def _rescue(results: Results) -> list[Finding]:
    control = _wetlands(results, "sinks", "off")["bird_patches"]
    return [
        above(f"gain, {m}", mean_of(_wetlands(results, "sinks", m)["bird_patches"] - control))
        for m in MOVING
    ]


def _persists(results: Results, prey_growth: str, switching: str) -> pd.DataFrame:
    """[replicate, number of prey]"""
    runs = results.ok("diet", {"prey_growth": prey_growth, "switching": switching})
    return runs.pivot(columns=SIZE, values="birds_persist")


def _gains_from_switching(results: Results, switching: str) -> list[Finding]:
    findings = []
    for growth in results.all("diet")["prey_growth"].unique():
        gain = _persists(results, growth, switching) - _persists(results, growth, "none")
        findings.append(
            above(f"gain, {growth}", mean_of(gain.loc[:, gain.columns > 1].mean(axis=1)))
        )
    return findings


_GAIN = "Its persistence on two or more prey, less that with no switching, is above 0"


@STUDY.claim(
    "Diet switching helps a predator to persist, in the equations as printed",
    published="'increasing predator's sustainability'",
    figure="diet",
    rule=f"{_GAIN}, under each kind of prey growth.",
    note=f"As printed, those who switch are copied, which is a source of predators. {_TUNED}",
)
def _printed(results: Results) -> list[Finding]:
    return _gains_from_switching(results, "printed")


@STUDY.claim(
    "It still helps when those who switch leave their former prey",
    published="implied",
    figure="diet",
    rule=f"{_GAIN}, under each kind of prey growth.",
    note=_TUNED,
)
def _conserving(results: Results) -> list[Finding]:
    return _gains_from_switching(results, "conserving")


@STUDY.claim(
    "With switching, persistence rises with the number of prey up to a limit",
    published="'with increasing diversity up to some limit'",
    figure="diet",
    rule="With conserving switching, under each kind of prey growth: the rise in persistence from "
    "the fewest prey to the most, less the same rise with no switching, is above 0. Under tuned "
    "seasons, the rise over the last step in prey is below the rise before it.",
    note=_TUNED,
)
def _saturating(results: Results) -> list[Finding]:
    findings = []
    for growth in results.all("diet")["prey_growth"].unique():
        gain = _persists(results, growth, "conserving") - _persists(results, growth, "none")
        findings.append(above(f"added rise, {growth}", mean_of(gain.iloc[:, -1] - gain.iloc[:, 0])))
    tuned = _persists(results, "tuned seasons", "conserving").to_numpy()
    if tuned.shape[1] < 3:
        raise NotRun("a limit needs three numbers of prey")
    return [
        *findings,
        below("last rise less the earlier", mean_of(np.diff(tuned[:, [0, -2, -1]], 2)[:, 0])),
    ]

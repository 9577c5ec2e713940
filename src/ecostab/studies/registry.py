"""The papers that a config can name."""

from functools import cache, reduce
from importlib import import_module
from operator import add

from ecostab.studies.study import Study

# Each paper's title, and its modules. They are loaded when they are asked for, so that an edit to
# one paper's analysis reruns no other's.
_PAPERS = {
    "bandyopadhyay": (
        "Bandyopadhyay & Kar: persistence of food webs, and migrating birds",
        ["bandyopadhyay", "wetland"],
    ),
    "palamara": ("Palamara, Zlatić & Caldarelli: projection graphs and competition", ["palamara"]),
    "kostic": ("Kostić, Cvetković & Cvetković: robust stability of soil webs", ["kostic"]),
    "labrum": ("Labrum, Soule, Blue & Krone: assembly, avalanches and positive loops", ["labrum"]),
    "de_santana": (
        "de Santana, Rozenfeld, Marquet & Duarte: predation and migration",
        ["de_santana"],
    ),
}


@cache
def study_of(paper: str) -> Study:
    return reduce(
        add, (import_module(f"ecostab.studies.{part}").STUDY for part in _PAPERS[paper][1])
    )


def title_of(paper: str) -> str:
    return _PAPERS[paper][0]

"""What is drawn for one run: each patch's own parameters and season, and their coupling."""

from typing import Any, NamedTuple

import numpy as np

from ecostab.compiled.sparse import rows_of
from ecostab.models.wetland.coupling import balanced_coupling
from ecostab.models.wetland.kernel import BIRDS, WetlandEquations
from ecostab.webs.landscape import Landscape, Routes

# Each population's parameters, in the order in which the equations take them.
PARAMETERS = {
    "aquatic": [
        "aquatic_growth",
        "aquatic_crowding",
        "grass_on_aquatic",
        "catch_rate",
        "catch_saturation",
    ],
    "grass": [
        "grass_growth",
        "grass_crowding",
        "aquatic_on_grass",
        "grazing_rate",
        "grazing_saturation",
    ],
    "birds": ["bird_mortality", "bird_conversion", "bird_saturation", "critical_catch"],
    "herbivores": ["herbivore_mortality", "herbivore_conversion", "herbivore_saturation"],
}
KEYS = [key for keys in PARAMETERS.values() for key in keys]


class Variation(NamedTuple):
    """The model's parameters of these names."""

    spread: float
    season_amplitude: float
    season_period: float
    migration: str
    trigger: str


def draw_patches(
    means: dict[str, Any], how: Variation, landscape: Landscape, rng: np.random.Generator
) -> tuple[WetlandEquations, Routes]:
    size = landscape.n_patches
    factors = rng.uniform(1 - how.spread, 1 + how.spread, (size, len(KEYS))).T
    values = {key: f * means[key] for key, f in zip(KEYS, factors, strict=True)}
    rates = [[values[key] for key in keys] for keys in PARAMETERS.values()]
    rates[BIRDS].append(np.exp(-values["critical_catch"]))
    swing = [how.season_amplitude, 2 * np.pi / how.season_period]
    season = np.column_stack([np.tile(swing, (size, 1)), rng.uniform(0, 2 * np.pi, size)])
    coupling = balanced_coupling(landscape.routes(), size, rng)
    if how.migration == "off":
        coupling = coupling.closed()
    leaving = np.bincount(coupling.origin, coupling.weight, size).astype(float)
    aquatic, grass, birds, herbivores = map(np.column_stack, rates)
    equations = WetlandEquations(
        aquatic,
        grass,
        birds,
        herbivores,
        season,
        neighbours=rows_of(coupling.origin, coupling.destination, size),
        coupling=coupling.weight.astype(float),
        departing=leaving * (how.migration == "conserving"),
        per_head=how.trigger == "per_head",
        migrants=np.empty(size),
    )
    return equations, coupling

"""Wetland patches that migrating birds link (Bandyopadhyay & Kar). The paper gives no values."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, PrivateAttr, model_validator

from ecostab.base.arrays import Floats, Seed
from ecostab.base.errors import InputError, Undefined
from ecostab.base.settings import Number, PerPatch, Positive, Share, check_patches
from ecostab.base.variables import OK, Record, Variable, count
from ecostab.dynamics import integrator
from ecostab.dynamics.coupling import balanced_coupling
from ecostab.dynamics.equilibrium import Linearised, find_equilibrium
from ecostab.dynamics.late import LATE_BEHAVIOUR, late_behaviour, late_times
from ecostab.dynamics.model import TRAJECTORY, Model, Simulation
from ecostab.dynamics.patches import MAY_BE_OFF, PATCH_VARIABLES, landscape_record
from ecostab.dynamics.sparse import rows_of
from ecostab.dynamics.system import linearise
from ecostab.dynamics.wetland_equations import AQUATIC, BIRDS, GRASS, HERBIVORES, WetlandEquations
from ecostab.webs.food_web import FoodWeb, adjacency_of
from ecostab.webs.landscape import Landscape, Routes

# Each population's parameters, in the order in which the equations take them.
_PARAMETERS = {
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
_KEYS = [key for keys in _PARAMETERS.values() for key in keys]
_RAREST = 1e-20  # errors are relative down to this abundance
_CYCLING = 0.01  # a coefficient of variation


class BirdPatches(Model):
    """What the wetland and diet switching share: birds that leave where their catch is poor."""

    web_from = "parameters"
    variables = {
        **Model.variables,
        **LATE_BEHAVIOUR,
        **TRAJECTORY,
        **PATCH_VARIABLES,
        "n_steps": count("steps tried by the integrator"),
        "birds_persist": count("1 if the birds, or the predator, persist in any patch"),
        "bird_patches": Variable("share of patches in which they persist"),
        "mean_birds": Variable("their late mean in a patch", "biomass"),
        "non_stationary": count("1 if they vary by over 1% in some patch in which they persist"),
    }

    landscape: Landscape = Landscape(kind="complete", n_patches=5)
    """The patches; with no `kind`, a complete graph."""
    migration: Annotated[Literal["conserving", "printed", "off"], MAY_BE_OFF] = "conserving"
    """As printed, migrants arrive but never leave, so that they are copied."""
    trigger: Literal["total", "per_head"] = "total"
    """Birds leave when the patch's catch X is poor, as printed, or when X / z is."""
    spread: Annotated[Number, Field(ge=0, lt=1)] = 0.2
    """In each patch, each parameter below is times its own draw from U(1 - spread, 1 + spread)."""
    season_amplitude: Share = 0.0
    """A, in a(t) = a (1 + A sin(2 pi t / period + phase)), with a random phase in each patch."""
    season_period: Positive = 50.0
    """The length of a year."""
    persistence_threshold: Positive = 1e-6
    """A population persists if its mean over the last quarter is above this."""
    ceiling: Positive = 1000.0
    """A run in which a population passes this has diverged."""
    aquatic_growth: PerPatch = 2.0
    """a."""
    aquatic_crowding: PerPatch = 0.2
    """b."""
    catch_rate: PerPatch = 2.0
    """d."""
    catch_saturation: PerPatch = 1.0
    """D1."""
    bird_mortality: PerPatch = 1.4
    """theta."""
    bird_conversion: PerPatch = 2.0
    """phi."""
    bird_saturation: PerPatch = 1.0
    """D3."""
    critical_catch: PerPatch = 2.0
    """cch, the catch above which no bird leaves."""

    _drawn: tuple[WetlandEquations, Routes] = PrivateAttr()

    @model_validator(mode="before")
    @classmethod
    def _complete_by_default(cls, values: dict[str, object]) -> dict[str, object]:
        if isinstance(given := values.get("landscape"), dict):
            return values | {"landscape": {"kind": "complete"} | given}
        return values

    @model_validator(mode="after")
    def _suits_the_landscape(self) -> Self:
        keys = [key for key in _KEYS if key in type(self).model_fields]
        check_patches(self, self.landscape.n_patches, keys)
        for key in keys:
            if key.endswith(("saturation", "catch")) and not np.all(getattr(self, key)):
                raise InputError("holds 0. Give values above 0.", key)
        for key in ("capacity", "conditions"):
            if getattr(self.landscape, key) is not None:
                remedy = "Leave it out, and give a list for a parameter such as aquatic_crowding."
                raise InputError(f"has no part in this model. {remedy}").under("landscape", key)
        return self

    def realised(self, web: FoodWeb, rng: np.random.Generator) -> Self:
        """The draws do not depend on `migration`, so that a run and its control share them."""
        landscape, size = self.landscape.placed(rng), self.landscape.n_patches
        factors = rng.uniform(1 - self.spread, 1 + self.spread, (size, len(_KEYS))).T
        # A model with no grass has none of its parameters, and any value will do.
        values = {key: f * getattr(self, key, 1.0) for key, f in zip(_KEYS, factors, strict=True)}
        rates = [[values[key] for key in keys] for keys in _PARAMETERS.values()]
        rates[BIRDS].append(np.exp(-values["critical_catch"]))
        swing = [self.season_amplitude, 2 * np.pi / self.season_period]
        season = np.column_stack([np.tile(swing, (size, 1)), rng.uniform(0, 2 * np.pi, size)])
        coupling = balanced_coupling(landscape.routes(), size, rng)
        if self.migration == "off":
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
            departing=leaving * (self.migration == "conserving"),
            per_head=self.trigger == "per_head",
            migrants=np.empty(size),
        )
        realised = self.model_copy(update={"landscape": landscape})
        realised._drawn = equations, coupling
        return realised

    def cost(self, n_species: int, t_end: float) -> tuple[float, int]:
        size = self.landscape.n_patches
        return 1e-5 * t_end * size * (1 + size / 100), n_species * (size + 1)

    def start(self, rng: np.random.Generator) -> Floats:
        """[patch, population]"""
        return rng.uniform(0.5, 2, (self.landscape.n_patches, 4))

    def by_species(self, populations: Floats) -> Floats:
        """From [patch, population, ...] to [species, patch, ...]."""
        return populations.swapaxes(0, 1)

    def by_patch(self, species: Floats) -> Floats:
        """The inverse of `by_species`, for one time."""
        return species.T

    def run(
        self, web: FoodWeb, simulation: Simulation, times: Floats, rng: np.random.Generator
    ) -> Record:
        (equations, coupling), t_end = self._drawn, simulation.t_end
        start = self.start(rng)
        if simulation.initial is not None:
            each = np.full((len(start), web.n_species), simulation.initial).T
            start = self.by_patch(each * (self.by_species(start) > 0))
        grid = np.linspace(0, t_end, 257)  # on which extinctions are timed
        sampled, position = np.unique([*times, *grid, *late_times(t_end)], return_inverse=True)
        limits = integrator.Limits(
            t_end=t_end,
            rtol=simulation.rtol,
            atol=simulation.rtol * _RAREST,
            floor=-np.inf,
            ceiling=self.ceiling,
            max_steps=simulation.max_steps,
            fixed_step=simulation.fixed_step or 0.0,
        )
        end, _, _, samples, _ = integrator.integrate(equations, start.flatten(), sampled, limits)
        states = np.maximum(samples[position], 0).T.reshape(*start.shape, -1)
        asked, on_grid, late = np.split(states, [len(times), len(times) + len(grid)], axis=-1)

        record = landscape_record(self.landscape, coupling) | {
            "time_reached": end.time,
            "n_steps": end.n_steps,
            "initial_abundance": self.by_species(start).sum(axis=1),
        }
        if len(times):
            trajectory = self.by_species(asked)
            record |= {
                "time": times,
                "patch_trajectory": trajectory,
                "abundance": trajectory.sum(1),
            }
        record |= integrator.status_of(end, limits)
        return record | self._fates(grid, on_grid, late) if record["status"] == OK else record

    def _fates(self, grid: Floats, on_grid: Floats, late: Floats) -> Record:
        """`on_grid` and `late` are [patch, population, time]."""
        mean = late.mean(axis=-1)
        persists = mean > self.persistence_threshold
        final = self.by_species(np.maximum(on_grid[..., -1], _RAREST) * persists)
        alive, birds = final.any(axis=1), persists[:, BIRDS]
        is_present = self.by_species(on_grid).max(axis=1) > self.persistence_threshold
        last_seen = (is_present * grid).max(axis=1)
        with np.errstate(divide="ignore"):
            regional = np.log(np.maximum(self.by_species(late).sum(axis=1), _RAREST)).T
            record = late_behaviour(regional, np.log(final.sum(axis=1)))
        return record | {
            "extinction_time": np.where(alive, np.nan, last_seen),
            "patch_abundance": final,
            "patch_mean": self.by_species(mean),
            "patch_richness": persists.sum(axis=1).mean(),
            "birds_persist": birds.any(),
            "bird_patches": birds.mean(),
            "mean_birds": mean[:, BIRDS].mean(),
            "non_stationary": (
                late[birds, BIRDS].std(axis=1) > _CYCLING * mean[birds, BIRDS]
            ).any(),
        }

    def linearised(self, web: FoodWeb, run: Record) -> Linearised:
        """A group for each population that persists, in each patch."""
        if self.season_amplitude:
            raise Undefined("with seasons there is no equilibrium")
        size = self.landscape.n_patches
        final, mean = (
            self.by_patch(run[name][:, :size]).ravel() for name in ("patch_abundance", "patch_mean")
        )
        held = final > 0

        def everywhere(values: Floats) -> Floats:
            state = np.zeros(len(held))
            state[held] = values
            return state

        def tangent(logarithms: Floats) -> tuple[Floats, Floats]:
            abundance = np.exp(logarithms)
            change, matrix = linearise(self._drawn[0], everywhere(abundance))
            growth = change[held] / abundance
            return growth, matrix[held][:, held] * abundance / abundance[:, None] - np.diag(growth)

        point = find_equilibrium(tangent, [mean[held], final[held]], self.persistence_threshold)
        species = self.by_patch(np.arange(web.n_species)[:, None] * np.ones(size)).astype(int)
        patches = self.landscape.names or range(size)
        names = [
            f"{web.names[k]} in {patch}"
            for patch, row in zip(patches, species, strict=True)
            for k in row
        ]
        regional = self.by_species(everywhere(point.abundance).reshape(size, 4)).sum(axis=1)
        alive = run["final_abundance"] > 0
        return Linearised(point, np.array(names)[held].tolist(), final[held], regional[alive])


class Wetland(BirdPatches):
    """Aquatic life, grass, migrating birds and herbivores, in patches.

    Our defaults were chosen so that birds cycle and herbivores are marginal.

    >>> from ecostab import simulate
    >>> run = simulate(None, Wetland(), t_end=500, seed=1)
    >>> run["bird_patches"].item(), run["patch_abundance"].dims
    (1.0, ('patch', 'species'))
    """

    name = "wetland"
    outcomes = {
        "bird_patches": "Share of patches that keep birds",
        "herbivore_patches": "Share of patches that keep herbivores",
    }
    variables = {
        **BirdPatches.variables,
        "herbivore_patches": Variable("share of patches in which the herbivores persist"),
    }

    grass_on_aquatic: PerPatch = 0.04
    """c."""
    grass_growth: PerPatch = 2.0
    """e."""
    grass_crowding: PerPatch = 0.4
    """f."""
    aquatic_on_grass: PerPatch = 0.2
    """g."""
    grazing_rate: PerPatch = 2.0
    """h."""
    grazing_saturation: PerPatch = 4.0
    """D2."""
    herbivore_mortality: PerPatch = 0.7
    """omega."""
    herbivore_conversion: PerPatch = 1.0
    """psi."""
    herbivore_saturation: PerPatch = 4.0
    """D4."""

    def food_web(self, seed: Seed = None) -> FoodWeb:
        return FoodWeb(adjacency_of(4, [AQUATIC, GRASS], [BIRDS, HERBIVORES]), _PARAMETERS)

    def _fates(self, grid: Floats, on_grid: Floats, late: Floats) -> Record:
        record = super()._fates(grid, on_grid, late)
        return record | {"herbivore_patches": (record["patch_abundance"][HERBIVORES] > 0).mean()}

"""Self-organised predation and migration (de Santana, Rozenfeld, Marquet & Duarte).

Whole individuals live in the patches of a landscape. In a step, each adult has one turn, in which
it may die, kill and breed, with probabilities that follow from the counts at that moment
(`self_organised`). Then individuals move towards more prey and fewer predators (`individuals`).
"""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field

from ecostab.base.arrays import Floats
from ecostab.base.errors import InputError, Undefined
from ecostab.base.settings import Count, Number, Share, SignedPerSpecies
from ecostab.base.variables import Record, Variable, count, ended
from ecostab.dynamics import individuals
from ecostab.dynamics.equilibrium import Linearised, find_equilibrium
from ecostab.dynamics.individuals import Migration, Region, advance
from ecostab.dynamics.late import LATE_BEHAVIOUR, late_behaviour, late_times
from ecostab.dynamics.model import TRAJECTORY, Model, Simulation, whole_steps
from ecostab.dynamics.patches import MAY_BE_OFF, PATCH_VARIABLES, landscape_record
from ecostab.dynamics.self_organised import Rules, mean_field
from ecostab.dynamics.sparse import rows_of
from ecostab.webs.food_web import FoodWeb
from ecostab.webs.landscape import Landscape, Routes

_PROBABILITIES = {
    "birth_probability": (individuals.BIRTH, "Bp"),
    "death_probability": (individuals.DEATH, "Dp"),
    "natural_death_probability": (individuals.NATURAL_DEATH, "NDp"),
    "mobility": (individuals.MOBILITY, "lambda"),
}
_MOST_IN_A_PATCH = 100_000_000


class PredationMigration(Model):
    """Individuals that hunt, breed and move among patches.

    The defaults are the rules under which a food chain lasts; the draft's own are options.

    >>> from ecostab import simulate
    >>> chain = FoodWeb([[0, 1, 0], [0, 0, 1], [0, 0, 0]])
    >>> run = simulate(chain, PredationMigration(), t_end=2000, seed=1)
    >>> run["mean_field_abundance"].round().values
    array([471., 362., 101.])
    """

    name = "predation_migration"
    is_map = True
    outcomes = {"patch_richness": "Species in a patch"}
    variables = {
        **Model.variables,
        **LATE_BEHAVIOUR,
        **TRAJECTORY,
        **PATCH_VARIABLES,
        "n_turns": Variable("turns that individuals took"),
        "n_migrants": Variable("moves that they made"),
        "turning_over": count("survivors whose late births were at least their mean abundance"),
        "drift": Variable("Bray-Curtis distance between the halves of the late part"),
        "mean_field_distance": Variable(
            "Bray-Curtis distance of the late means from the mean field"
        ),
        "mean_field_abundance": Variable(
            "late mean of the mean field, for the region", "biomass", dims=("species",)
        ),
        "mean_field": Variable(
            "the mean field at the sample", "biomass", dims=("species", "sample")
        ),
        **{
            name: Variable(f"late mean of {symbol}, while present", dims=("species", "patch"))
            for name, (_, symbol) in _PROBABILITIES.items()
        },
    }

    landscape: Landscape = Landscape()
    """The patches; by default, one."""
    migration: Annotated[Literal["informed", "blind", "off"], MAY_BE_OFF] = "informed"
    """Towards more prey and fewer predators, to any neighbour alike, or not at all."""
    optimum: SignedPerSpecies | None = None
    """eta*, the conditions that suit each species. Null draws them within the landscape's range."""
    start_most: Count | None = None
    """Starting counts are uniform from 1 to this. Null is K / 15, or K / S for more species."""
    discard: Annotated[Number, Field(ge=0, lt=1)] = 0.5
    """The share of the run that comes before its late part."""
    mean_field_parts: Count = 1
    """Batches of turns in a step of the mean field. 1 is the draft's; many give the exact limit."""
    density: Literal["capacity", "total"] = "capacity"
    """rho is N / K, or N / T with T the patch's total."""
    meeting: Literal["density", "always"] = "density"
    """A consumer meets a prey with the probability rho, or always meets one."""
    consumer_cap: Literal["density", "head_count", "none"] = "density"
    """Whether CC caps rho, or N, or nothing."""
    space: Literal["shared", "per_basal"] = "shared"
    """K is for all species together, or for each basal species alone."""
    natural_death: Literal["default", "printed"] = "default"
    """As printed, NDp has the factor 1 - q, like Dp."""
    basal_natural_death: Share = 0.0
    """NDp of basal species. The draft can be read as giving 1."""
    abiotic: Literal["mismatch", "printed"] = "mismatch"
    """Migrants seek conditions near their optimum or, as printed, the lowest eta."""

    def realised(self, web: FoodWeb, rng: np.random.Generator) -> Self:
        landscape, optimum = self.landscape.placed(rng), self.optimum
        if optimum is None and (conditions := landscape.patch_conditions()) is not None:
            optimum = rng.uniform(conditions.min(), conditions.max(), web.n_species)
        return self.model_copy(update={"landscape": landscape, "optimum": optimum})

    def cost(self, n_species: int, t_end: float) -> tuple[float, int]:
        turns = t_end * self.landscape.capacities.sum()
        return turns * (1e-7 + 2e-9 * n_species), n_species * (self.landscape.n_patches + 2)

    def rules(self, web: FoodWeb) -> Rules:
        consumer, prey = np.nonzero(_diets(web).T)
        return Rules(
            diets=rows_of(consumer, prey, web.n_species),
            is_basal=web.producers.copy(),
            by_total=self.density == "total",
            always_meets=self.meeting == "always",
            own_space=self.space == "per_basal",
            cap_by_density=self.consumer_cap == "density",
            cap_by_head=self.consumer_cap == "head_count",
            printed_death=self.natural_death == "printed",
            basal_death=self.basal_natural_death,
        )

    def region(self, web: FoodWeb, counts: Floats) -> Region:
        size = np.column_stack([self.landscape.capacities, counts.sum(axis=1)])
        tally = np.zeros((*counts.shape, individuals.N_TALLIES))
        return Region(counts.copy(), counts @ _diets(web).T, size, np.zeros(counts.shape), tally)

    def movement(self, web: FoodWeb, routes: Routes) -> Migration:
        routes = routes.closed() if self.migration == "off" else routes
        neighbours = rows_of(routes.origin, routes.destination, self.landscape.n_patches)
        mismatch = np.empty((0, 0))
        if (conditions := self.landscape.patch_conditions()) is not None:
            excess = conditions[:, None] - np.full(web.n_species, self.optimum)
            mismatch = np.abs(excess) if self.abiotic == "mismatch" else excess
        return Migration(neighbours, routes.weight, self.migration == "informed", mismatch)

    def _start(self, web: FoodWeb, simulation: Simulation, rng: np.random.Generator) -> Floats:
        capacity, shape = self.landscape.capacities, (self.landscape.n_patches, web.n_species)
        if capacity.max() > _MOST_IN_A_PATCH:
            raise InputError(f"is over {_MOST_IN_A_PATCH:,}. Lower it.", "landscape.capacity")
        if simulation.initial is not None:
            counts, key = np.full(shape, simulation.initial, float), "initial"
            if (counts % 1).any():
                raise InputError("counts individuals in each patch. Give whole numbers.", key)
        else:
            most = self.start_most or np.maximum(capacity // max(15, web.n_species), 1)[:, None]
            counts = 1 + np.floor(rng.random(shape) * most)
            key = "start_most" if self.start_most else "landscape.capacity"
        if self.space == "shared" and (counts.sum(axis=1) > capacity).any():
            problem = (
                f"leaves a patch over its capacity at the start, with {web.n_species} species."
            )
            raise InputError(f"{problem} Raise the capacity, or start with fewer.", key)
        return counts

    def run(
        self, web: FoodWeb, simulation: Simulation, times: Floats, rng: np.random.Generator
    ) -> Record:
        t_end, times = whole_steps(simulation, times)
        start, routes = self._start(web, simulation, rng), self.landscape.routes()
        rules, migration = self.rules(web), self.movement(web, routes)
        region = self.region(web, start)
        late, window = int(self.discard * t_end), late_times(t_end, 1 - self.discard).round()
        middle = (late + t_end) // 2

        now, lived, tallies, regional, local = 0, np.zeros(web.n_species), {}, {}, {}
        for stop in np.unique([late, middle, t_end, *window, *times]).astype(int):
            lived += advance(rules, region, migration, stop - now, rng)
            now, regional[stop] = stop, region.counts.sum(axis=0)
            if stop in (late, middle, t_end):
                tallies[stop] = region.tally.transpose(2, 1, 0).copy()
            if stop in times:
                local[stop] = region.counts.T.copy()

        final, kept = regional[t_end], tallies[t_end] - tallies[late]
        patch_mean = kept[individuals.COUNT] / (t_end - late)
        first_half = (tallies[middle] - tallies[late])[individuals.COUNT].sum(axis=1)
        second_half = kept[individuals.COUNT].sum(axis=1) - first_half
        mean, field = patch_mean.sum(axis=1), self._mean_field(rules, start, t_end)
        with np.errstate(divide="ignore", invalid="ignore"):
            record = late_behaviour(np.log([regional[t] for t in window]), np.log(final))
            record |= {
                name: kept[row] / kept[individuals.PRESENT]
                for name, (row, _) in _PROBABILITIES.items()
            }
            record["drift"] = bray_curtis(
                first_half / (middle - late), second_half / (t_end - middle)
            )
        if len(times):
            trajectory = np.stack([local[t] for t in times], axis=-1)
            record |= {"time": times, "abundance": trajectory.sum(axis=1)}
            record |= {"patch_trajectory": trajectory, "mean_field": field[times.astype(int)].T}
        record |= landscape_record(self.landscape, routes) | ended()
        late_field = field[late + 1 :].mean(axis=0)
        return record | {
            "time_reached": t_end,
            "initial_abundance": start.sum(axis=0),
            "final_abundance": final,
            "extinction_time": np.where(final > 0, np.nan, lived + start.any(axis=0)),
            "mean_abundance": mean,
            "patch_abundance": region.counts.T,
            "patch_mean": patch_mean,
            "patch_richness": (region.counts > 0).sum(axis=1).mean(),
            "n_turns": region.tally[..., individuals.TURNS].sum(),
            "n_migrants": region.tally[..., individuals.EMIGRANTS].sum(),
            "turning_over": ((kept[individuals.BIRTHS].sum(axis=1) >= mean) & (final > 0)).sum(),
            "mean_field_abundance": late_field,
            "mean_field_distance": bray_curtis(mean, late_field),
        }

    def _mean_field(self, rules: Rules, start: Floats, n_steps: int) -> Floats:
        """That of a patch of the mean capacity and start, times the number of patches."""
        capacity = self.landscape.capacities.mean()
        return len(start) * mean_field(
            rules, start.mean(axis=0), capacity, n_steps, self.mean_field_parts
        )

    def linearised(self, web: FoodWeb, run: Record) -> Linearised:
        """At the fixed point of the mean field, by central differences."""
        if self.landscape.n_patches > 1:
            raise Undefined("the mean field is that of one patch, and migration has no Jacobian")
        alive = run["final_abundance"] > 0
        survivors, capacity = web.subweb(alive), self.landscape.capacities[0]
        rules, parts = self.rules(survivors), self.mean_field_parts

        def growth(state: Floats) -> Floats:
            return mean_field(rules, np.exp(state), capacity, 1, parts)[1] / np.exp(state) - 1

        def tangent(state: Floats) -> tuple[Floats, Floats]:
            nudges = 1e-6 * np.eye(len(state))
            slopes = [(growth(state + nudge) - growth(state - nudge)) / 2e-6 for nudge in nudges]
            return growth(state), np.transpose(slopes)

        mean = run["mean_abundance"][alive]
        settled = np.maximum(mean_field(rules, mean, capacity, 5000, parts)[-1], 1e-3)
        point = find_equilibrium(tangent, [settled, mean], 1e-3)
        return Linearised(point, survivors.names, run["final_abundance"][alive], point.abundance)


def _diets(web: FoodWeb) -> Floats:
    """The links without cannibalism, which the model has no rule for."""
    return web.adjacency * (1 - np.eye(web.n_species))


def bray_curtis(one: Floats, other: Floats) -> float:
    """0 for the same abundances, and 1 for communities with no species in common."""
    return float(np.abs(one - other).sum() / ((one + other).sum() or 1))

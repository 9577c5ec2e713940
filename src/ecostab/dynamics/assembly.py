"""Community assembly by invasion (Labrum, Soule, Blue & Krone). In each iteration::

    u_i <- max(0, u_i (1 + r_i + Σ_j a_ij u_j)),      a_ii = -|r_i| / K_i

Then the total is scaled down to a cap, and species under a threshold go extinct. After enough
iterations with no extinction an immigrant arrives, and the extinctions up to the next such lull are
its avalanche. Collapses come from the overshoot of this step, so no ODE solver may stand in for it.
"""

from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from ecostab.base.arrays import Floats, Seed, random_stream
from ecostab.base.errors import InputError, Undefined
from ecostab.base.settings import Count, NonNegative, Number, Positive, Share, Whole
from ecostab.base.variables import Record, Variable, count, ended, index
from ecostab.dynamics.assembly_history import History
from ecostab.dynamics.assembly_kernels import on_positive_loop
from ecostab.dynamics.capped_map import fixed_point
from ecostab.dynamics.equilibrium import Linearised
from ecostab.dynamics.model import TRAJECTORY, Model, Simulation, whole_steps
from ecostab.topology.signs import CENSUS
from ecostab.webs.community import Community, Effects
from ecostab.webs.food_web import FoodWeb

_ITERATIONS, _PER_ITERATION = "iterations", "1/iteration"
_SETTLING = 20_000  # iterations with no immigrant, from whose end the fixed point is sought
_NO_EFFECTS = Effects(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))


class _Newcomer(NamedTuple):
    growth_rate: float
    self_effect: float
    effects: Effects  # the residents' too
    closes_loop: bool
    n_redrawn: int


class Assembly(Model):
    """Community assembly: random species invade one at a time.

    >>> from ecostab import simulate
    >>> run = simulate(None, Assembly(strength=0.25), t_end=20_000, seed=1)
    >>> run["status"].item(), bool(run["survived"]), int(run["richness"][0])
    ('ok', True, 200)
    """

    name = "assembly"
    needs = Community
    web_from = "draw"
    is_map = True
    outcomes = {
        "survived": "Share of runs that keep any species",
        "final_richness": "Species at the end",
    }
    variables = {
        **Model.variables,
        **TRAJECTORY,
        "survived": count("0 if every species was lost, which ends the run"),
        "final_richness": count("species at the end"),
        "first_crash": count("founders lost before the first immigrant"),
        "n_invasions": count("immigrants, which follow the founders along `species`"),
        "arrival_time": Variable("0 for a founder", _ITERATIONS, dims=("species",)),
        "growth_rate": Variable("r", _PER_ITERATION, dims=("species",)),
        "self_effect": Variable("a_ii", "1/(biomass iteration)", dims=("species",)),
        "source": index("the survivor that acts, by its place along `species`", "effect"),
        "target": index("the survivor that is acted on", "effect"),
        "strength": Variable(
            "a_ij of the final network", "1/(biomass iteration)", dims=("effect",)
        ),
        "invasion_time": Variable("when the immigrant came", _ITERATIONS, dims=("invasion",)),
        "residents": count("species that it met", "invasion"),
        "closed_loop": count("1 if it closed a positive loop", "invasion"),
        "n_redrawn": count("species turned away before it, for closing one", "invasion"),
        "avalanche": count("extinctions until the next lull; missing if cut short", "invasion"),
        "established": count("1 if it outlived its avalanche; missing likewise", "invasion"),
        "census_time": Variable("time of the census", _ITERATIONS, dims=("census",)),
        "richness": count("species, N", "census"),
        "total_abundance": Variable("their summed abundance", "biomass", dims=("census",)),
        **{name: variable._replace(dims=("census",)) for name, variable in CENSUS.items()},
    }

    connectivity: NonNegative = 2.0
    """X. Each one-way link exists with probability X / N, where N counts the newcomer too."""
    strength: NonNegative = 0.5
    """alpha. A link has the size alpha × R × the strength scale."""
    strength_scale: Literal["constant", "printed"] = "constant"
    """`constant` is the largest |r| over the largest K; `printed` is the least |a_ii| present."""
    positive_loops: Literal["allowed", "forbidden"] = "allowed"
    """Where they are forbidden, a founder or immigrant that closes one is drawn again."""
    n_founders: Count = 200
    """Species at the start."""
    growth_range: tuple[Number, Number] = (-0.1, 0.1)
    """r is uniform on this."""
    capacity_range: tuple[Positive, Positive] = (1000.0, 10000.0)
    """K is uniform on this."""
    link_range: tuple[NonNegative, Positive] = (0.1, 1.0)
    """R is uniform on this."""
    positive_share: Share = 0.5
    """The probability that a link is positive."""
    founder_abundance: Positive = 1000.0
    """Of each founder."""
    immigrant_abundance: Positive = 100.0
    """Of each immigrant."""
    max_total: Positive | None = 1e6
    """The cap on the summed abundance; null for none."""
    extinction_threshold: Positive = 1.0
    """A species under this abundance is extinct."""
    lull: Count = 100
    """Iterations with no extinction after which the community counts as stabilised."""
    max_redraws: Count = 1000
    """After so many species in a row have closed a forbidden loop, the run fails."""
    censuses: Annotated[Whole, Field(ge=2)] = 201
    """Evenly spaced times at which richness, links, pairs and loops are counted."""

    @model_validator(mode="after")
    def _ranges_ascend(self) -> Self:
        for key in ("growth_range", "capacity_range", "link_range"):
            if (ends := getattr(self, key))[0] > ends[1]:
                raise InputError(f"is {list(ends)}. Give the lower end first.", key)
        return self

    @property
    def cap(self) -> float:
        return self.max_total or np.inf

    def cost(self, n_species: int, t_end: float) -> tuple[float, int]:
        size = max(self.n_founders, min(self.cap / 2000, t_end / self.lull))
        return 5e-9 * t_end * size * (1 + self.connectivity), int(size + t_end / self.lull)

    def food_web(self, seed: Seed = None) -> Community:
        """The founders."""
        rng, effects, founders = random_stream(seed), _NO_EFFECTS, []
        for n_before in range(self.n_founders):
            try:
                founder = self.newcomer(n_before, effects, self.n_founders, rng)
            except Undefined as reason:
                raise InputError(f"{reason}.", "positive_loops") from None
            founders.append(founder[:2])
            effects = founder.effects
        growth_rate, self_effect = np.array(founders).T.copy()
        effects.strength[:] *= self.link_scale(self_effect)
        return Community(growth_rate, self_effect, effects.among(np.ones(self.n_founders, bool)))

    def newcomer(
        self, n_residents: int, effects: Effects, richness: int, rng: np.random.Generator
    ) -> _Newcomer:
        """One more species. Its links come last, and are yet to be multiplied by `link_scale`."""
        for n_redrawn in range(self.max_redraws):
            growth_rate = rng.uniform(*self.growth_range)
            self_effect = -abs(growth_rate) / rng.uniform(*self.capacity_range)
            # For each resident in turn: its effect on the newcomer, then the newcomer's on it.
            drawn = (rng.random(2 * n_residents) < self.connectivity / richness).nonzero()[0]
            resident, is_outward = drawn >> 1, drawn & 1
            sign = np.where(rng.random(drawn.size) < self.positive_share, 1.0, -1.0)
            joined = Effects(
                np.concatenate([effects.source, np.where(is_outward, n_residents, resident)]),
                np.concatenate([effects.target, np.where(is_outward, resident, n_residents)]),
                np.concatenate(
                    [effects.strength, sign * rng.uniform(*self.link_range, drawn.size)]
                ),
            )
            closes_loop = self.strength > 0 and on_positive_loop(n_residents, *joined)
            if not (closes_loop and self.positive_loops == "forbidden"):
                links = joined if self.strength else effects
                return _Newcomer(growth_rate, self_effect, links, closes_loop, n_redrawn)
        raise Undefined(
            f"{self.max_redraws} species in a row closed a positive loop. Lower connectivity or "
            "positive_share, or raise max_redraws"
        )

    def link_scale(self, self_effect: Floats) -> float:
        if self.strength_scale == "printed":
            return self.strength * float(np.abs(self_effect).min())
        return self.strength * max(map(abs, self.growth_range)) / self.capacity_range[1]

    def run(
        self, web: FoodWeb, simulation: Simulation, times: Floats, rng: np.random.Generator
    ) -> Record:
        assert isinstance(web, Community)  # as `needs` says
        t_end, times = whole_steps(simulation, times)
        start = self.founder_abundance if simulation.initial is None else simulation.initial
        history = History(self, web, np.full(web.n_species, start))
        census_times = np.linspace(0, t_end, self.censuses).round()
        counted, sampled = {}, {}
        for stop in np.union1d(census_times, times):
            if failure := history.advance(int(stop), rng):
                break
            if stop in census_times:
                counted[stop] = history.census()
            if stop in times:
                sampled[stop] = history.present, history.abundance.copy()

        record = history.record() | {"census_time": census_times}
        for name in counted[0]:
            record[name] = [counted[t][name] if t in counted else np.nan for t in census_times]
        if len(times):
            abundance = np.full((len(history.everyone), len(times)), np.nan)
            for column, time in enumerate(times):
                if time in sampled:
                    abundance[:, column] = 0
                    abundance[sampled[time][0], column] = sampled[time][1]
            record |= {"time": times, "abundance": abundance}
        if failure:
            unknown = np.full(len(history.everyone), np.nan)
            return record | failure | {"final_abundance": unknown}
        return record | history.ending() | ended()

    def survivors(self, web: FoodWeb | None, run: Record) -> Community:
        alive = np.asarray(run["final_abundance"]) > 0
        effects = Effects(*(np.asarray(run[name]) for name in Effects._fields))
        growth_rate, self_effect = (
            np.asarray(run[n])[alive] for n in ("growth_rate", "self_effect")
        )
        names = [f"sp{i}" for i in np.flatnonzero(alive)]
        return Community(growth_rate, self_effect, effects.among(alive), names)

    def linearised(self, web: FoodWeb, run: Record) -> Linearised:
        """At the fixed point that the community would reach if no more immigrants came."""
        community = self.survivors(web, run)
        final = run["final_abundance"][run["final_abundance"] > 0]
        history = History(self.model_copy(update={"lull": _SETTLING}), community, final.copy())
        if history.advance(_SETTLING, random_stream(0)) or not history.present.size:
            raise Undefined("left to itself, the community dies out or overflows")
        matrix = np.diag(history.self_effect)
        matrix[history.effects.target, history.effects.source] = history.effects.strength
        is_capped = history.abundance.sum() >= self.cap * (1 - 1e-9)
        point, kept = fixed_point(
            history.growth_rate, matrix, self.cap, is_capped, self.extinction_threshold
        )
        members, each = history.present[kept], np.zeros(len(final))
        each[members] = point.abundance
        return Linearised(point, np.array(community.names)[members].tolist(), final[members], each)

"""What the pipeline asks of a model, and what all models of differential equations share."""

from abc import abstractmethod
from typing import Annotated, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from ecostab.base.arrays import Floats, Mask, finite_array
from ecostab.base.errors import InputError
from ecostab.base.settings import Count, Number, PerSpecies, Positive, Settings, Whole, check_sizes
from ecostab.base.variables import OK, Record, Variable, Variables, count, text
from ecostab.dynamics import integrator
from ecostab.dynamics.equilibrium import in_abundance
from ecostab.dynamics.system import System, linearise
from ecostab.topology.renewability import Renewability
from ecostab.webs.food_web import FoodWeb

# Means and trends are taken over the last quarter of a run. Each sample is shifted within its own
# slot, irregularly, so that the samples cannot fall in step with a cycle.
_SPACING = (np.arange(128) + np.arange(128) ** 2 * np.sqrt(2) % 1) / 128
_CENTRED = _SPACING - _SPACING.mean()

_CEILING = 1e9  # times the largest start or capacity
_RUNAWAY = 1e4  # likewise: a step that collapses above this was chasing a finite-time blow-up

_FAILURES = {
    integrator.DIVERGED: ("diverged", "an abundance grew without bound"),
    integrator.STEP_LIMIT: ("step limit", "max_steps was used up; raise it, or loosen rtol"),
    integrator.STEP_COLLAPSED: ("step collapsed", "no step was small enough to meet rtol"),
}


class Simulation(Settings):
    """How long and how closely each run is followed."""

    t_end: Positive = 4000.0
    """Length of a run, in the model's time."""
    rtol: Annotated[Number, Field(ge=1e-14, le=0.1)] = 1e-6
    """Relative error allowed in each step, however rare the species."""
    initial: PerSpecies | None = None
    """Starting abundances; null for the model's own."""
    max_steps: Count = 2_000_000
    """A run that needs more steps ends with the status `step limit`."""
    fixed_step: Positive | None = None
    """Take classic RK4 steps of this length, with no error control, in place of adaptive ones."""
    samples: Annotated[Whole, Field(ge=0)] = 0
    """Evenly spaced times at which to store the trajectory; 0 stores none."""


class Model(Settings):
    """A model's parameters, and how to run it on a web."""

    name: ClassVar[str]
    needs: ClassVar[type[FoodWeb]] = FoodWeb
    stages: ClassVar[tuple[str, ...]] = ("persist", "topology")  # those that follow `simulate`
    variables: ClassVar[Variables] = {
        "status": text("ok, or how the run failed"),
        "status_reason": text("why the run is not ok"),
        "final_abundance": Variable("abundance at the end", "biomass", dims=("species",)),
        "extinction_time": Variable(
            "time of extinction; NaN for a survivor", "model time", dims=("species",)
        ),
    }

    def realised(self, web: FoodWeb, rng: np.random.Generator) -> Self:
        """This model with any random parameters drawn, for one run."""
        return self

    def web_filter(self) -> Renewability | None:
        """What a generated web must meet, or be drawn again."""
        return None

    def food_web(self) -> FoodWeb:
        """The web that the parameters imply, for a model that brings its own."""
        raise InputError(f"is missing, and the {self.name} model needs it. Add it.", "webs")

    @abstractmethod
    def run(
        self, web: FoodWeb, simulation: Simulation, times: Floats, rng: np.random.Generator
    ) -> Record:
        """One run, as values of `variables`, with the trajectory at `times`."""


class SelfLimitation(NamedTuple):
    """How a model's community matrix depends on the strength s of self-limitation."""

    full: Floats  # the matrix at s = 1
    slope: Floats
    is_fixed: Mask  # the groups that have none


class OdeModel(Model):
    """Differential equations for the logarithms of abundances.

    In logarithms no abundance can turn negative, the error is relative for rare and common species
    alike, and a steady decline is a straight line, which a solver crosses in a few steps.
    """

    stages = (*Model.stages, "stability")
    # Quantities that start at 0 and are integrated after the species, by their variables' names.
    passengers: ClassVar[tuple[str, ...]] = ()
    variables = {  # noqa: RUF012
        **Model.variables,
        "time_reached": Variable("time at which the run ended", "model time"),
        "n_steps": count("steps tried by the integrator"),
        "initial_abundance": Variable("abundance at the start", "biomass", dims=("species",)),
        "mean_abundance": Variable("mean over the last quarter", "biomass", dims=("species",)),
        "abundance_cv": Variable(
            "coefficient of variation over the last quarter; NaN for the extinct", dims=("species",)
        ),
        "declining": count("1 for a survivor that fell steadily over the last quarter", "species"),
        "time": Variable("time of the sample", "model time", dims=("sample",)),
        "abundance": Variable("abundance at the sample", "biomass", dims=("species", "sample")),
    }

    extinction_threshold: Annotated[Number, Field(ge=1e-100)] = 1e-15
    """A species that falls to this abundance is extinct."""

    @abstractmethod
    def system(self, web: FoodWeb) -> System:
        """The equations on this web: growth per head, as a function of log abundance."""

    @abstractmethod
    def default_start(self, web: FoodWeb, rng: np.random.Generator) -> Floats: ...

    @abstractmethod
    def abundance_scale(self, web: FoodWeb) -> float:
        """The order of the largest abundance that the parameters lead one to expect."""

    def full_self_limitation(self, web: FoodWeb) -> SelfLimitation | None:
        """For a model in which s is a parameter."""
        return None

    def jacobian(self, web: FoodWeb, abundance: ArrayLike) -> Floats:
        """The community matrix at these abundances: [i, j] is the effect of j on i's change."""
        check_sizes(self, web.n_species)
        point = finite_array(abundance, "abundance")
        if point.shape != (web.n_species,) or (point <= 0).any():
            problem = (
                f"must be {web.n_species} values above 0. Leave out the extinct with `subweb`."
            )
            raise InputError(problem, "abundance")
        growth, relative = linearise(self.system(web), np.log(point))
        return np.diag(growth) + in_abundance(relative, point)

    def run(
        self, web: FoodWeb, simulation: Simulation, times: Floats, rng: np.random.Generator
    ) -> Record:
        size, start = web.n_species, self.default_start(web, rng)
        if simulation.initial is not None:
            start[:] = simulation.initial
        window = simulation.t_end * (3 + _SPACING) / 4
        sampled, position = np.unique(np.concatenate([times, window]), return_inverse=True)
        scale = max(start.max(initial=1.0), self.abundance_scale(web))
        limits = integrator.Limits(
            t_end=simulation.t_end,
            rtol=0.0,
            atol=simulation.rtol,
            floor=np.log(self.extinction_threshold),
            ceiling=np.log(_CEILING * scale),
            max_steps=simulation.max_steps,
            n_passengers=len(self.passengers),
            fixed_step=simulation.fixed_step or 0.0,
        )
        with np.errstate(divide="ignore"):
            state = np.append(np.log(start), np.zeros(len(self.passengers)))
        end, final, extinction_time, samples, _ = integrator.integrate(
            self.system(web), state, sampled, limits
        )
        asked, late = np.split(samples[position], [len(times)])

        record = {
            "time_reached": end.time,
            "n_steps": end.n_steps,
            "initial_abundance": start,
            "extinction_time": extinction_time[:size],
        }
        if len(times):
            record |= {"time": times, "abundance": np.exp(asked[:, :size]).T}
            record |= dict(zip(self.passengers, asked[:, size:].T, strict=True))
        if end.outcome in _FAILURES:
            # No final abundance: the state of a truncated run must not pass for a result.
            is_runaway = final[:size].max(initial=-np.inf) > np.log(_RUNAWAY * scale)
            blew_up = is_runaway and end.outcome == integrator.STEP_COLLAPSED
            status, reason = _FAILURES[integrator.DIVERGED if blew_up else end.outcome]
            if simulation.fixed_step and status == "diverged":
                reason += ", or fixed_step is too long"
            return record | {"status": status, "status_reason": f"at t = {end.time:.6g}, {reason}"}
        record |= {f"final_{name}": final[size + i] for i, name in enumerate(self.passengers)}
        return (
            record
            | {"status": OK, "status_reason": ""}
            | _late_behaviour(late[:, :size], final[:size])
        )


def _late_behaviour(log_abundance: Floats, log_final: Floats) -> Record:
    abundance = np.exp(log_abundance)
    mean = abundance.mean(axis=0)
    alive = np.isfinite(log_final)
    cv, declining = np.full(len(alive), np.nan), np.zeros(len(alive), bool)
    cv[alive] = abundance[:, alive].std(axis=0) / mean[alive]
    # Declining: a straight line explains most of the variance and loses over a tenth.
    survivors = log_abundance[:, alive]
    change = _CENTRED @ survivors / (_CENTRED @ _CENTRED)
    is_steady = change**2 * _CENTRED.var() > survivors.var(axis=0) / 2
    declining[alive] = is_steady & (change < np.log(0.9))
    return {
        "final_abundance": np.exp(log_final),
        "mean_abundance": mean,
        "abundance_cv": cv,
        "declining": declining,
    }

"""The general Lotka-Volterra model, and the equations that all of its kind share::

N_i' = N_i (r_i + Σ_j A_ij N_j)
"""

from abc import abstractmethod
from typing import NamedTuple, Self

import numpy as np
from pydantic import model_validator

from ecostab.base.arrays import Floats, Mask, Seed
from ecostab.base.settings import SignedMatrix, SignedPerSpecies, check_sizes
from ecostab.base.variables import OK, Record, text
from ecostab.dynamics.fast_math import exp
from ecostab.dynamics.model import Simulation
from ecostab.dynamics.ode import OdeModel
from ecostab.dynamics.sparse import Rows, cut, row_effort, row_sum, rows_of, select
from ecostab.webs.food_web import FoodWeb

_AT_REST = 1e-5


class LinearInteractions(OdeModel):
    """Growth per head is linear in the abundances."""

    variables = {
        **OdeModel.variables,
        "outcome": text("steady, diverged, or undecided if the run ended as neither"),
    }

    @abstractmethod
    def coefficients(self, web: FoodWeb) -> tuple[Floats, Floats]:
        """r and A."""

    def system(self, web: FoodWeb) -> "Equations":
        return linear_equations(*self.coefficients(web))

    def default_start(self, web: FoodWeb, rng: np.random.Generator) -> Floats:
        return np.ones(web.n_species)

    def abundance_scale(self, web: FoodWeb) -> float:
        growth, interactions = self.coefficients(web)
        strongest = np.abs(interactions).max(axis=1, initial=0)
        return float(np.abs(growth / np.where(strongest > 0, strongest, np.inf)).max(initial=0))

    def run(
        self, web: FoodWeb, simulation: Simulation, times: Floats, rng: np.random.Generator
    ) -> Record:
        record = super().run(web, simulation, times, rng)
        is_steady = record["status"] == OK and self._is_steady(web, record["final_abundance"])
        unsettled = "diverged" if record["status"] == "diverged" else "undecided"
        return record | {"outcome": "steady" if is_steady else unsettled}

    def _is_steady(self, web: FoodWeb, abundance: Floats) -> bool:
        """Whether each species' gains and losses balance, unless it has all but died out.

        The balance is relative to the species' own rates, so that the slow do not pass for settled.
        """
        growth, interactions = self.coefficients(web)
        net = growth + interactions @ abundance
        gross = np.abs(growth) + np.abs(interactions) @ abundance
        is_fading = (net < 0) & (abundance < _AT_REST * abundance.max(initial=0))
        return bool(((np.abs(net) <= _AT_REST * gross) | is_fading | (abundance == 0)).all())


class LotkaVolterra(LinearInteractions):
    """Your own growth rates and interactions. The dynamics take nothing from the web but its size.

    >>> from ecostab import simulate
    >>> model = LotkaVolterra(growth_rate=[1, -0.2], interactions=[[-1, -1], [0.5, 0]])
    >>> run = simulate(model.food_web(), model)
    >>> run["outcome"].item(), run["final_abundance"].round(4).values
    ('steady', array([0.4, 0.6]))
    """

    name = "lotka_volterra"

    growth_rate: SignedPerSpecies
    """r; negative for a species that dies out alone."""
    interactions: SignedMatrix
    """A. [i, j] is the effect of a unit of j on i's growth per head."""

    @model_validator(mode="after")
    def _sizes_agree(self) -> Self:
        check_sizes(self, len(self.interactions), "the interaction matrix")
        return self

    def coefficients(self, web: FoodWeb) -> tuple[Floats, Floats]:
        return np.full(web.n_species, self.growth_rate), self.interactions

    def food_web(self, seed: Seed = None) -> FoodWeb:
        """The web that the signs imply: j eats i where it gains from i, and i does not from j."""
        return FoodWeb((self.interactions.T > 0) & (self.interactions <= 0))


def linear_equations(growth: Floats, interactions: Floats) -> "Equations":
    target, source = np.nonzero(interactions)
    size = len(growth)
    rows = rows_of(target, source, size)
    return Equations(
        growth, rows, interactions[target, source], 0.0, np.zeros(size), np.empty(size)
    )


class Equations(NamedTuple):
    """Growth per head as a function of log abundance.

    The state may have one more entry than there are species: the logarithm of an external resource
    that they deplete, R' = R (y - Σ_i c_i N_i), and which does not act on them.
    """

    growth: Floats  # r
    partners: Rows
    interaction: Floats  # A, along `partners`
    renewability: float  # y
    consumption: Floats  # c
    abundance: Floats  # scratch

    def derivative(self, time: float, state: Floats, out: Floats) -> None:
        size = self.growth.size
        for i in range(size):
            self.abundance[i] = exp(state[i])
        for i in range(size):
            out[i] = self.growth[i] + row_sum(self.partners, i, self.abundance, self.interaction)
        if state.size > size:
            used = 0.0
            for i in range(size):
                used += self.consumption[i] * self.abundance[i]
            out[size] = self.renewability - used

    def jacobian(self, time: float, state: Floats) -> Floats:
        size = self.growth.size
        matrix = np.zeros((state.size, state.size))
        for i in range(size):
            self.abundance[i] = exp(state[i])
        for i in range(size):
            for entry in range(self.partners.start[i], self.partners.start[i + 1]):
                j = self.partners.column[entry]
                matrix[i, j] = self.interaction[entry] * self.abundance[j]
            if state.size > size:
                matrix[size, i] = -self.consumption[i] * self.abundance[i]
        return matrix

    def effort(self) -> float:
        return row_effort(self.partners, self.growth.size)

    def among(self, alive: Mask) -> "Equations":
        alive = alive[: self.growth.size]
        partners, kept = cut(self.partners, alive, alive)
        return Equations(
            select(self.growth, alive),
            partners,
            select(self.interaction, kept),
            self.renewability,
            select(self.consumption, alive),
            self.abundance,
        )

"""The general Lotka-Volterra model, and the equations that all of its kind share::

N_i' = N_i (r_i + Σ_j A_ij N_j)
"""

from abc import abstractmethod
from typing import Self

import numpy as np
from pydantic import model_validator

from ecostab.base.arrays import Floats, Seed
from ecostab.base.settings import SignedMatrix, SignedPerSpecies, check_sizes
from ecostab.base.variables import OK, Record, text
from ecostab.models.common.model import Simulation
from ecostab.models.common.ode import OdeModel
from ecostab.models.lotka_volterra.kernel import Equations, linear_equations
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

    def system(self, web: FoodWeb) -> Equations:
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

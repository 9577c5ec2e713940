"""The bioenergetic food-web model (Yodzis & Innes 1992; Bandyopadhyay & Kar, eqs 1 and 2).

With i the consumer and j its resource::

    B_i' = r_i B_i (1 - Σ_j alpha_ij B_j / K_i) - x_i B_i
           + Σ_j x_i y_ij B_i F_ij - Σ_k x_k y_ki B_k F_ki / e_ki

    F_ij = a_ij B_j^h / (Σ_k a_ik B_k^h + B0_i^h (1 + c_i B_i)),    h = 1 + q_i

c = 0 gives Holling's responses, from type II at q = 0 to type III at q = 1. c > 0 with q = 0 gives
that of Beddington and DeAngelis. The paper states no values: the defaults are customary ones.
"""

from typing import NamedTuple, Self

import numpy as np
from pydantic import model_validator

from ecostab.base.arrays import Floats, Mask
from ecostab.base.errors import InputError
from ecostab.base.settings import (
    EqualOrPerLink,
    NonNegative,
    PerLink,
    PerPair,
    PerSpecies,
    Positive,
    SomeSpecies,
)
from ecostab.dynamics.fast_math import exp
from ecostab.dynamics.ode import OdeModel
from ecostab.dynamics.sparse import (
    Positions,
    Rows,
    cut,
    renumber,
    row_sum,
    row_sums,
    rows_of,
    select,
)
from ecostab.dynamics.system import derivative
from ecostab.topology.levels import prey_averaged
from ecostab.webs.food_web import FoodWeb

_UNIFORM_METABOLISM = 0.5
_INVERTEBRATE_METABOLISM = 0.314  # at the mass of a producer
_DIVISORS = ("carrying_capacity", "efficiency", "half_saturation", "body_mass")


class Bioenergetic(OdeModel):
    """Biomass flows up the web through saturating feeding, and is lost to metabolism.

    A list has a value for each species, and a matrix is [resource, consumer]. Entries that do not
    apply, such as a producer's half saturation or an absent link's efficiency, are ignored.

    >>> Bioenergetic(q=0, interference=1).half_saturation
    0.5
    """

    name = "bioenergetic"

    growth_rate: SomeSpecies = 1.0
    """r, of producers."""
    carrying_capacity: SomeSpecies = 1.0
    """K, of producers."""
    competition: PerPair = 0.0
    """alpha between different producers, or the whole matrix: [i, j] is the effect of j on i."""
    metabolic_rate: PerSpecies | None = None
    """x. A number is for consumers, a list for all. Null is 0.5, or 0.314 with body masses."""
    producer_metabolic_rate: NonNegative = 0.0
    """x of producers, unless `metabolic_rate` is a list."""
    max_assimilation: PerLink = 6.0
    """y, per unit of metabolic rate. A list is by consumer."""
    efficiency: PerLink = 1.0
    """e, the share of what is eaten that is assimilated. A list is by consumer."""
    half_saturation: SomeSpecies = 0.5
    """B0, by consumer."""
    interference: SomeSpecies = 0.0
    """c, by consumer."""
    q: SomeSpecies = 0.2
    """The Hill exponent less one, by consumer."""
    preference: EqualOrPerLink = "equal"
    """a. `equal` is 1 / (number of prey); a matrix is used as given, not normalised."""
    preference_skew: Positive = 1.0
    """k, the weight of a consumer's highest-level prey against its lowest."""
    renormalise_preference: bool = False
    """Whether the preference for an extinct prey passes to the remaining ones."""
    mass_ratio: Positive | None = None
    """Z. Gives body masses M = Z^(trophic level - 1); r and x are multiplied by M^(-1/4)."""
    body_mass: PerSpecies | None = None
    """M, in place of `mass_ratio`."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key in _DIVISORS:
            if np.ndim(value := getattr(self, key)) == 0 and value == 0:
                raise InputError("is 0. Give a value above 0.", key)
        if np.ndim(self.efficiency) == 0 and self.efficiency > 1:
            raise InputError(f"is {self.efficiency:g}. Give a share, at most 1.", "efficiency")
        for key, rival, clash in [
            ("mass_ratio", "body_mass", self.mass_ratio and self.body_mass is not None),
            (
                "preference_skew",
                "a preference matrix",
                self.preference_skew != 1 and np.ndim(self.preference),
            ),
            (
                "producer_metabolic_rate",
                "a list for metabolic_rate",
                self.producer_metabolic_rate and isinstance(self.metabolic_rate, np.ndarray),
            ),
        ]:
            if clash:
                raise InputError(f"cannot be used with {rival}. Give one of the two.", key)
        return self

    def default_start(self, web: FoodWeb, rng: np.random.Generator) -> Floats:
        return rng.uniform(0.05, 1, web.n_species)

    def abundance_scale(self, web: FoodWeb) -> float:
        return float(self._where("carrying_capacity", web.producers).max(initial=0))

    def system(self, web: FoodWeb) -> "_Equations":
        size, producers, links = web.n_species, web.producers, web.adjacency
        consumer, resource = np.nonzero(links.T)
        feeds = links.sum(axis=0) > 0
        pace = self._body_mass(web) ** -0.25
        growth = producers * self._where("growth_rate", producers) * pace
        metabolism = self._metabolic_rate(producers) * pace
        crowding = growth / self._where("carrying_capacity", producers)
        alpha = self._competition(producers)
        victim, rival = np.nonzero(alpha - np.diag(alpha.diagonal()))

        preference = self._preference(web)[resource, consumer]
        assimilation = self._where("max_assimilation", links)[resource, consumer]
        gain = metabolism[consumer] * assimilation * preference
        loss = gain / self._where("efficiency", links)[resource, consumer]
        q = self._where("q", feeds)
        q_values, q_class = np.unique(q, return_inverse=True)
        foods, food = np.unique(resource * size + q_class[consumer], return_inverse=True)
        by_food = np.argsort(food, kind="stable")
        return _Equations(
            net_growth=growth - metabolism,
            self_limitation=crowding * alpha.diagonal(),
            rivals=rows_of(victim, rival, size),
            competition=crowding[victim] * alpha[victim, rival],
            saturation=self._where("half_saturation", feeds) ** (1 + q),
            interference=self._where("interference", feeds),
            food_species=(foods // size).astype(np.uint32),
            food_q=q_values[foods % size],
            diets=rows_of(consumer, food, size),
            preference=preference,
            gain=gain,
            eaters=rows_of(food[by_food], consumer[by_food], len(foods)),
            loss=loss[by_food],
            is_type_two=not q[consumer].any(),
            renormalise=self.renormalise_preference,
            scratch=np.empty((4, size + len(foods))),
        )

    def _where(self, key: str, applies: Mask) -> Floats:
        """A parameter's values, checked where they apply, and a harmless 1 elsewhere."""
        values = np.where(applies, getattr(self, key), 1.0)
        is_right, rule = (values >= 0) & (values < np.inf), "0 or more"
        if key in _DIVISORS:
            is_right, rule = is_right & (values > 0), "above 0"
        if key == "efficiency":
            is_right, rule = is_right & (values <= 1), "above 0 and at most 1"
        if not is_right.all():
            raise InputError(
                f"must be {rule} wherever it applies, not {values[~is_right][0]:g}.", key
            )
        return values

    def _body_mass(self, web: FoodWeb) -> Floats:
        if self.mass_ratio is not None:
            return self.mass_ratio ** (_levels(web, "mass_ratio") - 1)
        everyone = np.ones(web.n_species, bool)
        return 1.0 * everyone if self.body_mass is None else self._where("body_mass", everyone)

    def _metabolic_rate(self, producers: Mask) -> Floats:
        rate = self.metabolic_rate
        if isinstance(rate, np.ndarray):
            return rate
        if rate is None:
            has_mass = self.mass_ratio is not None or self.body_mass is not None
            rate = _INVERTEBRATE_METABOLISM if has_mass else _UNIFORM_METABOLISM
        return np.where(producers, self.producer_metabolic_rate, rate)

    def _competition(self, producers: Mask) -> Floats:
        pairs = np.outer(producers, producers)
        alpha = self._where("competition", pairs)
        if np.ndim(self.competition) == 0:
            np.fill_diagonal(alpha, 1)
        return alpha * pairs

    def _preference(self, web: FoodWeb) -> Floats:
        if isinstance(self.preference, np.ndarray):
            return self._where("preference", web.adjacency)
        weight: Floats = web.adjacency.astype(float)
        if self.preference_skew != 1 and web.n_links:
            level = _levels(web, "preference_skew")[:, None]
            lowest = np.where(web.adjacency, level, level.max()).min(axis=0)
            span = np.where(web.adjacency, level, 1).max(axis=0) - lowest
            # Prey whose levels differ only by rounding are on one level.
            height = (level - lowest) / np.where(span > 1e-9, span, np.inf)
            weight *= 1 + (self.preference_skew - 1) * height
        return weight / np.where(web.adjacency.any(axis=0), weight.sum(axis=0), 1)


def _levels(web: FoodWeb, key: str) -> Floats:
    levels = prey_averaged(web)
    if np.isnan(levels).any():
        raise InputError(
            f"needs trophic levels, but {web.names[np.isnan(levels).argmax()]} has no path to a "
            "producer. Remove such species, or do without this option.",
            key,
        )
    return levels


class _Equations(NamedTuple):
    """Growth per head, B'/B, as a function of log biomass.

    A *food* is a resource together with a value of q. Each is raised to its power once, however
    many eat it, so a web with a single q costs one power per species and none per link.
    """

    net_growth: Floats  # r - x
    self_limitation: Floats  # r alpha_ii / K
    rivals: Rows  # producer, other producer
    competition: Floats  # r alpha_ij / K, along `rivals`
    saturation: Floats  # B0^h
    interference: Floats  # c
    food_species: Positions
    food_q: Floats
    diets: Rows  # consumer, food
    preference: Floats  # a, along `diets`
    gain: Floats  # x y a, along `diets`
    eaters: Rows  # food, consumer
    loss: Floats  # x y a / e, along `eaters`
    is_type_two: bool
    renormalise: bool
    scratch: Floats

    def derivative(self, time: float, state: Floats, out: Floats) -> None:
        size, n_foods = state.size, self.food_q.size
        # B and B^q lie end to end, so that one vectorised loop yields both.
        powers, supply = self.scratch[0], self.scratch[1]
        pressure, denominator = self.scratch[2], self.scratch[3]
        biomass, exposure = powers[:size], powers[size:]
        for i in range(size):
            biomass[i] = state[i]
        for f in range(n_foods):
            exposure[f] = 1.0 if self.is_type_two else self.food_q[f] * state[self.food_species[f]]
        for i in range(size if self.is_type_two else size + n_foods):
            powers[i] = exp(powers[i])
        for f in range(n_foods):
            supply[f] = biomass[self.food_species[f]] * exposure[f]  # B^h

        for i in range(size):
            denominator[i], out[i] = row_sums(self.diets, i, supply, self.preference, self.gain)
        for i in range(size):
            denominator[i] += self.saturation[i] * (1 + self.interference[i] * biomass[i])
            share = 1 / denominator[i]
            pressure[i] = biomass[i] * share
            out[i] = out[i] * share + self.net_growth[i] - self.self_limitation[i] * biomass[i]
        for f in range(n_foods):
            out[self.food_species[f]] -= exposure[f] * row_sum(self.eaters, f, pressure, self.loss)
        if self.competition.size:
            for i in range(size):
                out[i] -= row_sum(self.rivals, i, biomass, self.competition)

    def jacobian(self, time: float, state: Floats) -> Floats:
        size = state.size
        derivative(self, time, state, np.empty(size))  # for the terms that it leaves in scratch
        biomass, exposure = self.scratch[0, :size], self.scratch[0, size:]
        supply, pressure, denominator = self.scratch[1], self.scratch[2], self.scratch[3]
        matrix = np.zeros((size, size))
        satiation = np.zeros((size, size))  # d log(denominator of i) / d log B_j

        for i in range(size):
            matrix[i, i] -= self.self_limitation[i] * biomass[i]
            for pair in range(self.rivals.start[i], self.rivals.start[i + 1]):
                j = self.rivals.column[pair]
                matrix[i, j] -= self.competition[pair] * biomass[j]
            satiation[i, i] = self.saturation[i] * self.interference[i] * pressure[i]
            intake = 0.0
            for link in range(self.diets.start[i], self.diets.start[i + 1]):
                f = self.diets.column[link]
                j, hill, share = (
                    self.food_species[f],
                    1 + self.food_q[f],
                    supply[f] / denominator[i],
                )
                satiation[i, j] += hill * self.preference[link] * share
                matrix[i, j] += hill * self.gain[link] * share
                intake += self.gain[link] * share
            for k in range(size):
                matrix[i, k] -= intake * satiation[i, k]

        for f in range(self.food_q.size):
            j = self.food_species[f]
            for link in range(self.eaters.start[f], self.eaters.start[f + 1]):
                eater = self.eaters.column[link]
                mortality = exposure[f] * self.loss[link] * pressure[eater]
                matrix[j, j] -= self.food_q[f] * mortality
                matrix[j, eater] -= mortality
                for k in range(size):
                    matrix[j, k] += mortality * satiation[eater, k]
        return matrix

    def among(self, alive: Mask) -> "_Equations":
        position = renumber(alive)
        food_left = np.empty(self.food_q.size, np.bool_)
        food_species = np.empty(self.food_q.size, np.uint32)
        for f in range(self.food_q.size):
            food_left[f] = alive[self.food_species[f]]
            food_species[f] = position[self.food_species[f]]
        rivals, pairs = cut(self.rivals, alive, alive)
        diets, meals = cut(self.diets, alive, food_left)
        eaters, attacks = cut(self.eaters, food_left, alive)

        saturation = self.saturation.copy()
        if self.renormalise:
            # In F, raising all of a consumer's preferences is the same as lowering its B0^h.
            for i in range(alive.size):
                before = after = 0.0
                for link in range(self.diets.start[i], self.diets.start[i + 1]):
                    before += self.preference[link]
                    after += self.preference[link] * meals[link]
                if after > 0:
                    saturation[i] *= after / before

        return _Equations(
            select(self.net_growth, alive),
            select(self.self_limitation, alive),
            rivals,
            select(self.competition, pairs),
            select(saturation, alive),
            select(self.interference, alive),
            select(food_species, food_left),
            select(self.food_q, food_left),
            diets,
            select(self.preference, meals),
            select(self.gain, meals),
            eaters,
            select(self.loss, attacks),
            self.is_type_two,
            self.renormalise,
            self.scratch,
        )

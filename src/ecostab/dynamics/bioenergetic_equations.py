"""The bioenergetic model's growth per head, B'/B, as a function of log biomass.

A *food* is a resource together with a value of q. Each is raised to its power once, however many
eat it. Where the web has a single q, the foods are simply the species.
"""

from typing import NamedTuple

import numpy as np

from ecostab.base.arrays import Floats, Mask
from ecostab.dynamics.diets import (
    CONSUMER,
    FIRST,
    GAIN,
    LOSS,
    PREFERENCE,
    STOP,
    Diets,
    gather,
    remaining,
    scatter,
    total_preference,
)
from ecostab.dynamics.fast_math import add_multiple, exp
from ecostab.dynamics.lanes import WIDTH, load, padded, store
from ecostab.dynamics.sparse import Positions, Rows, cut, renumber, row_sum, select
from ecostab.dynamics.system import derivative

NET_GROWTH, SELF_LIMITATION, SATURATION, INTERFERENCE = range(4)  # r - x, r alpha_ii / K, B0^h, c
BIOMASS, EXPOSURE, SUPPLY, DENOMINATOR, PRESSURE, RISK, TOTALS = range(N_SCRATCH := 7)


class BioenergeticEquations(NamedTuple):
    traits: Floats  # [NET_GROWTH and so on, species], padded with species that do nothing
    rivals: Rows  # producer, other producer
    competition: Floats  # r alpha_ij / K, along `rivals`
    diets: Diets  # with the rates a, x y a and x y a / e
    q: float  # that of all consumers; or -1, and then the next two describe the foods
    food_species: Positions
    food_q: Floats
    renormalise: bool
    scratch: Floats  # [BIOMASS and so on, species or food], padded

    def derivative(self, time: float, state: Floats, out: Floats) -> None:
        size, n_foods, traits = state.size, self.food_q.size, self.traits
        biomass, exposure, supply = (
            self.scratch[BIOMASS],
            self.scratch[EXPOSURE],
            self.scratch[SUPPLY],
        )
        denominator, pressure, risk = (
            self.scratch[DENOMINATOR],
            self.scratch[PRESSURE],
            self.scratch[RISK],
        )
        for i in range(0, size, WIDTH):
            log_biomass = load(state, i)
            if self.q == 0.2:  # the customary value, at which one exponential gives both
                power = exp(0.2 * log_biomass)
                mass = (power * power) * (power * power) * power
            else:
                mass = exp(log_biomass)
                power = (
                    mass
                    if self.q == 1
                    else exp(self.q * log_biomass)
                    if self.q > 0
                    else 0 * mass + 1
                )
            store(biomass, i, mass)
            store(exposure, i, power)  # B^q
            store(supply, i, mass * power)  # B^h
            store(denominator, i, 0.0)
            store(out, i, 0.0)
            store(risk, i, 0.0)
        if self.q < 0:
            for f in range(n_foods):
                exposure[f], risk[f] = self.food_q[f] * state[self.food_species[f]], 0.0
            for f in range(0, n_foods, WIDTH):
                store(exposure, f, exp(load(exposure, f)))
            for f in range(n_foods):
                supply[f] = biomass[self.food_species[f]] * exposure[f]

        gather(self.diets, supply[:n_foods], denominator[:size], out, self.scratch[TOTALS])
        for i in range(0, size, WIDTH):
            mass = load(biomass, i)
            below = load(denominator, i) + load(traits[SATURATION], i) * (
                1 + load(traits[INTERFERENCE], i) * mass
            )
            share = 1 / below
            store(denominator, i, below)
            store(pressure, i, mass * share)
            own = load(traits[NET_GROWTH], i) - load(traits[SELF_LIMITATION], i) * mass
            store(out, i, load(out, i) * share + own)
        scatter(self.diets, pressure, risk[:n_foods])
        if self.q < 0:
            for f in range(n_foods):
                out[self.food_species[f]] -= exposure[f] * risk[f]
        else:
            for i in range(0, size, WIDTH):
                store(out, i, load(out, i) - load(exposure, i) * load(risk, i))
        if self.competition.size:
            for i in range(size):
                out[i] -= row_sum(self.rivals, i, biomass, self.competition)

    def jacobian(self, time: float, state: Floats) -> Floats:
        size, traits, (stretches, rates) = state.size, self.traits, self.diets[:2]
        derivative(self, time, state, padded(size))  # for the terms that it leaves in scratch
        biomass, exposure, supply = (
            self.scratch[BIOMASS],
            self.scratch[EXPOSURE],
            self.scratch[SUPPLY],
        )
        denominator, pressure = self.scratch[DENOMINATOR], self.scratch[PRESSURE]
        matrix, intake = np.zeros((size, size + WIDTH)), padded(size)
        satiation = np.zeros((size, size + WIDTH))  # d log(denominator of i) / d log B_j

        for s in range(len(stretches)):
            i = stretches[s, CONSUMER]
            for f in range(stretches[s, FIRST], stretches[s, STOP]):
                j, hill, share = (
                    self.food_species[f],
                    1 + self.food_q[f],
                    supply[f] / denominator[i],
                )
                satiation[i, j] += hill * rates[s, PREFERENCE] * share
                matrix[i, j] += hill * rates[s, GAIN] * share
                intake[i] += rates[s, GAIN] * share
        for i in range(size):
            satiation[i, i] += traits[SATURATION, i] * traits[INTERFERENCE, i] * pressure[i]
            matrix[i, i] -= traits[SELF_LIMITATION, i] * biomass[i]
            for pair in range(self.rivals.start[i], self.rivals.start[i + 1]):
                j = self.rivals.column[pair]
                matrix[i, j] -= self.competition[pair] * biomass[j]
            add_multiple(matrix[i], -intake[i], satiation[i], 0, size)
        for s in range(len(stretches)):
            i = stretches[s, CONSUMER]
            for f in range(stretches[s, FIRST], stretches[s, STOP]):
                j, mortality = self.food_species[f], exposure[f] * rates[s, LOSS] * pressure[i]
                matrix[j, j] -= self.food_q[f] * mortality
                matrix[j, i] -= mortality
                add_multiple(matrix[j], mortality, satiation[i], 0, size)
        return matrix

    def among(self, alive: Mask) -> "BioenergeticEquations":
        position, n_foods = renumber(alive), self.food_q.size
        food_left, food_species = np.empty(n_foods, np.bool_), np.empty(n_foods, np.uint32)
        for f in range(n_foods):
            food_left[f], food_species[f] = (
                alive[self.food_species[f]],
                position[self.food_species[f]],
            )
        diets = remaining(self.diets, alive, food_left)
        rivals, pairs = cut(self.rivals, alive, alive)

        size = position[alive.size]
        traits = np.zeros((4, size + WIDTH))
        store(traits[SATURATION], size, 1.0)
        before = total_preference(self.diets, alive.size if self.renormalise else 0)
        after = total_preference(diets, size if self.renormalise else 0)
        for i in range(alive.size):
            for trait in range(4 if alive[i] else 0):
                traits[trait, position[i]] = self.traits[trait, i]
            # In F, raising all of a consumer's preferences is the same as lowering its B0^h.
            if self.renormalise and alive[i] and after[position[i]] > 0:
                traits[SATURATION, position[i]] *= after[position[i]] / before[i]
        return BioenergeticEquations(
            traits,
            rivals,
            select(self.competition, pairs),
            diets,
            self.q,
            select(food_species, food_left),
            select(self.food_q, food_left),
            self.renormalise,
            self.scratch,
        )

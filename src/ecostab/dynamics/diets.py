"""Who eats what, laid out so that a sum over a diet costs next to nothing.

Foods that stand side by side in a diet, with the same coefficients, are a *stretch*. The sum over a
stretch is the difference of two running totals, however long it is. In a niche web each diet is one
stretch, so the work of a step goes with the species and not with the links. Where diets are
scattered, the sums go link by link.
"""

from typing import NamedTuple

import numpy as np

from ecostab.base.arrays import Floats, Indices, Mask
from ecostab.base.jit import helper, hot, kernel
from ecostab.dynamics.sparse import Rows, cut, renumber, row_sum, row_sums, rows_of, select

CONSUMER, FIRST, STOP = range(3)
PREFERENCE, GAIN, LOSS = range(3)
_STRETCH_COST = 3  # in links
_NO_LINKS = (Rows(np.zeros(1, np.uint32), np.empty(0, np.uint32)), np.empty(0))


class Diets(NamedTuple):
    stretches: Indices  # [stretch, CONSUMER and so on], in order of consumer
    rates: Floats  # [stretch, PREFERENCE and so on]
    # The same link by link, or empty where stretches are the faster.
    foods: Rows  # of each consumer
    preference: Floats
    gain: Floats
    eaters: Rows  # of each food
    loss: Floats


def diets_of(
    consumer: Indices, food: Indices, rates: Floats, shape: tuple[int, int], may_subtract: bool
) -> Diets:
    """Links come in order of consumer, and then of food. `rates` is [PREFERENCE and so on, link].

    Totals lose digits where one food dwarfs the rest, and then they may not be subtracted.
    """
    stretches, along = _stretches(consumer, food, rates)
    if may_subtract and _STRETCH_COST * len(stretches) <= len(food) + 2 * _STRETCH_COST * shape[0]:
        return Diets(stretches, along, *_NO_LINKS, _NO_LINKS[1], *_NO_LINKS)
    by_food = np.argsort(food, kind="stable")
    foods, eaters = (
        rows_of(consumer, food, shape[0]),
        rows_of(food[by_food], consumer[by_food], shape[1]),
    )
    return Diets(
        stretches, along, foods, rates[PREFERENCE], rates[GAIN], eaters, rates[LOSS, by_food]
    )


@kernel
def _stretches(consumer: Indices, food: Indices, rates: Floats) -> tuple[Indices, Floats]:
    stretches, along = np.empty((food.size, 3), np.uint32), np.empty((food.size, 3))
    n = 0
    for link in range(food.size):
        goes_on = (
            n > 0 and consumer[link] == consumer[link - 1] and food[link] == food[link - 1] + 1
        )
        for rate in range(3):
            along[n, rate] = rates[rate, link]
            goes_on = goes_on and rates[rate, link] == rates[rate, link - 1]
        if not goes_on:
            stretches[n, CONSUMER], stretches[n, FIRST] = consumer[link], food[link]
            n += 1
        stretches[n - 1, STOP] = food[link] + 1
    return stretches[:n], along[:n]


@hot
def gather(diets: Diets, supply: Floats, offered: Floats, gained: Floats, totals: Floats) -> None:
    """For each consumer, write Σ preference × supply, and Σ gain × supply. Both come as zeros."""
    if diets.loss.size:
        for i in range(offered.size):
            offered[i], gained[i] = row_sums(diets.foods, i, supply, diets.preference, diets.gain)
        return
    totals[0] = running = 0.0
    for f in range(supply.size):
        running += supply[f]
        totals[f + 1] = running
    for s in range(len(diets.stretches)):
        i, summed = (
            diets.stretches[s, CONSUMER],
            totals[diets.stretches[s, STOP]] - totals[diets.stretches[s, FIRST]],
        )
        offered[i] += diets.rates[s, PREFERENCE] * summed
        gained[i] += diets.rates[s, GAIN] * summed


@hot
def scatter(diets: Diets, pressure: Floats, risk: Floats) -> None:
    """For each food, write Σ loss × pressure over its eaters. `risk` comes as padded zeros."""
    if diets.loss.size:
        for f in range(risk.size):
            risk[f] = row_sum(diets.eaters, f, pressure, diets.loss)
        return
    for s in range(len(diets.stretches)):
        change = diets.rates[s, LOSS] * pressure[diets.stretches[s, CONSUMER]]
        risk[diets.stretches[s, FIRST]] += change
        if diets.stretches[s, STOP] < risk.size:
            risk[diets.stretches[s, STOP]] -= change
    running = 0.0
    for f in range(risk.size):
        running += risk[f]
        risk[f] = running


@helper
def remaining(diets: Diets, alive: Mask, food_left: Mask) -> Diets:
    species, food = renumber(alive), renumber(food_left)
    stretches, rates = np.empty(diets.stretches.shape, np.uint32), np.empty(diets.rates.shape)
    n = 0
    for s in range(len(stretches)):
        i = diets.stretches[s, CONSUMER]
        stretches[n, CONSUMER] = species[i]
        stretches[n, FIRST], stretches[n, STOP] = (
            food[diets.stretches[s, FIRST]],
            food[diets.stretches[s, STOP]],
        )
        for rate in range(3):
            rates[n, rate] = diets.rates[s, rate]
        n += alive[i] and stretches[n, FIRST] < stretches[n, STOP]
    _, _, foods, preference, gain, eaters, loss = diets
    if loss.size:
        foods, meals = cut(foods, alive, food_left)
        eaters, attacks = cut(eaters, food_left, alive)
        preference, gain, loss = (
            select(preference, meals),
            select(gain, meals),
            select(loss, attacks),
        )
    return Diets(stretches[:n], rates[:n], foods, preference, gain, eaters, loss)


@helper
def total_preference(diets: Diets, n_consumers: int) -> Floats:
    totals = np.zeros(n_consumers)
    for s in range(len(diets.stretches) if n_consumers else 0):
        length = diets.stretches[s, STOP] - diets.stretches[s, FIRST]
        totals[diets.stretches[s, CONSUMER]] += diets.rates[s, PREFERENCE] * length
    return totals

"""Trophic levels."""

import warnings

import numpy as np

from ecostab.base.arrays import Floats
from ecostab.base.errors import UndefinedWarning
from ecostab.webs.food_web import FoodWeb, fed


def trophic_levels(web: FoodWeb) -> Floats:
    """Prey-averaged trophic levels: 1 for a producer, else 1 + the mean level of the prey.

    Loops and cannibalism count like any link. A consumer with no path to a producer has no
    level: it gets NaN, with an `UndefinedWarning`, and is left out of its predators' means.

    >>> trophic_levels(FoodWeb([[0, 1, 1], [0, 0, 1], [0, 0, 0]]))
    array([1. , 2. , 2.5])
    """
    levels = prey_averaged(web)
    if unfed := np.count_nonzero(np.isnan(levels)):
        warnings.warn(
            f"{unfed} of {web.n_species} species have no path to a producer, so no trophic level.",
            UndefinedWarning,
            stacklevel=2,
        )
    return levels


def prey_averaged(web: FoodWeb) -> Floats:
    # Among the fed the system is never singular, whatever loops they form.
    is_fed = fed(web.adjacency, web.producers)
    links = web.adjacency[is_fed][:, is_fed]
    diet = links / np.maximum(links.sum(axis=0), 1)
    levels = np.full(web.n_species, np.nan)
    levels[is_fed] = np.linalg.solve(np.eye(len(diet)) - diet.T, np.ones(len(diet)))
    levels[web.producers] = 1.0
    return levels

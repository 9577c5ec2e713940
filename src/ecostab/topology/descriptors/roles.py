"""Descriptors of who does what: the shares of trophic roles, levels, and the spread of links.

Basal, intermediate and top sum to 1. Eating its own kind gives a species no role.
"""

import numpy as np

from ecostab.topology.structure import Group, Structure, defined

GROUP = Group("roles")


@GROUP.descriptor("share of species that are producers, eaten or not")
def basal_fraction(s: Structure) -> float:
    return float(s.web.producers.mean())


@GROUP.descriptor("share of species that are consumers and have a predator")
def intermediate_fraction(s: Structure) -> float:
    return float((~s.web.producers & s.links.any(axis=1)).mean())


@GROUP.descriptor("share of species that are consumers and have no predator")
def top_fraction(s: Structure) -> float:
    return float((~s.web.producers & ~s.links.any(axis=1)).mean())


@GROUP.descriptor("share of species that eat producers and nothing else")
def herbivore_fraction(s: Structure) -> float:
    return float((s.links.any(axis=0) & ~s.links[~s.web.producers].any(axis=0)).mean())


@GROUP.descriptor("share of species whose prey are on more than one prey-averaged level")
def omnivore_fraction(s: Structure) -> float:
    # Prey on levels 1 and 3 put an omnivore on a whole-number level, so its own level cannot tell.
    defined(s.levels)
    level = np.where(s.links, s.levels[:, None], np.nan)
    return float((np.fmax.reduce(level) - np.fmin.reduce(level) > 1e-9).mean())


@GROUP.descriptor("mean prey-averaged trophic level of the species that have one")
def mean_trophic_level(s: Structure) -> float:
    return float(defined(s.levels).mean())


@GROUP.descriptor("mean prey-averaged trophic level of the consumers that have one")
def mean_consumer_level(s: Structure) -> float:
    return float(defined(s.levels[~s.web.producers], "no consumer is fed").mean())


@GROUP.descriptor("highest prey-averaged trophic level")
def max_trophic_level(s: Structure) -> float:
    return float(defined(s.levels).max())


@GROUP.descriptor("share of species with no path to a producer, and so no trophic level")
def unfed_fraction(s: Structure) -> float:
    return float(np.isnan(s.levels).mean())


@GROUP.descriptor("standard deviation of each species' links, over their mean 2L/S")
def connectivity_sd(s: Structure) -> float:
    return s.spread(s.web.adjacency.sum(axis=0) + s.web.adjacency.sum(axis=1))

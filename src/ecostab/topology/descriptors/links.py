"""Descriptors of how the links lie: degrees, loops, distances and the other trophic levels."""

import numpy as np

from ecostab.base.errors import Undefined
from ecostab.topology.bitsets import overlaps
from ecostab.topology.chains import loop_labels
from ecostab.topology.structure import Group, Structure, defined
from ecostab.webs.food_web import isolated

GROUP = Group("links")


@GROUP.descriptor("mean degree, L/S")
def links_per_species(s: Structure) -> float:
    return s.web.n_links / s.web.n_species


@GROUP.descriptor("mean number of prey, over the species that have any")
def generality(s: Structure) -> float:
    s.need_links()
    return s.web.n_links / int(s.web.adjacency.any(axis=0).sum())


@GROUP.descriptor("mean number of predators, over the species that have any")
def vulnerability(s: Structure) -> float:
    s.need_links()
    return s.web.n_links / int(s.web.adjacency.any(axis=1).sum())


@GROUP.descriptor("standard deviation of each species' number of prey, over L/S")
def generality_sd(s: Structure) -> float:
    return s.spread(s.web.adjacency.sum(axis=0))


@GROUP.descriptor("standard deviation of each species' number of predators, over L/S")
def vulnerability_sd(s: Structure) -> float:
    return s.spread(s.web.adjacency.sum(axis=1))


@GROUP.descriptor("share of species with no link to another")
def isolated_fraction(s: Structure) -> float:
    return float(isolated(s.web.adjacency).mean())


@GROUP.descriptor("share of species that eat their own kind")
def cannibal_fraction(s: Structure) -> float:
    return float(s.web.adjacency.diagonal().mean())


@GROUP.descriptor("share of species in a feeding loop of two or more")
def loop_fraction(s: Structure) -> float:
    label = loop_labels(s.links)
    return float((np.bincount(label)[label] > 1).mean())


@GROUP.descriptor(
    "mean of each species' highest Jaccard similarity, in prey and predators, to another"
)
def mean_max_similarity(s: Structure) -> float:
    if s.web.n_species < 2:
        raise Undefined("only one species")
    shared = overlaps(np.hstack([s.web.adjacency, s.web.adjacency.T]))
    own = shared.diagonal()
    similarity = shared / np.maximum(own + own[:, None] - shared, 1)
    np.fill_diagonal(similarity, 0)
    return float(similarity.max(axis=1).mean())


@GROUP.descriptor("mean links between connected species, ignoring direction")
def path_length(s: Structure) -> float:
    return s.undirected.path_length()


@GROUP.descriptor("mean local clustering coefficient, ignoring direction")
def clustering(s: Structure) -> float:
    return s.undirected.clustering()


@GROUP.descriptor("mean shortest trophic level of the species that have one")
def mean_shortest_level(s: Structure) -> float:
    return float(defined(s.shortest_levels).mean())


@GROUP.descriptor("mean short-weighted trophic level of the species that have one")
def mean_short_weighted_level(s: Structure) -> float:
    return float(defined((s.shortest_levels + s.levels) / 2).mean())


@GROUP.descriptor(
    "standard deviation of the level gained along a link; 0 is perfect trophic coherence"
)
def trophic_incoherence(s: Structure) -> float:
    resource, consumer = np.nonzero(s.web.adjacency)
    return float(defined(s.levels[consumer] - s.levels[resource], "no consumer is fed").std())


@GROUP.descriptor("mean, over fed consumers, of the standard deviation of their prey's levels")
def omnivory_index(s: Structure) -> float:
    has_level = ~np.isnan(s.levels)
    diets = s.web.adjacency[has_level][:, has_level & ~s.web.producers]
    if not diets.size:
        raise Undefined("no consumer is fed")
    levels = np.broadcast_to(s.levels[has_level, None], diets.shape)
    return float(levels.std(axis=0, where=diets).mean())

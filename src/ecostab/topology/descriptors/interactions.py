"""Descriptors of the signed network, in which a link need not be a meal."""

from functools import partial

from ecostab.topology.signs import CENSUS
from ecostab.topology.structure import Group, Structure

GROUP = Group("interactions", by_default=False)


def _counted(name: str, s: Structure) -> float:
    return s.census[name]


for _name, _variable in CENSUS.items():
    GROUP.add(_name, _variable.meaning, partial(_counted, _name))


@GROUP.descriptor("mean local clustering coefficient of the pairs that interact in any way")
def interaction_clustering(s: Structure) -> float:
    return s.partners.clustering()


@GROUP.descriptor("mean number of such pairs between connected species")
def interaction_path_length(s: Structure) -> float:
    return s.partners.path_length()


@GROUP.descriptor("mean number of a species' partners")
def mean_degree(s: Structure) -> float:
    return float(s.partners.links.sum(axis=0).mean())


@GROUP.descriptor("standard deviation of that number")
def degree_sd(s: Structure) -> float:
    return float(s.partners.links.sum(axis=0).std())

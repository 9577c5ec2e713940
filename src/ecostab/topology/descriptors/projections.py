"""Descriptors of the two projections: those of Table 1 in Palamara, Zlatić & Caldarelli."""

from collections.abc import Callable
from functools import partial

from ecostab.topology.graph import Graph
from ecostab.topology.structure import Group, Structure

GROUP = Group("projections")

# Each is a function of the binary graph and of the sum of its links' weights.
_MEASURES: dict[str, tuple[str, Callable[[Graph, float], float]]] = {
    "species": ("species", lambda graph, _: graph.n_nodes),
    "links": ("links", lambda graph, _: graph.n_links),
    "links_per_species": ("z, links per species", lambda graph, _: graph.per_node(graph.n_links)),
    "connectance": (
        "share of pairs that are linked",
        lambda graph, _: graph.n_links / graph.n_pairs(),
    ),
    "clustering": ("mean local clustering coefficient", lambda graph, _: graph.clustering()),
    "mean_weight": ("mean weight of a link", Graph.per_link),
    "diameter": ("longest finite distance", lambda graph, _: graph.diameter()),
    "global_path_length": (
        "l_G, mean distance with unconnected pairs as 0",
        lambda graph, _: graph.total_distance() / graph.n_pairs(),
    ),
    "path_length": ("l_R, mean distance of connected pairs", lambda graph, _: graph.path_length()),
    "connected_share": (
        "l_G/l_R, share of pairs that are connected",
        lambda graph, _: graph.n_connected_pairs() / graph.n_pairs(),
    ),
}


def _measure(side: str, name: str, s: Structure) -> float:
    return float(_MEASURES[name][1](*s.projections[side]))


for _side in ("predator", "prey"):
    for _name, (_meaning, _) in _MEASURES.items():
        GROUP.add(f"{_side}_{_name}", f"{_side} graph: {_meaning}", partial(_measure, _side, _name))

"""Measures of an undirected graph with no self-links."""

from functools import cached_property

import numpy as np

from ecostab.base.arrays import Indices, Mask
from ecostab.base.errors import Undefined
from ecostab.topology.bitsets import distance_counts, overlaps


class Graph:
    def __init__(self, links: Mask) -> None:
        self.links = links
        self.n_nodes = len(links)
        self.n_links = int(np.count_nonzero(links)) // 2

    def n_pairs(self) -> int:
        if self.n_nodes < 2:
            raise Undefined("fewer than two species in the graph")
        return self.n_nodes * (self.n_nodes - 1) // 2

    def per_node(self, total: float) -> float:
        if not self.n_nodes:
            raise Undefined("no species in the graph")
        return float(total / self.n_nodes)

    def per_link(self, total: float) -> float:
        self._need_links()
        return float(total / self.n_links)

    def clustering(self) -> float:
        """The mean local coefficient, with 0 for a node of fewer than two neighbours."""
        degree = self.links.sum(axis=1)
        closed = (overlaps(self.links) * self.links).sum(axis=1)
        return self.per_node((closed / np.maximum(degree * (degree - 1), 1)).sum())

    def diameter(self) -> int:
        """The longest distance that is finite."""
        self._need_links()
        return int(np.flatnonzero(self._pairs_at)[-1])

    def total_distance(self) -> int:
        return int(self._pairs_at @ np.arange(len(self._pairs_at)))

    def n_connected_pairs(self) -> int:
        return int(self._pairs_at.sum())

    def path_length(self) -> float:
        """The mean distance between the pairs that are connected."""
        self._need_links()
        return self.total_distance() / self.n_connected_pairs()

    @cached_property
    def _pairs_at(self) -> Indices:
        return distance_counts(self.links) // 2

    def _need_links(self) -> None:
        if not self.n_links:
            raise Undefined("no links in the graph")

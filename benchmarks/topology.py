"""Projections against networkx, and the cost of a large web: python benchmarks/topology.py"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import resource
from functools import partial

import networkx as nx
import numpy as np
from networkx.algorithms import bipartite
from timing import timed

import ecostab
from ecostab.topology import describe


def with_networkx(web: ecostab.FoodWeb) -> list[float]:
    """Both projections of the bipartite graph, and the measures of Table 1."""
    links = [(("prey", i), ("predator", j)) for i, j in np.argwhere(web.adjacency).tolist()]
    graph, values = nx.Graph(links), []
    for side in ("predator", "prey"):
        members = [node for node in graph if node[0] == side]
        projected = bipartite.weighted_projected_graph(graph, members)
        size, n_links = len(members), len(projected.edges)
        distances = [d for _, row in nx.shortest_path_length(projected) for d in row.values() if d]
        values += [
            size,
            n_links,
            n_links / size,
            nx.density(projected),
            nx.average_clustering(projected),
            projected.size("weight") / (len(graph) - size) / n_links,
            max(distances),
            sum(distances) / (size * (size - 1)),
            sum(distances) / len(distances),
            len(distances) / (size * (size - 1)),
        ]
    return values


def main() -> None:
    describe(ecostab.niche_web(10, 0.15, 0))  # compile and import before any clock runs
    print("Projection measures at S = 100: times as fast as networkx (median of 20; the bar is 20)")
    for connectance in (0.05, 0.15):
        ratios = []
        for seed in range(20):
            web = ecostab.niche_web(100, connectance, seed)
            slow, expected = timed(partial(with_networkx, web))
            fast, found = timed(partial(describe, web, "projections"))
            np.testing.assert_allclose(found["value"], expected)
            ratios.append(slow / fast)
        print(f"  C = {connectance}: {np.median(ratios):.0f}")

    print("The default descriptors at S = 2,000 (the bar is seconds, and under 1 GB)")
    for connectance in (0.01, 0.15):
        seconds, _ = timed(partial(describe, ecostab.niche_web(2000, connectance, seed=0)))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"  C = {connectance}: {seconds:.1f} s; the process has peaked at {peak:.0f} MB")


if __name__ == "__main__":
    main()

import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from ecostab import FoodWeb, niche_web
from ecostab.topology import competition_kernel, describe, predator_projection, prey_projection
from tests.support import any_web


def slow_projection(graph):
    """Of the nodes with an in-edge."""
    members = [name for name in graph if graph.pred[name]]
    n_partners = sum(bool(graph.succ[name]) for name in graph)
    projected = nx.empty_graph(members)
    for a, b in itertools.combinations(members, 2):
        if shared := len(set(graph.pred[a]) & set(graph.pred[b])):
            projected.add_edge(a, b, weight=shared / n_partners)
    return projected


def check_against_networkx(web):
    values, graph = describe(web, "projections")["value"], web.to_networkx()
    for side, project, oriented in [
        ("predator", predator_projection, graph),
        ("prey", prey_projection, graph.reverse()),
    ]:
        slow = slow_projection(oriented)
        assert nx.utils.graphs_equal(project(web).to_networkx(), slow)
        if not slow.edges:
            assert np.isnan(values[f"{side}_path_length"])
            continue
        distances = [d for _, row in nx.shortest_path_length(slow) for d in row.values() if d]
        n_pairs = len(slow) * (len(slow) - 1)
        expected = {
            "species": len(slow),
            "links": len(slow.edges),
            "links_per_species": len(slow.edges) / len(slow),
            "connectance": nx.density(slow),
            "clustering": nx.average_clustering(slow),
            "mean_weight": slow.size("weight") / len(slow.edges),
            "diameter": max(distances),
            "global_path_length": sum(distances) / n_pairs,
            "path_length": np.mean(distances),
            "connected_share": len(distances) / n_pairs,
        }
        assert {name: values[f"{side}_{name}"] for name in expected} == pytest.approx(expected)


@given(any_web(12))
def test_small_webs_agree_with_networkx(web):
    check_against_networkx(web)


@pytest.mark.parametrize("n_species", [63, 64, 65, 150])
def test_webs_that_span_several_words_agree_with_networkx(n_species):
    check_against_networkx(niche_web(n_species, 0.03, seed=1, clean_up="keep"))


@given(any_web())
def test_the_kernel_is_the_difference_of_the_two_weights(web):
    links = web.adjacency.astype(float)
    expected = links.T @ links / max(links.any(axis=1).sum(), 1)
    expected -= links @ links.T / max(links.any(axis=0).sum(), 1)
    np.fill_diagonal(expected, 1)
    np.testing.assert_allclose(competition_kernel(web), expected, atol=1e-15)


def test_a_web_with_no_links_has_empty_projections():
    assert predator_projection(FoodWeb(np.zeros((3, 3)))).names == []

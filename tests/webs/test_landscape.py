import networkx as nx
import numpy as np
import pytest

from ecostab import InputError, Landscape


def graph_of(landscape):
    graph = nx.empty_graph(landscape.n_patches, nx.DiGraph)
    graph.add_weighted_edges_from(zip(*landscape.routes(), strict=True))
    return graph


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("ring", nx.cycle_graph(7)),
        ("ring", nx.path_graph(2)),
        ("ring", nx.empty_graph(1)),
        ("torus", nx.grid_2d_graph(3, 4, periodic=True)),
        ("complete", nx.complete_graph(5)),
    ],
)
def test_each_kind_is_the_graph_of_its_name(kind, expected):
    landscape = Landscape(kind=kind, n_patches=len(expected))
    assert nx.is_isomorphic(graph_of(landscape), expected.to_directed())
    assert len(landscape.routes().weight) == 2 * expected.number_of_edges()


def test_a_geometric_landscape_links_near_patches():
    landscape = Landscape(kind="geometric", n_patches=30).placed(np.random.default_rng(1))
    expected = nx.random_geometric_graph(30, 0.3, pos=dict(enumerate(landscape.positions)))
    assert set(graph_of(landscape).edges) == set(expected.to_directed().edges)


def test_given_links_lead_both_ways_unless_directed():
    given = {"kind": "given", "n_patches": 3, "links": [[2, 0, 0.5]]}
    assert list(graph_of(Landscape(**given)).edges(data="weight")) == [(0, 2, 0.5), (2, 0, 0.5)]
    assert list(graph_of(Landscape(**given, directed=True)).edges) == [(2, 0)]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"links": [[0, 3, 1]]}, "links: has .0, 3.. Link two different patches, from 0 to 2"),
        ({"links": [[0, 1, 1], [1, 0, 0.5]]}, "two weights"),
        ({"links": [[0, 1, 2]]}, "less than or equal to 1"),
        ({"capacity": [10, 10]}, "capacity: has 2 values, but n_patches is 3"),
        ({"capacity": 0.5}, "capacity: counts individuals"),
    ],
)
def test_mistakes_are_named(values, message):
    with pytest.raises(InputError, match=message):
        Landscape(kind="given", n_patches=3, **values)

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecostab import FoodWeb, InputError
from ecostab.topology import describe, robustness
from tests.support import any_web, chain, web_of


@given(any_web(10), st.sampled_from(["most_connected", "least_connected"]))
def test_removal_agrees_with_networkx(web, order):
    graph, removed, secondary = web.to_networkx(), [], []
    producers = {name for name, n_prey in graph.in_degree if not n_prey}
    while graph:
        removed.append((max if order == "most_connected" else min)(graph, key=graph.degree))
        graph.remove_node(removed[-1])
        starved = [n for n in graph if not ({n} | nx.ancestors(graph, n)) & producers]
        graph.remove_nodes_from(starved)
        secondary.append(len(starved))
    found = robustness(web, order)
    assert (found.removed, found.secondary.tolist()) == (removed, secondary)
    assert describe(web, f"r50_{order}")["value"].item() == found.r50


def test_r50_runs_from_one_species_to_a_half():
    assert robustness(FoodWeb(np.zeros((10, 10))), "random", seed=1).r50 == 0.5
    assert robustness(web_of(10, *((0, i) for i in range(1, 10)))).r50 == 0.1
    assert describe(FoodWeb(np.zeros((10, 10))), "r50_random")["value"].item() == 0.5


def test_a_loop_cannot_feed_itself():
    assert robustness(web_of(3, (0, 1), (1, 2), (2, 1), (2, 2)), ["sp0"]).secondary.tolist() == [2]


def test_a_list_may_end_early_and_skips_the_already_extinct():
    found = robustness(chain(10), ["sp8", "sp9", "sp7"])
    assert (found.removed, found.secondary.tolist(), found.r50) == (["sp8", "sp7"], [1, 0], None)


@pytest.mark.parametrize(
    ("order", "message"), [("randon", "'random'"), (["cod"], "'cod' is not in")]
)
def test_bad_orders_are_refused(order, message):
    with pytest.raises(InputError, match=f"order: .*{message}"):
        robustness(chain(3), order)

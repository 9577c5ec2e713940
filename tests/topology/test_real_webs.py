import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from ecostab import FoodWeb
from ecostab.topology import chains, describe, trophic_levels
from ecostab.webs.food_web import adjacency_of
from tests.support import web_from_links
from tests.topology.slow import mean_positions, paths_and_chains

CHEDDAR = "Benguela BroadstoneStream ChesapeakeBay SkipwithPond TL84 TL86 YthanEstuary"


@pytest.fixture(params=CHEDDAR.split())
def cheddar(request, shared):
    theirs = json.loads((shared / f"reference/cheddar/{request.param}.json").read_text())
    ends = (
        [theirs["nodes"].index(link[end]) for link in theirs["links"]]
        for end in ("resource", "consumer")
    )
    return theirs, FoodWeb(adjacency_of(theirs["S"], *ends), theirs["nodes"])


def test_descriptors_agree_with_cheddar_once_its_definitions_are_applied(cheddar):
    """Each conversion here is a row of the table of differences in docs/topology.md."""
    theirs, web = cheddar
    ours, size = describe(web, ["default", "chains"])["value"], web.n_species
    graph = nx.Graph(web.to_networkx())
    n_pairs = sum(len(group) * (len(group) - 1) for group in nx.connected_components(graph))
    converted = {
        "connectance": web.connectance,
        "basal": ours["basal_fraction"] - ours["isolated_fraction"],
        "intermediate": ours["intermediate_fraction"],
        "top": ours["top_fraction"],
        "isolated": ours["isolated_fraction"],
        "cannibal": ours["cannibal_fraction"],
        "n_chains": ours["n_chains"],
        "mean_chain": ours["mean_chain_length"],
        "sd_chain": ours["chain_length_sd"] / np.sqrt(1 - 1 / ours["n_chains"]),
        "max_chain_links": ours["max_chain_length"],
        "generality_sd": ours["generality_sd"] / np.sqrt(1 - 1 / size),
        "vulnerability_sd": ours["vulnerability_sd"] / np.sqrt(1 - 1 / size),
        "path_length": ours["path_length"] * n_pairs / (n_pairs + size),
    }
    assert converted == pytest.approx({name: theirs[name] for name in converted}, abs=1e-9)


def test_omnivory_differs_from_cheddars_only_on_whole_number_levels(cheddar):
    """There cheddar misses true omnivores, unless rounding error happens to let them in."""
    theirs, web = cheddar
    levels, has_choice = trophic_levels(web), web.adjacency.sum(axis=0) > 1
    is_whole = np.abs(levels - levels.round()) < 1e-9
    n_certain = (has_choice & ~is_whole).sum()
    surplus = round(theirs["omnivory"] * web.n_species) - n_certain
    assert surplus == {"Benguela": 2, "YthanEstuary": 1}.get(theirs["name"], 0)
    assert surplus <= (has_choice & is_whole).sum()


def test_similarity_differs_from_cheddars_only_in_keeping_prey_and_predators_apart(cheddar):
    theirs, web = cheddar
    graph = web.to_networkx()

    def highest(sets):
        return [max(len(a & b) / max(len(a | b), 1) for b in sets if b is not a) for a in sets]

    pooled = [{*graph.pred[n], *graph.succ[n]} for n in graph]
    apart = [{*graph.pred[n], *(("eater", k) for k in graph.succ[n])} for n in graph]
    assert np.mean(highest(pooled)) == pytest.approx(theirs["mean_max_similarity"])
    assert np.mean(highest(apart)) == pytest.approx(
        describe(web, "mean_max_similarity")["value"].item()
    )


def test_levels_agree_with_cheddar(cheddar):
    theirs, web = cheddar
    levels = {name: np.array(values, float) for name, values in theirs["trophic_levels"].items()}
    for kind in ("prey_averaged", "shortest", "short_weighted"):
        assert_allclose(trophic_levels(web, kind), levels[f"{kind.title().replace('_', '')}TL"])
    label = chains.loop_labels(web.adjacency)
    outside_loops = np.bincount(label)[label] == 1
    expected = levels["ChainAveragedTL"]
    assert_allclose(trophic_levels(web, "chain_averaged")[outside_loops], expected[outside_loops])
    if (
        theirs["n_chains"] < 20_000
    ):  # within loops, cheddar weighs a path by the chains that it begins
        places = [(i, k + 1) for each in paths_and_chains(web)[1] for k, i in enumerate(each)]
        weighted = np.array(mean_positions(web.n_species, places))
        assert_allclose(weighted[~outside_loops], expected[~outside_loops])


@pytest.mark.parametrize("collection", ["borrelli", "ecopath", "gateway", "marine"])
def test_the_corpus_goes_through_with_no_silent_nan(shared, collection, monkeypatch):
    monkeypatch.setattr(chains, "MAX_LOOP_STEPS", 20_000)  # the same path as the full limit, sooner
    index = pd.read_csv(shared / "data/corpus/index.csv", dtype={"web": str})
    index = index[index["collection"] == collection].set_index("web")
    links = pd.read_csv(
        shared / f"data/corpus/{collection}.csv.gz", dtype=str, keep_default_na=False
    )
    assert links["web"].nunique() == len(index)
    for name, rows in links.groupby("web"):
        web = web_from_links(rows)
        lumped = web.lumped()
        assert (lumped.n_species, lumped.n_links) == tuple(
            index.loc[name, ["S_lumped", "L_lumped"]]
        )
        table = describe(web, ["default", "chains", "r50_most_connected"])
        assert (np.isfinite(table["value"]) == (table["reason"] == "")).all(), name

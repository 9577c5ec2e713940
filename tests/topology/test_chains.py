import math

import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose

from ecostab import FoodWeb, InputError, UndefinedWarning
from ecostab.topology import chains, describe, trophic_levels
from tests.support import any_web, chain
from tests.topology.slow import mean_positions, paths_and_chains


@settings(max_examples=300)
@given(any_web(9))
@pytest.mark.filterwarnings("ignore::ecostab.UndefinedWarning")
def test_counting_agrees_with_listing(web):
    web = FoodWeb(web.adjacency * (np.arange(web.n_species) > 0))  # give it a producer
    paths, listed = paths_and_chains(web)
    lengths = [len(each) - 1 for each in listed]
    values = describe(web, "chains")["value"]
    assert values["n_chains"] == len(listed)
    if listed:
        found = values[["mean_chain_length", "chain_length_sd", "max_chain_length"]]
        assert_allclose(found, [np.mean(lengths), np.std(lengths), max(lengths)])
    ends = [(path[-1], len(path)) for path in paths]
    assert_allclose(trophic_levels(web, "chain_averaged"), mean_positions(web.n_species, ends))
    shortest = [min((n for i, n in ends if i == k), default=np.nan) for k in range(web.n_species)]
    assert_allclose(trophic_levels(web, "shortest"), shortest)


def test_astronomical_counts_are_exact_or_told():
    def full_cascade(size):
        return describe(FoodWeb(np.triu(np.ones((size, size)), 1)), "chains")

    values = full_cascade(200)["value"]
    assert (values["n_chains"], values["mean_chain_length"]) == (2.0**198, 100)
    assert values["chain_length_sd"] == pytest.approx(math.sqrt(198) / 2)
    table = full_cascade(1100)
    assert table.loc["n_chains", "reason"] == "there are about 10^330, too many to store"
    assert table.loc["mean_chain_length", "value"] == 550


def everyone_eats_everyone(size):
    return FoodWeb(np.ones((size + 1, size + 1)) * (np.arange(size + 1) > 0))


def test_a_loop_is_counted_without_listing_its_orders():
    assert describe(everyone_eats_everyone(12), "n_chains")["value"].item() == math.factorial(12)


def test_past_the_limit_the_value_is_missing_with_the_reason(monkeypatch):
    monkeypatch.setattr(chains, "MAX_LOOP_STEPS", 10_000)
    table = describe(everyone_eats_everyone(40), "chains")
    assert table["value"].isna().all()
    assert table["reason"].str.contains("loop of 40 species .* 10,000 steps").all()
    with pytest.warns(UndefinedWarning, match="loop of 40 species"):
        assert np.isnan(trophic_levels(everyone_eats_everyone(40), "chain_averaged")).all()


def test_unknown_names_are_refused():
    with pytest.raises(InputError, match="kind: .* Did you mean 'shortest'"):
        trophic_levels(chain(2), "shortets")
    with pytest.raises(InputError, match="descriptors: .* Did you mean 'chains'"):
        describe(chain(2), ["default", "chain"])

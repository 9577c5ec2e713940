import json

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

from ecostab import FoodWeb, UndefinedWarning
from ecostab.topology import describe, trophic_levels
from tests.support import ROOT, any_web, web_of


@pytest.mark.parametrize("path", sorted((ROOT / "tests/data/atnr").glob("*.json")), ids=str)
def test_levels_agree_with_atnr(path):
    case = json.loads(path.read_text())
    assert_allclose(trophic_levels(FoodWeb(case["adjacency"])), case["trophic_level"])


def test_an_unfed_prey_is_left_out_of_its_predators_level():
    with pytest.warns(UndefinedWarning, match="1 of 3 species"):
        levels = trophic_levels(web_of(3, (0, 2), (1, 1), (1, 2)))
    assert_allclose(levels, [1, np.nan, 2])


def test_roles_in_a_web_worked_by_hand():
    # Two plants, one of them uneaten; a herbivore; an omnivore; and a cannibal on top.
    values = describe(web_of(5, (0, 2), (0, 3), (2, 3), (3, 4), (4, 4)))["value"]
    expected = {
        "basal_fraction": 2 / 5,
        "intermediate_fraction": 2 / 5,
        "top_fraction": 1 / 5,
        "herbivore_fraction": 1 / 5,
        "omnivore_fraction": 1 / 5,
        "mean_trophic_level": (1 + 1 + 2 + 2.5 + 4.5) / 5,
        "mean_consumer_level": 3,
        "max_trophic_level": 4.5,
        "unfed_fraction": 0,
        "connectivity_sd": np.std([2, 0, 2, 3, 3]) / 2,
    }
    assert values[list(expected)].to_dict() == pytest.approx(expected)


@given(any_web())
def test_a_value_is_missing_just_where_there_is_a_reason(web):
    table = describe(web)
    assert (table["value"].isna() == (table["reason"] != "")).all()
    roles = ["basal_fraction", "intermediate_fraction", "top_fraction"]
    assert table.loc[roles, "value"].sum() == pytest.approx(1)


@given(any_web())
def test_the_order_of_species_does_not_matter(web):
    reversed_web = FoodWeb(web.adjacency[::-1, ::-1])
    assert_allclose(describe(reversed_web)["value"], describe(web)["value"], atol=1e-9)

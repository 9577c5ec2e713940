import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import ecostab
from ecostab import FoodWeb, InputError, fluxes, stability
from tests.measured import INVENTED, REAL, answers, case_of, close, flux_of, web_of
from tests.support import ROOT

NAMES = ["litter", "alga", "snail", "perch"]
LINKS = [[0, 0, 1, 0], [0, 0, 1, 0], [0, 0, 0, 1], [0, 0, 0, 0]]
TRAITS = {
    "metabolic_type": ["detritus", "producer", "invertebrate", "vert.ecto"],
    "body_mass": [None, 1e-6, 0.01, 100],
    "biomass": [50, 20, 4, 1],
}


def pond(**changes):
    return FoodWeb(LINKS, NAMES, species=pd.DataFrame(TRAITS | changes, NAMES))


@pytest.mark.parametrize("name", INVENTED + REAL[1:])
def test_fluxes_and_their_matrices_are_fluxwebs(name, request):
    case = case_of(name, request)
    for how in case["energy"]:
        found = flux_of(case["input"], how)
        functions = ["herbivory", "detritivory", "carnivory"]
        close(
            [found[key] for key in ["total_flux", *functions]],
            [how[key] for key in ["total", *functions]],
        )
        close(
            found["flux"] if "flux" in how else found["flux"].sum("resource"),
            how.get("flux", how.get("intake")),
        )
        for expected in how.get("jacobians", []):
            matrix = flux_of(case["input"], how, self_limitation=expected["self_limitation"])[
                "community_matrix"
            ]
            if "matrix" in expected:
                close(matrix, expected["matrix"])
            size = np.abs(np.linalg.eigvals(matrix)).max()
            assert_allclose(
                -stability.resilience(matrix),
                expected["leading_real_part"],
                atol=1e-8 * size,
                rtol=0,
            )
        if "least_self_limitation" in how:
            least = stability.diagonal_strength(
                found["community_matrix"] + found["slope"], slope=found["slope"]
            )
            expected = how["least_self_limitation"]
            assert (
                least > 20
                if expected is None
                else least == pytest.approx(expected, rel=1e-7, abs=1e-7)
            )


@pytest.mark.parametrize("name", INVENTED)
def test_losses_and_efficiencies_come_from_the_traits(name):
    given, expected = (answers(name)[key] for key in ("input", "from_traits"))
    web = web_of(given, "preference")
    found = fluxes(web, given["temperature_celsius"], "weights", efficiency="temperature")
    close(found["loss"], expected["loss"])
    close(found["flux"], expected["flux"])
    assert found["flux"].dims == ("resource", "consumer") and "Brown" in found.attrs["rules"]


def test_a_loop_that_cannot_balance_is_refused_by_one_of_its_members():
    case = answers("unbalanced")
    with pytest.raises(InputError, match="animal03 is in a loop that eats more"):
        flux_of(case["input"], case["energy"][0])


def test_the_rules_are_named_and_ehnes_is_fifteen_times_browns():
    brown, ehnes, untyped = (fluxes(pond(), loss=rule) for rule in (None, "ehnes", "untyped"))
    assert (ehnes["loss"] / brown["loss"]).sel(species="snail") == pytest.approx(15, abs=0.5)
    assert "Ehnes" in ehnes.attrs["rules"] and "no unit" in untyped.attrs["rules"]
    assert brown["efficiency"].max("consumer")[:3].values == pytest.approx([0.158, 0.545, 0.906])


def test_a_soil_web_is_the_special_case():
    table = ecostab.read_field_table(ROOT / "config/examples/invented_soil")
    web = FoodWeb(
        table.preference, table.names, species=pd.DataFrame({"biomass": table.biomass}, table.names)
    )
    found = fluxes(
        web,
        20,
        "weights",
        table.death_rate,
        table.efficiency,
        efficiency_by="consumer",
        self_limitation=1,
    )
    assert_allclose(found["flux"], table.fluxes)
    matrix, feeds = ecostab.EnergyFlux().community_matrix(table), ~table.producers
    assert_allclose(found["community_matrix"][feeds], matrix[feeds], atol=1e-9)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"body_mass": [None, 1e-6, None, 100]}, "no body mass above 0, given .* 100: snail"),
        ({"biomass": [None, 20, 4, 1]}, "geometric mean of the basal species, 20: litter"),
        (
            {"metabolic_type": ["detritus", "producer", "invertebrate", "fsh"]},
            "invertebrates.*perch",
        ),
    ],
)
def test_a_gap_is_filled_and_said_to_be(changes, words):
    with pytest.warns(UserWarning, match=words):
        assert fluxes(pond(**changes))["total_flux"] > 0


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: fluxes(FoodWeb(LINKS)), "web: has no biomass"),
        (lambda: pond(body_mass=[None, 1, 0, 1]), "species.body_mass: is 0.0 for snail"),
        (lambda: pond(body_mass=[None, 1, -2, 1]), "is -2.0 for snail. Give a number above 0"),
        (lambda: fluxes(pond(), efficiency=45), "efficiency: is 45 for litter eaten by snail"),
        (lambda: fluxes(pond(), loss={"snail": 1}), "loss: is nan for perch"),
        (lambda: fluxes(pond(), temperature=293), "temperature"),
        (lambda: fluxes(pond(), preference={"snail": {"perch": 0}}), "no path to food for perch"),
    ],
)
def test_what_cannot_be_is_refused(call, words):
    with pytest.raises(InputError, match=words):
        call()

"""The webs whose measures other packages have given, with their species tables shuffled."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from ecostab import FoodWeb, fluxes
from tests.support import ROOT

MEASURED = ROOT / "tests/data/measured"
INVENTED = [f"web_{n}" for n in range(1, 7)]
REAL = ["cheddar_ChesapeakeBay", "cheddar_TL84", "fluxweb_groups_level", "fluxweb_species_level"]
TRAITS = ["metabolic_type", "body_mass", "biomass"]


def answers(name):
    return json.loads((MEASURED / f"{name}.json").read_text())


def case_of(name, request):
    """The real ones are brought into the form of the invented ones."""
    if name not in REAL:
        return answers(name)
    folder = request.getfixturevalue("shared") / "reference/measured_real" / name
    case = json.loads((folder / "answers.json").read_text())
    species, links = (pd.read_csv(folder / f"{table}.csv") for table in ("species", "links"))
    names, column = species["name"].tolist(), links.columns[2]
    matrix = links.pivot(index="resource", columns="consumer", values=column)
    given = {key: species[key].tolist() for key in species} | {"names": names}
    given["weights" if column == "weight" else column] = (
        matrix.reindex(index=names, columns=names).fillna(0).to_numpy()
    )
    given |= dict.fromkeys(
        ["efficiency_by_resource", "efficiency_by_consumer"], given.get("efficiency")
    )
    given |= {"partition": np.arange(len(names)) % 3, "removal_order": case.get("removal_order")}
    if "weights" not in given:
        given["weights"] = flux_of(given, case["energy"][0])["flux"].values
    return case | {"input": given}


def web_of(given, links="weights"):
    names = given.get("names") or [f"sp{i}" for i in range(len(given[links]))]
    table = pd.DataFrame({key: given[key] for key in TRAITS if key in given}, names)
    return FoodWeb(given[links], names, species=table.sample(frac=1, random_state=1))


def flux_of(given, how, **options):
    by = how["efficiency_by"]
    return fluxes(
        web_of(given, "preference"),
        preference=given["preference"],
        loss=given["loss"],
        efficiency=given[f"efficiency_by_{by}"],
        efficiency_by="consumer" if by == "consumer" else "resource",
        diet_follows_biomass=how["diet_follows_biomass"],
        loss_per_biomass=how["loss_per_biomass"],
        **options,
    )


def close(ours, theirs, what=""):
    theirs = np.array(theirs, float)
    atol = 1e-8 * np.nanmax(np.abs(theirs)) + 1e-20
    assert_allclose(np.array(ours, float), theirs, rtol=0, atol=atol, err_msg=what)


@pytest.fixture(params=INVENTED + REAL)
def case(request):
    return case_of(request.param, request)

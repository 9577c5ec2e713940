"""The published soil webs: their names, and how to get each from its source file."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from ecostab.io.users.measured import detritus_by_name
from ecostab.io.users.r_data import read_r_data
from ecostab.webs.field_table import FieldTable, MatrixWeb
from ecostab.webs.food_web import FoodWeb

SUCCESSION = [f"neutel2007_{number:02}" for number in range(1, 33)]
_MATRICES = [*SUCCESSION, "signy_wet", "signy_dry"]
_TABLES = {"LovinkhoeveCP.rda": "lovinkhoeve_cp", "LovinkhoeveIF.rda": "lovinkhoeve_if"}

FILES = dict.fromkeys(_MATRICES, "jacob.RData") | {name: file for file, name in _TABLES.items()}
SETS = {"succession": SUCCESSION, "signy": _MATRICES[-2:], "lovinkhoeve": list(_TABLES.values())}


def _matrices(path: Path) -> dict[str, FoodWeb]:
    webs: dict[str, FoodWeb] = {}
    for name, matrix in zip(_MATRICES, read_r_data(path), strict=True):
        groups = matrix[matrix.dims[0]].values.tolist()
        webs[name] = MatrixWeb(matrix.values, groups, is_detritus=detritus_by_name(groups))
    return webs


def _lovinkhoeve(path: Path) -> dict[str, FoodWeb]:
    model = read_r_data(path)[path.stem]
    groups = [name.replace("_", " ") for name in model["FM"][model["FM"].dims[0]].values]
    is_detritus, biomass = detritus_by_name(groups), model["BM"].values
    # The file has fluxes, returns to detritus among them. Flux over biomass is a preference.
    table = FieldTable(
        np.where(is_detritus, 0, model["FM"].values) / biomass[:, None],
        groups,
        is_detritus=is_detritus,
        biomass=biomass,
        death_rate=model["MR"].values,
        assimilation_efficiency=model["AE"].values,
        production_efficiency=model["GE"].values,
    )
    return {_TABLES[path.name]: table}


CONVERTERS: dict[str, Callable[[Path], dict[str, FoodWeb]]] = {
    "jacob.RData": _matrices,
    **dict.fromkeys(_TABLES, _lovinkhoeve),
}

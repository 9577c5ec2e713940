"""Persistence, topology and stability of ecological networks.

The names in ``__all__`` here, in `ecostab.topology` and in `ecostab.stability` are the public
interface. Everything else may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ecostab.base import VERSION

if TYPE_CHECKING:
    from ecostab import stability, topology
    from ecostab.base.errors import InputError, UndefinedWarning
    from ecostab.base.variables import Variable
    from ecostab.dynamics.assembly import Assembly
    from ecostab.dynamics.bioenergetic import Bioenergetic
    from ecostab.dynamics.competition import Competition
    from ecostab.dynamics.diet_switching import DietSwitching
    from ecostab.dynamics.energy_flux import EnergyFlux
    from ecostab.dynamics.lotka_volterra import LinearInteractions, LotkaVolterra
    from ecostab.dynamics.model import Model
    from ecostab.dynamics.predation_migration import PredationMigration
    from ecostab.dynamics.simulation import simulate
    from ecostab.dynamics.wetland import Wetland
    from ecostab.figures import draw_web
    from ecostab.io.landscapes import read_landscape
    from ecostab.io.measured import read_field_table
    from ecostab.io.web_files import read_web
    from ecostab.io.writers import write_web
    from ecostab.pipeline.results import load_results, rebuild_run
    from ecostab.webs.clean_up import CleanUp
    from ecostab.webs.field_table import FieldTable
    from ecostab.webs.food_web import FoodWeb
    from ecostab.webs.generators import cascade_web, niche_web, random_web
    from ecostab.webs.landscape import Landscape

__version__ = VERSION

__all__ = [
    "Assembly",
    "Bioenergetic",
    "CleanUp",
    "Competition",
    "DietSwitching",
    "EnergyFlux",
    "FieldTable",
    "FoodWeb",
    "InputError",
    "Landscape",
    "LinearInteractions",
    "LotkaVolterra",
    "Model",
    "PredationMigration",
    "UndefinedWarning",
    "Variable",
    "Wetland",
    "cascade_web",
    "draw_web",
    "load_results",
    "niche_web",
    "random_web",
    "read_field_table",
    "read_landscape",
    "read_web",
    "rebuild_run",
    "simulate",
    "stability",
    "topology",
    "write_web",
]

# Names load on first use, so that each workflow job pays only for the libraries that it needs.
_HOMES = {
    "Variable": "base.variables",
    "LinearInteractions": "dynamics.lotka_volterra",
    "Model": "dynamics.model",
    "rebuild_run": "pipeline.results",
    "load_results": "pipeline.results",
    "read_landscape": "io.landscapes",
    "write_web": "io.writers",
    "read_web": "io.web_files",
    "Landscape": "webs.landscape",
    "Wetland": "dynamics.wetland",
    "PredationMigration": "dynamics.predation_migration",
    "DietSwitching": "dynamics.diet_switching",
    "Assembly": "dynamics.assembly",
    "Bioenergetic": "dynamics.bioenergetic",
    "CleanUp": "webs.clean_up",
    "Competition": "dynamics.competition",
    "LotkaVolterra": "dynamics.lotka_volterra",
    "draw_web": "figures",
    "EnergyFlux": "dynamics.energy_flux",
    "FieldTable": "webs.field_table",
    "read_field_table": "io.measured",
    "FoodWeb": "webs.food_web",
    "InputError": "base.errors",
    "UndefinedWarning": "base.errors",
    "cascade_web": "webs.generators",
    "niche_web": "webs.generators",
    "random_web": "webs.generators",
    "simulate": "dynamics.simulation",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"ecostab.{_HOMES[name]}"), name)
    if name in __all__:
        return import_module(f"ecostab.{name}")
    raise AttributeError(f"module 'ecostab' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

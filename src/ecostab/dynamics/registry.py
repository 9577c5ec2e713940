"""The models that a config can name."""

from typing import Any

from ecostab.base.settings import chosen
from ecostab.dynamics.bioenergetic import Bioenergetic
from ecostab.dynamics.competition import Competition
from ecostab.dynamics.energy_flux import EnergyFlux
from ecostab.dynamics.lotka_volterra import LotkaVolterra
from ecostab.dynamics.model import Model

_ALL: list[type[Model]] = [Bioenergetic, Competition, EnergyFlux, LotkaVolterra]

MODELS = {model.name: model for model in _ALL}


def model_from(values: Any) -> Model:
    """The model of a config's ``model:`` mapping."""
    kind = chosen(values, "name", MODELS)
    return kind(**{key: value for key, value in values.items() if key != "name"})


def model_values(model: Model) -> dict[str, Any]:
    """The inverse of `model_from`, with every default written out."""
    return {"name": model.name, **model.model_dump(mode="json")}

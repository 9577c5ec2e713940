"""The models that a config can name: ours, and those in a user's own files."""

import hashlib
import importlib.util
import sys
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from ecostab.base.errors import InputError
from ecostab.base.fingerprint import PACKAGE
from ecostab.base.settings import chosen
from ecostab.dynamics.model import Model

# Each is the class of this name in the module of the same name as the model. It is loaded when it
# is asked for, so that an edit to one model reruns no other.
_CLASSES = {
    "assembly": "Assembly",
    "bioenergetic": "Bioenergetic",
    "competition": "Competition",
    "diet_switching": "DietSwitching",
    "energy_flux": "EnergyFlux",
    "lotka_volterra": "LotkaVolterra",
    "predation_migration": "PredationMigration",
    "wetland": "Wetland",
}


def built_in_models() -> dict[str, type[Model]]:
    return {name: _class_of(name) for name in _CLASSES}


def model_from(values: Any) -> Model:
    """The model of a config's ``model:`` mapping."""
    if not (isinstance(values, dict) and ".py:" in str(values.get("name"))):
        chosen(values, "name", _CLASSES)
    kind = _class_of(values["name"])
    return kind(**{key: value for key, value in values.items() if key != "name"})


def model_values(model: Model) -> dict[str, Any]:
    """The inverse of `model_from`, with every default written out."""
    return {"name": model.name, **model.model_dump(mode="json")}


def model_file(name: str) -> Path:
    return PACKAGE / f"dynamics/{name}.py" if name in _CLASSES else Path(name.rpartition(":")[0])


def _class_of(name: str) -> type[Model]:
    if name in _CLASSES:
        return getattr(import_module(f"ecostab.dynamics.{name}"), _CLASSES[name])
    path, class_name = model_file(name), name.rpartition(":")[2]
    if not path.is_file():
        raise InputError(f"there is no file {path}. Give its path from where you run.", "name")
    kind = getattr(_own_module(path.resolve()), class_name, None)
    if not (isinstance(kind, type) and issubclass(kind, Model)):
        raise InputError(f"{path} has no subclass of Model called {class_name!r}. Add it.", "name")
    kind.name = name
    return kind


@cache
def _own_module(path: Path) -> Any:
    name = f"own_model_{hashlib.sha256(path.read_bytes()).hexdigest()[:8]}"
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec and spec.loader  # as for any path that ends in .py
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        # From the source itself: cached byte code misses two edits within one second.
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    except Exception as error:
        raise InputError(f"{path.name} cannot be loaded ({error!r}). Mend it.", "name") from None
    return module

"""The stages in order: what each stores, and which settings it reads."""

from typing import NamedTuple

from ecostab.base.variables import Variables
from ecostab.dynamics.model import Model
from ecostab.dynamics.registry import MODELS
from ecostab.io.ragged import MEASURED_VARIABLES, RAGGED
from ecostab.pipeline.chunk import COORDINATES
from ecostab.pipeline.stages import generate, persist, stability, topology


class Stage(NamedTuple):
    file: str
    sections: tuple[str, ...]
    variables: Variables  # for `simulate`, a model may add its own


STAGES = {
    "generate": Stage(
        "webs.nc", ("webs", "web_filter"), generate.VARIABLES | dict(MEASURED_VARIABLES)
    ),
    "simulate": Stage("runs.nc", ("model", "simulation"), Model.variables),
    "persist": Stage("persistent.nc", (), persist.VARIABLES),
    "topology": Stage("topology.nc", ("topology",), topology.VARIABLES),
    "stability": Stage("stability.nc", ("model", "stability"), stability.VARIABLES),
}


def column_names() -> set[str]:
    stored = (name for stage in STAGES.values() for name in stage.variables)
    return {
        *COORDINATES,
        *(name for model in MODELS.values() for name in model.variables),
        *stored,
        *RAGGED,
        "state",
        "sample",
    }

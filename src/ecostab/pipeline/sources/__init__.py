"""Where an experiment's webs come from."""

from typing import Any

from ecostab.base.settings import chosen
from ecostab.pipeline.sources.drawn import Generated, OfModel
from ecostab.pipeline.sources.kinds import WebSource
from ecostab.pipeline.sources.own import Given, OwnFile, OwnTable
from ecostab.pipeline.sources.published import Empirical, Soil

SOURCES: dict[str, type[WebSource]] = {
    "niche": Generated,
    "cascade": Generated,
    "random": Generated,
    "empirical": Empirical,
    "soil": Soil,
    "field_table": OwnTable,
    "file": OwnFile,
    "given": Given,
    "model": OfModel,
}


def web_source(values: Any) -> WebSource:
    if isinstance(values, dict) and "path" in values:
        values = {"source": "file"} | values
    return chosen(values, "source", SOURCES)(**values)

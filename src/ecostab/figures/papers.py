"""Drawing all of a paper's figures."""

import inspect
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path

import pandas as pd

from ecostab.figures.style import absent, themed
from ecostab.studies.registry import study_of
from ecostab.studies.study import NOT_RUN


@themed()
def draw_paper(paper: str, tables: Mapping[str, pd.DataFrame], folder: Path) -> None:
    """A figure is a function ``draw_<figure>``, whose arguments name the tables it needs.

    It can do without a table whose argument has a default.
    """
    for name, module in study_of(paper).figures.items():
        draw = getattr(import_module(f"ecostab.figures.{module}"), f"draw_{name}")
        at_hand, reasons = {}, []
        for table, argument in inspect.signature(draw).parameters.items():
            if NOT_RUN not in tables[table]:
                at_hand[table] = tables[table]
            elif argument.default is argument.empty:
                reasons.append(tables[table][NOT_RUN].iloc[0])
        (absent(reasons[0]) if reasons else draw(**at_hand)).save(folder / name)

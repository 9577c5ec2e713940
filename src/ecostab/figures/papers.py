"""Drawing all of a paper's figures."""

import inspect
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path

import pandas as pd

from ecostab.figures.style import absent
from ecostab.studies.registry import STUDIES
from ecostab.studies.study import NOT_RUN


def draw_paper(paper: str, tables: Mapping[str, pd.DataFrame], folder: Path) -> None:
    """A figure is a function ``draw_<figure>``, whose arguments name the tables it needs."""
    module = import_module(f"ecostab.figures.{paper}")
    for name in STUDIES[paper].figures:
        draw = getattr(module, f"draw_{name}")
        needed = [tables[table] for table in inspect.signature(draw).parameters]
        reasons = [table[NOT_RUN].iloc[0] for table in needed if NOT_RUN in table]
        (absent(reasons[0]) if reasons else draw(*needed)).save(folder / name)

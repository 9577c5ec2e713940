"""All the descriptors of a web, each with its value or the reason why it has none."""

from typing import TYPE_CHECKING

import numpy as np

import ecostab.topology.roles  # noqa: F401  (registers its descriptors)
from ecostab.base.errors import Undefined
from ecostab.topology.structure import DESCRIPTORS, Structure
from ecostab.webs.food_web import FoodWeb

if TYPE_CHECKING:
    import pandas as pd


def describe(web: FoodWeb) -> "pd.DataFrame":
    """A row for each descriptor: its `value`, the `reason` if that is NaN, and its `meaning`.

    >>> table = describe(FoodWeb([[0, 1, 1], [0, 0, 1], [0, 0, 0]]))
    >>> float(table.loc["max_trophic_level", "value"])
    2.5
    >>> describe(FoodWeb([[0, 1], [1, 0]])).loc["max_trophic_level", "reason"]
    'no producer'
    """
    import pandas as pd

    values, reasons = measure(web)
    rows = [
        (name, value, reasons.get(name, ""), DESCRIPTORS[name].variable.meaning)
        for name, value in values.items()
    ]
    table = pd.DataFrame(rows, columns=["descriptor", "value", "reason", "meaning"])
    return table.set_index("descriptor")


def measure(web: FoodWeb) -> tuple[dict[str, float], dict[str, str]]:
    """The descriptors' values, and the reason for each NaN among them."""
    structure = Structure(web)
    values, reasons = {}, {}
    for name, descriptor in DESCRIPTORS.items():
        try:
            if not web.n_species:
                raise Undefined("no species")
            values[name] = descriptor.measure(structure)
        except Undefined as reason:
            values[name], reasons[name] = np.nan, str(reason)
    return values, reasons

"""The descriptors of a web, each with its value or the reason why it has none."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from ecostab.base.errors import Undefined, keys_under
from ecostab.base.settings import expanded
from ecostab.topology.descriptors import DESCRIPTORS, GROUPS
from ecostab.topology.structure import Structure
from ecostab.webs.food_web import FoodWeb, checked_web

if TYPE_CHECKING:
    import pandas as pd

_GROUPS: dict[str, list[str]] = {
    "default": [name for group in GROUPS.values() if group.by_default for name in group],
    **{group.name: list(group) for group in GROUPS.values()},
}


def describe(web: FoodWeb, descriptors: str | Iterable[str] = "default") -> "pd.DataFrame":
    """A row for each descriptor: its `value`, the `reason` if that is NaN, and its `meaning`.

    Ask for descriptors or groups by name, or for ``all``; ``default`` is the first three groups.

    >>> table = describe(FoodWeb([[0, 1, 1], [0, 0, 1], [0, 0, 0]]), ["default", "chains"])
    >>> table.loc[["max_trophic_level", "n_chains"], "value"].tolist()
    [2.5, 2.0]
    >>> describe(FoodWeb([[0, 1], [1, 0]])).loc["max_trophic_level", "reason"]
    'no producer'
    """
    checked_web(web)
    import pandas as pd

    with keys_under("descriptors"):
        names = named(descriptors)
    values, reasons = measure(web, names)
    rows = [
        (name, value, reasons.get(name, ""), DESCRIPTORS[name].variable.meaning)
        for name, value in values.items()
    ]
    table = pd.DataFrame(rows, columns=["descriptor", "value", "reason", "meaning"])
    return table.set_index("descriptor")


def named(choices: Any) -> list[str]:
    """The descriptors that a name, or a list of names, stands for."""
    return expanded(choices, list(DESCRIPTORS), _GROUPS, "descriptor or group")


def measure(web: FoodWeb, names: Iterable[str]) -> tuple[dict[str, float], dict[str, str]]:
    """The descriptors' values, and the reason for each NaN among them."""
    structure = Structure(web)
    values, reasons = {}, {}
    for name in names:
        try:
            if not web.n_species:
                raise Undefined("no species")
            values[name] = DESCRIPTORS[name].measure(structure)
        except Undefined as reason:
            values[name], reasons[name] = np.nan, str(reason)
    return values, reasons

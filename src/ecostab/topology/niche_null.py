"""How a web's descriptors stand against those of niche webs of its size and connectance."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ecostab.topology.weighted.flows import flows_of
from ecostab.webs.clean_up import CleanUp
from ecostab.webs.food_web import FoodWeb
from ecostab.webs.generators import niche_web

# A web's descriptors, and the reason for each NaN among them.
Measured = tuple[dict[str, float], dict[str, str]]


class Null(NamedTuple):
    """NaN, with a reason, for a descriptor that any of the niche webs lacks."""

    mean: dict[str, float]
    sd: dict[str, float]
    reasons: dict[str, str]

    def z_scores(self, values: dict[str, float]) -> dict[str, float]:
        """NaN where the niche webs do not vary."""
        return {
            name: (values[name] - mean) / sd
            if (sd := self.sd[name]) > 1e-12 * abs(mean)
            else np.nan
            for name, mean in self.mean.items()
        }


def niche_null(
    web: FoodWeb,
    measure: Callable[[FoodWeb], Measured],
    n_webs: int,
    clean_up: CleanUp,
    rng: np.random.Generator,
) -> Null:
    """Their links take weights at random from the web's own."""
    webs = [
        niche_web(web.n_species, web.connectance, rng, clean_up=clean_up) for _ in range(n_webs)
    ]
    if web.is_weighted:
        pool = flows_of(web)[web.adjacency]
        webs = [
            FoodWeb(
                each.adjacency * rng.choice(pool, each.adjacency.shape), producers=each.producers
            )
            for each in webs
        ]
    values, reasons = zip(*map(measure, webs), strict=True)
    columns = {name: [each[name] for each in values] for name in values[0]}
    return Null(
        {name: sum(column) / n_webs for name, column in columns.items()},
        {name: float(np.std(column, ddof=1)) for name, column in columns.items() if n_webs > 1},
        {name: why for each in reasons for name, why in each.items()},
    )

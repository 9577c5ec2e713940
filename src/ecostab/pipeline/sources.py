"""Where an experiment's webs come from."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator

from ecostab.base.errors import InputError, suggest
from ecostab.base.settings import Settings, chosen
from ecostab.io.empirical import FILES, SETS
from ecostab.io.retrieval import Unavailable
from ecostab.webs.clean_up import CleanUp, Policy
from ecostab.webs.food_web import FoodWeb
from ecostab.webs.generators import Recipe, niche_web

# Each empirical web, or the reason why it is missing.
Retrieved = Mapping[str, FoodWeb | str]


class Generated(Recipe):
    """Webs from a generator."""

    @property
    def identity(self) -> str:
        return f"{self.source} S={self.n_species} C={self.connectance!r}"

    @property
    def policy(self) -> str:
        return str(self.clean_up)

    @property
    def fixed_size(self) -> int | None:
        policy = self.clean_up
        may_shrink = {policy.isolated, policy.duplicate, policy.unfed} & {"drop", "merge"}
        return None if may_shrink else self.n_species

    def each(self) -> list[Self]:
        return [self]

    def make(self, rng: np.random.Generator, retrieved: Retrieved) -> FoodWeb:
        return self.draw(rng)


def _web_names(given: Any) -> list[str]:
    names: list[str] = []
    for name in given if isinstance(given, list) and given else [given]:
        if not isinstance(name, str) or name not in SETS | FILES:
            raise InputError(f"{name!r} is no known web or set. {suggest(name, SETS | FILES)}")
        names += SETS.get(name, [name])
    return list(dict.fromkeys(names))


class Empirical(Settings):
    """Published webs."""

    source: Literal["empirical"]
    """Always `empirical`."""
    name: Annotated[list[str], BeforeValidator(_web_names)]
    """A web, a set (`classic`, `compilation`, `polar`, `all`), or a list of either."""
    lumped: bool = True
    """Whether to merge species with the same prey and predators."""
    niche_counterpart: bool = False
    """Whether to run niche webs of the web's size and connectance in its place."""
    clean_up: Policy = CleanUp()
    """The policy for those niche webs."""

    @property
    def identity(self) -> str:
        return f"niche like {self.name[0]}" if self.niche_counterpart else self.name[0]

    @property
    def policy(self) -> str:
        if self.niche_counterpart:
            return str(self.clean_up)
        return str(
            CleanUp(isolated="keep", duplicate="merge" if self.lumped else "keep", unfed="keep")
        )

    @property
    def fixed_size(self) -> None:
        return None

    def each(self) -> list[Self]:
        return [self.model_copy(update={"name": [name]}) for name in self.name]

    def make(self, rng: np.random.Generator, retrieved: Retrieved) -> FoodWeb:
        web = retrieved[self.name[0]]
        if isinstance(web, str):
            raise Unavailable(web)
        if self.lumped:
            web = web.lumped()
        if self.niche_counterpart:
            return niche_web(web.n_species, web.connectance, rng, clean_up=self.clean_up)
        return web


WebSource = Generated | Empirical

SOURCES: dict[str, type[WebSource]] = {
    "niche": Generated,
    "cascade": Generated,
    "random": Generated,
    "empirical": Empirical,
}


def web_source(values: Any) -> WebSource:
    return chosen(values, "source", SOURCES)(**values)

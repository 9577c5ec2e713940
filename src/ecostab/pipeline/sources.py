"""Where an experiment's webs come from."""

import hashlib
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from ecostab.base.errors import InputError, suggest
from ecostab.base.settings import Count, Matrix, Positive, Settings, chosen
from ecostab.io.empirical import FILES, SETS
from ecostab.io.retrieval import Unavailable
from ecostab.webs.clean_up import CleanUp, Policy
from ecostab.webs.food_web import FoodWeb
from ecostab.webs.generators import Recipe, niche_web

# Each empirical web, or the reason why it is missing.
Retrieved = Mapping[str, FoodWeb | str]


class _Size(Settings):
    n_species: Count
    links_per_species: Positive


class Generated(Recipe):
    """Webs from a generator."""

    links_per_species: Positive | None = Field(None, exclude=True)
    """SC, in place of `connectance`."""

    @model_validator(mode="before")
    @classmethod
    def _connectance_from_links(cls, values: dict[str, Any]) -> dict[str, Any]:
        if values.get("links_per_species") is None:
            return values
        if "connectance" in values:
            raise InputError("cannot be used with connectance. Give one.", "links_per_species")
        size = _Size(**{key: values[key] for key in values.keys() & _Size.model_fields.keys()})
        return values | {"connectance": size.links_per_species / size.n_species}

    @property
    def identity(self) -> str:
        return f"{self.source} S={self.n_species} C={self.connectance!r}"

    @property
    def is_drawn(self) -> bool:
        return True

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
    def is_drawn(self) -> bool:
        return self.niche_counterpart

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


class Given(Settings):
    """A web written out in the config."""

    source: Literal["given"]
    """Always `given`."""
    adjacency: Matrix
    """[i, j] is 1 where j eats i."""
    names: list[str] | None = None
    """The species' names."""

    @model_validator(mode="after")
    def _is_a_web(self) -> Self:
        FoodWeb(self.adjacency, self.names)
        return self

    @property
    def identity(self) -> str:
        return f"given {hashlib.sha256((self.adjacency > 0).tobytes()).hexdigest()[:8]}"

    @property
    def policy(self) -> str:
        return str(CleanUp(isolated="keep", duplicate="keep", unfed="keep"))

    @property
    def is_drawn(self) -> bool:
        return False

    @property
    def fixed_size(self) -> int:
        return len(self.adjacency)

    def each(self) -> list[Self]:
        return [self]

    def make(self, rng: np.random.Generator, retrieved: Retrieved) -> FoodWeb:
        return FoodWeb(self.adjacency, self.names)


WebSource = Generated | Empirical | Given

SOURCES: dict[str, type[WebSource]] = {
    "niche": Generated,
    "cascade": Generated,
    "random": Generated,
    "empirical": Empirical,
    "given": Given,
}


def web_source(values: Any) -> WebSource:
    return chosen(values, "source", SOURCES)(**values)

"""Where an experiment's webs come from."""

import hashlib
from abc import abstractmethod
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from ecostab.base.errors import InputError
from ecostab.base.settings import Count, Matrix, Positive, Settings, chosen, expanded
from ecostab.dynamics.registry import model_from
from ecostab.io import empirical, soil
from ecostab.io.measured import read_field_table
from ecostab.io.ragged import web_record
from ecostab.io.retrieval import Unavailable
from ecostab.webs.clean_up import CleanUp, Policy
from ecostab.webs.field_table import FieldTable, MatrixWeb
from ecostab.webs.food_web import FoodWeb
from ecostab.webs.generators import Recipe, niche_web

# Each empirical web, or the reason why it is missing.
Retrieved = Mapping[str, FoodWeb | str]


class WebSource(Settings):
    """By default, one web that is used as it is."""

    @property
    @abstractmethod
    def identity(self) -> str:
        """What, with the replicate and the seed, fixes all of a run's random draws."""

    @abstractmethod
    def make(self, rng: np.random.Generator, retrieved: Retrieved) -> FoodWeb: ...

    @property
    def policy(self) -> str:
        return str(CleanUp(isolated="keep", duplicate="keep", unfed="keep"))

    @property
    def is_drawn(self) -> bool:
        return False

    @property
    def fixed_size(self) -> int | None:
        return None

    @property
    def yields(self) -> type[FoodWeb]:
        return FoodWeb

    def each(self) -> list[Self]:
        """A source for each web that this one names."""
        return [self]


class _Size(Settings):
    n_species: Count
    links_per_species: Positive


class Generated(Recipe, WebSource):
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

    def make(self, rng: np.random.Generator, retrieved: Retrieved) -> FoodWeb:
        return self.draw(rng)


def _names_in(files: dict[str, str], sets: dict[str, list[str]]) -> BeforeValidator:
    def names(given: Any) -> list[str]:
        return expanded(given or [given], list(files), sets, "web or set")

    return BeforeValidator(names)


class Published(WebSource):
    """Webs that the workflow retrieves."""

    name: list[str]

    @property
    def identity(self) -> str:
        return self.name[0]

    def each(self) -> list[Self]:
        return [self.model_copy(update={"name": [name]}) for name in self.name]

    def make(self, rng: np.random.Generator, retrieved: Retrieved) -> FoodWeb:
        web = retrieved[self.name[0]]
        if isinstance(web, str):
            raise Unavailable(web)
        return web


class Empirical(Published):
    """Published food webs."""

    source: Literal["empirical"]
    """Always `empirical`."""
    name: Annotated[list[str], _names_in(empirical.FILES, empirical.SETS)]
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

    def make(self, rng: np.random.Generator, retrieved: Retrieved) -> FoodWeb:
        web = super().make(rng, retrieved)
        if self.lumped:
            web = web.lumped()
        if self.niche_counterpart:
            return niche_web(web.n_species, web.connectance, rng, clean_up=self.clean_up)
        return web


class Soil(Published):
    """Published soil webs: community matrices, and the field tables of Lovinkhoeve."""

    source: Literal["soil"]
    """Always `soil`."""
    name: Annotated[list[str], _names_in(soil.FILES, soil.SETS)]
    """A web, a set (`succession`, `signy`, `lovinkhoeve`), or a list of either."""

    @property
    def yields(self) -> type[FoodWeb]:
        return FieldTable if self.name[0] in soil.SETS["lovinkhoeve"] else MatrixWeb


class OwnTable(WebSource):
    """Your own field table."""

    source: Literal["field_table"]
    """Always `field_table`."""
    path: str
    """The folder with groups.csv and links.csv."""
    checksum: str = ""
    """Filled in from the table, so that an edit to it reruns the experiment."""

    @model_validator(mode="before")
    @classmethod
    def _with_checksum(cls, values: dict[str, Any]) -> dict[str, Any]:
        if not isinstance(values.get("path"), str):
            return values
        try:
            record = web_record(read_field_table(values["path"]))
        except InputError as error:
            raise InputError(str(error), "path") from None
        content = repr({name: np.asarray(value).tolist() for name, value in record.items()})
        return values | {"checksum": hashlib.sha256(content.encode()).hexdigest()[:16]}

    @property
    def identity(self) -> str:
        return Path(self.path).resolve().name

    @property
    def yields(self) -> type[FoodWeb]:
        return FieldTable

    def make(self, rng: np.random.Generator, retrieved: Retrieved) -> FoodWeb:
        return read_field_table(self.path)


class Given(WebSource):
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
    def fixed_size(self) -> int:
        return len(self.adjacency)

    def make(self, rng: np.random.Generator, retrieved: Retrieved) -> FoodWeb:
        return FoodWeb(self.adjacency, self.names)


class OfModel(WebSource):
    """The web that a model draws for itself. An experiment with no `webs` fills this in."""

    source: Literal["model"]
    model: dict[str, Any]

    @property
    def identity(self) -> str:
        return str(self.model["name"])

    @property
    def yields(self) -> type[FoodWeb]:
        return model_from(self.model).needs

    def make(self, rng: np.random.Generator, retrieved: Retrieved) -> FoodWeb:
        return model_from(self.model).food_web(rng)


SOURCES: dict[str, type[WebSource]] = {
    "niche": Generated,
    "cascade": Generated,
    "random": Generated,
    "empirical": Empirical,
    "soil": Soil,
    "field_table": OwnTable,
    "given": Given,
    "model": OfModel,
}


def web_source(values: Any) -> WebSource:
    return chosen(values, "source", SOURCES)(**values)

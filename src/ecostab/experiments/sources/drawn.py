"""Webs that are drawn anew for each replicate."""

from typing import Any, Literal

import numpy as np
from pydantic import Field, model_validator

from ecostab.base.errors import InputError
from ecostab.base.settings import Count, Positive, Settings
from ecostab.experiments.sources.kinds import Retrieved, WebSource
from ecostab.models.registry import model_from
from ecostab.webs.food_web import FoodWeb
from ecostab.webs.generators import Recipe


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


class OfModel(WebSource):
    """The web that a model draws for itself. An experiment with no `webs` fills this in."""

    source: Literal["model"]
    model: dict[str, Any]

    @property
    def identity(self) -> str:
        return str(self.model["name"])

    @property
    def is_drawn(self) -> bool:
        return True

    @property
    def yields(self) -> type[FoodWeb]:
        return model_from(self.model).needs

    def make(self, rng: np.random.Generator, retrieved: Retrieved) -> FoodWeb:
        return model_from(self.model).food_web(rng)

"""The structure of a food web."""

from ecostab.topology.description import describe
from ecostab.topology.levels import trophic_levels

__all__ = ["describe", "trophic_levels"]

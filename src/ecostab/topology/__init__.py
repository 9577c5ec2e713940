"""The structure of a food web."""

from ecostab.topology.levels import trophic_levels

__all__ = ["trophic_levels"]

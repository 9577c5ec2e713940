"""The structure of a food web."""

from ecostab.topology.description import describe
from ecostab.topology.levels import trophic_levels
from ecostab.topology.projections import competition_kernel, predator_projection, prey_projection
from ecostab.topology.removal import robustness

__all__ = [
    "competition_kernel",
    "describe",
    "predator_projection",
    "prey_projection",
    "robustness",
    "trophic_levels",
]

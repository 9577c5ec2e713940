"""What a model tells the stability stage about a run's equilibrium."""

from typing import NamedTuple

from ecostab.base.arrays import Floats, Mask
from ecostab.solver.equilibrium import Equilibrium


class Linearised(NamedTuple):
    """A run's equilibrium. Its groups are the survivors, some of them, or their populations."""

    point: Equilibrium
    names: list[str]  # of the groups
    final: Floats  # their abundances at the end of the run
    of_survivors: Floats  # the point's abundances, by surviving species
    limitation: "SelfLimitation | None" = None  # for a model in which s is a parameter


class SelfLimitation(NamedTuple):
    """How a model's community matrix depends on the strength s of self-limitation."""

    full: Floats  # the matrix at s = 1
    slope: Floats
    is_fixed: Mask  # the groups that have none

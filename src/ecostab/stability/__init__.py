"""Indicators of how x' = A x answers a perturbation. Each takes a real square matrix A."""

from ecostab.stability.amplification import max_amplification
from ecostab.stability.loops import max_loop_weight
from ecostab.stability.portrait import pseudospectrum
from ecostab.stability.pseudospectra import (
    distance_to_instability,
    kreiss_constant,
    pseudospectral_abscissa,
)
from ecostab.stability.robust import robust_strength, robustness_margin
from ecostab.stability.spectrum import in_relative_units, reactivity, resilience, return_time
from ecostab.stability.strength import diagonal_strength, dominance_strength
from ecostab.stability.transient import envelope, is_mt_stable, tightest_frame

__all__ = [
    "diagonal_strength",
    "distance_to_instability",
    "dominance_strength",
    "envelope",
    "in_relative_units",
    "is_mt_stable",
    "kreiss_constant",
    "max_amplification",
    "max_loop_weight",
    "pseudospectral_abscissa",
    "pseudospectrum",
    "reactivity",
    "resilience",
    "return_time",
    "robust_strength",
    "robustness_margin",
    "tightest_frame",
]

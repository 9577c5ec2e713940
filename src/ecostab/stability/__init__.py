"""Indicators of how x' = A x answers a perturbation. Each takes a real square matrix A."""

from ecostab.stability.amplification import max_amplification
from ecostab.stability.spectrum import reactivity, resilience

__all__ = ["max_amplification", "reactivity", "resilience"]

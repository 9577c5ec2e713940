"""Indicators of how x' = A x answers a perturbation. Each takes a real square matrix A.

Read `spectrum` first, then `indicators`, which lists what the stability stage can measure.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

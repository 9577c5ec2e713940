"""Random streams that depend on what is drawn, and never on how the work is divided."""

import hashlib

import numpy as np


def stream(root_seed: int, web: str, replicate: int, purpose: str) -> np.random.Generator:
    """The stream for one purpose on one replicate of a web.

    Models and parameter values have no part in it, so those that are compared share their webs
    and their starts.
    """
    name = hashlib.sha256(f"{web}\n{purpose}".encode()).digest()
    key = (int.from_bytes(name[:16]), int(replicate))
    return np.random.default_rng(np.random.SeedSequence(root_seed, spawn_key=key))

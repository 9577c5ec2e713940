"""A symmetric, doubly stochastic coupling of a landscape's patches."""

import numpy as np

from ecostab.webs.landscape import Routes

_MAX_ROUNDS = 2000


def balanced_coupling(routes: Routes, n_patches: int, rng: np.random.Generator) -> Routes:
    """The share C_ij of i's migrants that reach j, which is also that of j's that reach i.

    Each link's weight, times a draw from U(0.1, 1), is divided by the root of its two ends' sums
    until every sum is 1. Some graphs, such as a star, have no such matrix. There the sums end at 1
    or under, and the rest is the diagonal: migrants that stay.
    """
    low, high = np.sort([routes.origin, routes.destination], axis=0)
    pairs, pair = np.unique(low * n_patches + high, return_inverse=True)
    one, other = np.divmod(pairs, n_patches)
    share = np.bincount(pair, routes.weight, len(pairs)) * rng.uniform(0.1, 1, len(pairs))
    for _ in range(_MAX_ROUNDS):
        sums = np.bincount(one, share, n_patches) + np.bincount(other, share, n_patches)
        if (np.abs(sums[sums > 0] - 1) < 1e-12).all():
            break
        share = share / np.sqrt(sums[one] * sums[other])
    else:
        sums = np.bincount(one, share, n_patches) + np.bincount(other, share, n_patches)
        share = share / np.maximum(sums[one], sums[other])
    origin, destination = np.append(one, other), np.append(other, one)
    order = np.lexsort([destination, origin])
    return Routes(origin[order], destination[order], np.tile(share, 2)[order])

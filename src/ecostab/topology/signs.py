"""What the signs of a network's links make: kinds of pair, and positive loops."""

import numpy as np

from ecostab.base.variables import Variable, count
from ecostab.webs.community import Effects

# By a pair's numbers of positive and of negative links.
_PAIRS = {
    "predation": (1, 1),
    "competition": (0, 2),
    "mutualism": (2, 0),
    "commensalism": (1, 0),
    "amensalism": (0, 1),
}

CENSUS = {
    "signed_links": count("one-way effects of a species on another, L"),
    "complexity": Variable("b √(L/N), with b the mean absolute strength; 0 with no links"),
    **{
        f"{kind}_pairs": count(
            f"pairs with the signs ({', '.join(('+' * p + '-' * n).ljust(2, '0'))})"
        )
        for kind, (p, n) in _PAIRS.items()
    },
    "positive_loops": count("independent directed cycles of positive links"),
    "species_in_positive_loops": count("species on such a cycle"),
}


def census(n_species: int, effects: Effects) -> dict[str, float]:
    """The values of `CENSUS`.

    >>> ring = Effects(np.array([0, 1, 2, 1]), np.array([1, 2, 0, 0]), np.array([1.0, 1, 1, -1]))
    >>> found = census(4, ring)
    >>> found["predation_pairs"], found["commensalism_pairs"], found["positive_loops"]
    (1, 2, 1)
    """
    source, target, strength = (*(ends.astype(np.int64) for ends in effects[:2]), effects.strength)
    helps = strength > 0
    pair = np.minimum(source, target) * n_species + np.maximum(source, target)
    code = np.bincount(np.unique(pair, return_inverse=True)[1], np.where(helps, 3, 1))
    pairs = np.bincount(code.astype(int), minlength=7)
    n_links = len(strength)
    return {
        "signed_links": n_links,
        "complexity": float(
            np.abs(strength).mean() * (n_links / n_species) ** 0.5 if n_links else 0
        ),
        **{f"{kind}_pairs": int(pairs[3 * p + n]) for kind, (p, n) in _PAIRS.items()},
        **_loops(n_species, Effects(source[helps], target[helps], strength[helps])),
    }


def _loops(n_species: int, positive: Effects) -> dict[str, float]:
    """Cycles can be exponentially many, so a basis is counted: links - species + groups."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    graph = csr_array((positive.strength, positive[:2]), (n_species, n_species))
    n_groups, group = connected_components(graph, connection="strong")
    inside = int((group[positive.source] == group[positive.target]).sum())
    return {
        "positive_loops": inside - n_species + n_groups,
        "species_in_positive_loops": int((np.bincount(group)[group] > 1).sum()),
    }

"""The invented pool that the files of tests/data/misread describe."""

import numpy as np

NAMES = ["alga", "moss", "snail", "mayfly", "perch", "heron"]
PAIRS = [(0, 2), (0, 3), (1, 2), (2, 4), (3, 4), (4, 5), (2, 5)]
LINKS = {(NAMES[i], NAMES[j]) for i, j in PAIRS}
MATRIX = np.zeros((6, 6), int)
MATRIX[tuple(np.transpose(PAIRS))] = 1


def links_of(web):
    return set(web.to_networkx().edges)


def rows(header, line):
    """The pool's links, where `line` has {r} for the resource and {c} for the consumer."""
    body = [line.format(r=NAMES[r], c=NAMES[c], i=i) for i, (r, c) in enumerate(PAIRS, 1)]
    return "\n".join([header, *body, ""]).lstrip("\n")

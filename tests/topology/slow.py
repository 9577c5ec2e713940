"""Chains by listing them."""


def paths_and_chains(web):
    """Every path from a producer that repeats no species, and those that can go no further."""
    eaters = [row.nonzero()[0].tolist() for row in web.adjacency]
    paths, chains = [], []
    waiting = [(i,) for i in web.producers.nonzero()[0].tolist()]
    while waiting:
        paths.append(path := waiting.pop())
        onward = [(*path, eater) for eater in eaters[path[-1]] if eater not in path]
        waiting += onward
        if not onward and len(path) > 1:
            chains.append(path)
    return paths, chains


def mean_positions(n_species, places):
    """From (species, position) pairs."""
    total, count = [0] * n_species, [0] * n_species
    for species, position in places:
        total[species] += position
        count[species] += 1
    return [t / n if n else float("nan") for t, n in zip(total, count, strict=True)]

"""The bioenergetic model as it is printed: slow, obvious, and in plain biomass."""

import numpy as np
from scipy.integrate import solve_ivp


def rates(biomass, p):
    """p's matrices are [resource, consumer]."""
    size = len(biomass)
    change = np.zeros_like(biomass)
    for i in range(size):
        if p["producer"][i]:
            crowd = sum(p["alpha"][i, j] * biomass[j] for j in range(size) if p["producer"][j])
            change[i] += p["r"][i] * biomass[i] * (1 - crowd / p["K"][i])
        change[i] -= p["x"][i] * biomass[i]
        h = 1 + p["q"][i]
        prey = np.flatnonzero(p["links"][:, i])
        food = sum(p["a"][k, i] * biomass[k] ** h for k in prey)
        for j in prey:
            response = p["a"][j, i] * biomass[j] ** h
            response /= food + p["B0"][i] ** h * (1 + p["c"][i] * biomass[i])
            flow = p["x"][i] * p["y"][j, i] * biomass[i] * response
            change[i] += flow
            change[j] -= flow / p["e"][j, i]
    return change


def defaults(web, **changes):
    ones, links = np.ones(web.n_species), web.adjacency
    return {
        "links": links,
        "producer": web.producers,
        "r": ones,
        "K": ones,
        "alpha": np.eye(web.n_species),
        "x": 0.5 * ~web.producers,
        "y": np.full(links.shape, 6.0),
        "e": np.ones(links.shape),
        "B0": 0.5 * ones,
        "c": 0 * ones,
        "q": 0.2 * ones,
        "a": links / np.maximum(links.sum(axis=0), 1),
    } | changes


def run(p, start, t_end, threshold, renormalise=False):
    """Final biomass and extinction times, restarting SciPy at each extinction."""
    biomass, now, died = np.array(start, float), 0.0, np.full(len(start), np.nan)

    def extinction(_, b):
        return b[np.isnan(died)].min() - threshold

    extinction.terminal = True
    while now < t_end:
        solution = solve_ivp(
            lambda _, b, p=p: rates(np.abs(b), p),
            (now, t_end),
            biomass,
            "DOP853",
            events=extinction,
            rtol=1e-10,
            atol=1e-10 * threshold,
        )
        now, biomass = solution.t[-1], solution.y[:, -1]
        if solution.status == 1:
            dead = np.isnan(died) & (biomass <= threshold * (1 + 1e-6))
            died[dead], biomass[dead] = now, 0
            if renormalise:
                left = p["a"] * np.isnan(died)[:, None]
                p = p | {"a": left / np.where(left.any(axis=0), left.sum(axis=0), 1)}
    return biomass, died

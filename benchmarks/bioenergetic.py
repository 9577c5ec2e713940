"""`ecostab.simulate` against SciPy's LSODA, on one core: python benchmarks/bioenergetic.py

The baseline has a vectorised NumPy right-hand side and restarts on the survivors at each
extinction. Both run the same niche webs from the same starts, at rtol 1e-6, to t = 4000.
Accuracy is judged against SciPy's DOP853 at rtol 1e-11, at t = 100, before chaos parts the runs.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp
from timing import timed

import ecostab
from ecostab.base.arrays import Floats

THRESHOLD = 1e-15
BAR = 25


def baseline(
    web: ecostab.FoodWeb,
    q: float,
    start: Floats,
    t_end: float,
    method: str = "LSODA",
    rtol: float = 1e-6,
) -> Floats:
    preference = web.adjacency / np.maximum(web.adjacency.sum(axis=0), 1)
    biomass, now = start.copy(), 0.0

    def extinction(_: float, b: Floats) -> float:
        return b.min() - THRESHOLD

    extinction.terminal = True
    while now < t_end and biomass.any():
        alive = np.flatnonzero(biomass)
        solution = solve_ivp(
            right_hand_side(preference[np.ix_(alive, alive)], web.producers[alive], q),
            (now, t_end),
            biomass[alive],
            method=method,
            rtol=rtol,
            atol=rtol * THRESHOLD,
            events=extinction,
        )
        if not solution.success:
            raise RuntimeError(solution.message)
        now, biomass[alive] = solution.t[-1], solution.y[:, -1]
        if solution.status == 1:
            biomass[biomass <= max(biomass[alive].min(), THRESHOLD)] = 0
    return biomass


def right_hand_side(a: Floats, producers: Floats, q: float) -> Callable[[float, Floats], Floats]:
    r, x = 1.0 * producers, 0.5 * ~producers
    xy, saturation = 6 * x, 0.5 ** (1 + q)

    def rates(_: float, b: Floats) -> Floats:
        supply = np.abs(b) ** (1 + q) if q else b
        food = supply @ a
        feeding = xy * b / (food + saturation)
        return (r * (1 - b) - x) * b + feeding * food - supply * (a @ feeding)

    return rates


def ours(web: ecostab.FoodWeb, q: float, start: Floats, t_end: float) -> Floats:
    return ecostab.simulate(web, ecostab.Bioenergetic(q=q), start, t_end)["final_abundance"].values


def compare(n_species: int, q: float, seed: int) -> dict[str, float]:
    web = ecostab.niche_web(n_species, 0.15, seed)
    start = np.random.default_rng([seed, 1]).uniform(0.05, 1, n_species)
    scipy_run, our_run = partial(baseline, web, q, start), partial(ours, web, q, start)
    scipy_time, scipy_final = timed(lambda: scipy_run(4000))
    our_time, our_final = timed(lambda: our_run(4000))
    truth = scipy_run(100, "DOP853", 1e-11)
    alive = truth > 0
    return {
        "ratio": scipy_time / our_time,
        "scipy_ms": 1e3 * scipy_time,
        "ecostab_ms": 1e3 * our_time,
        "scipy_error": np.abs(scipy_run(100)[alive] / truth[alive] - 1).max(),
        "ecostab_error": np.abs(our_run(100)[alive] / truth[alive] - 1).max(),
        "same_survivors": np.array_equal(scipy_final > 0, our_final > 0),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--webs", type=int, default=20, help="webs in each cell")
    n_webs = parser.parse_args().webs
    compare(10, 0.2, 0)  # compile and import before any clock runs
    cells = {}
    for n_species in (30, 100):
        for q in (0.0, 0.2):
            webs = pd.DataFrame([compare(n_species, q, seed) for seed in range(n_webs)])
            cell = webs.median()
            cell["same_survivors"] = webs["same_survivors"].mean()
            cells[f"S = {n_species}, q = {q:g}"] = cell
    table = pd.DataFrame(cells).T
    table["bar_met"] = (table["ratio"] >= BAR) & (table["ecostab_error"] <= table["scipy_error"])
    print(f"Medians of {n_webs} webs a cell; same_survivors is a share of them.")
    print(table.to_string(float_format="{:.3g}".format))


if __name__ == "__main__":
    main()

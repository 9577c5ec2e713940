"""Bioenergetic runs against SciPy and numbalsoda, on one core: python benchmarks/bioenergetic.py

All run the same webs from the same starts, at a tolerance of 1e-6, to t = 4000. `ensemble` is what
the simulate stage does for each run, and `single` is one call of `ecostab.simulate`. Errors are
against SciPy's DOP853 at 1e-11, at t = 100, before chaos parts the runs.

The peer is timed if numbalsoda is installed, which takes cmake and gfortran. The allometric webs
are ATNr's, from the folder that ECOSTAB_SHARED names.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
import json
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
from baselines import Parameters, with_peer, with_scipy
from timing import timed

import ecostab
from ecostab.base.arrays import Floats
from ecostab.experiments.seeds import stream
from ecostab.experiments.stages.simulate import run_one
from ecostab.io.store.webs import web_record
from ecostab.models.common.model import Simulation

Case = tuple[ecostab.FoodWeb, ecostab.Bioenergetic, Parameters, Floats]


def equal_preference(web: ecostab.FoodWeb) -> Floats:
    return web.adjacency / np.maximum(web.adjacency.sum(axis=0), 1)


def niche_cases(n_species: int, q: float, n_webs: int) -> Iterator[Case]:
    for seed in range(n_webs):
        web, ones = ecostab.niche_web(n_species, 0.15, seed), np.ones(n_species)
        p = Parameters(equal_preference(web), 1.0 * web.producers, 0.5 * ~web.producers, ones, q=q)
        yield (
            web,
            ecostab.Bioenergetic(q=q),
            p,
            np.random.default_rng([seed, 1]).uniform(0.05, 1, n_species),
        )


def allometric_cases(files: list[Path]) -> Iterator[Case]:
    for case in (json.loads(file.read_text()) for file in files):
        web, mass = ecostab.FoodWeb(case["adjacency_prey_rows"]), np.array(case["body_mass"])
        x = 0.314 * (mass / mass[0]) ** -0.25
        e = np.where(web.producers, 0.545, 0.906)
        p = Parameters(equal_preference(web), 1.0 * web.producers, x, e, 8, 10, 0.2, 0.8, 1e-6)
        efficiency = np.outer(e, np.ones(len(e)))
        model = ecostab.Bioenergetic(
            carrying_capacity=10,
            metabolic_rate=x,
            max_assimilation=8 * efficiency,
            efficiency=efficiency,
            interference=0.8 / 0.5**1.2,
            extinction_threshold=1e-6,
        )
        yield web, model, p, np.array(case["initial_biomass"])


def compare(
    web: ecostab.FoodWeb, model: ecostab.Bioenergetic, p: Parameters, start: Floats
) -> dict[str, float]:
    stored, settings = web_record(web) | {"web_status": "ok"}, Simulation(initial=start)
    in_ensemble = partial(run_one, stored, model, settings, partial(stream, 1, "web", 0))
    before, _ = timed(in_ensemble)
    scipy_time, scipy_final = timed(partial(with_scipy, p, start, 4000))
    after, record = timed(in_ensemble)  # on both sides, since a shared machine's speed drifts
    ours, (single, _) = (before + after) / 2, timed(partial(ecostab.simulate, web, model, start))
    truth = with_scipy(p, start, 100, "DOP853", 1e-11)
    alive, early = truth > 0, ecostab.simulate(web, model, start, 100)["final_abundance"].values
    row = {
        "ensemble": scipy_time / ours,
        "single": scipy_time / single,
        "ms": 1e3 * ours,
        "error": np.abs(early[alive] / truth[alive] - 1).max(),
        "scipy_error": np.abs(with_scipy(p, start, 100)[alive] / truth[alive] - 1).max(),
        "same_survivors": np.array_equal(scipy_final > 0, record["final_abundance"] > 0),
    }
    for method in ("lsoda", "dop853") if find_spec("numbalsoda") else ():
        seconds, _ = timed(partial(with_peer, p, start, 4000, method))
        row[f"over_{method}"] = seconds / ours
        row[f"{method}_error"] = np.abs(
            with_peer(p, start, 100, method)[alive] / truth[alive] - 1
        ).max()
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--webs", type=int, default=20, help="webs in each of the four main cells")
    n_webs = parser.parse_args().webs
    compare(*next(niche_cases(10, 0.2, 1)))  # compile and import before any clock runs
    cells = {
        f"S = {s}, q = {q:g}": niche_cases(s, q, n_webs) for s in (30, 100) for q in (0.0, 0.2)
    }
    cells["S = 500, q = 0.2"] = niche_cases(500, 0.2, 2)
    folder = Path(os.environ.get("ECOSTAB_SHARED", "../shared"), "reference/atnr_bench")
    for size in (30, 50, 100, 200) if folder.is_dir() else ():
        cells[f"allometric, S = {size}"] = allometric_cases(sorted(folder.glob(f"S{size}_*.json")))
    rows = {}
    for name, cases in cells.items():
        webs = pd.DataFrame([compare(*case) for case in cases]).astype(float)
        rows[name] = {
            "webs": len(webs),
            **webs.median(),
            "same_survivors": webs["same_survivors"].mean(),
        }
    print(
        "Medians of each web's own ratios. The aims are 100 in an ensemble, and 50 singly at S = "
        "100."
    )
    print(pd.DataFrame(rows).T.to_string(float_format="{:.3g}".format))


if __name__ == "__main__":
    main()

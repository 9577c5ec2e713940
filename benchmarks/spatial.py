"""Turns against plain Python, and the cost of patches: python benchmarks/spatial.py"""

import random
import sys
from functools import partial
from pathlib import Path

import numpy as np
from timing import timed

import ecostab

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.models.predation_migration.plain import Patch


def plain_turns(web: ecostab.FoodWeb, counts: np.ndarray) -> int:
    patch, rng = Patch(web.adjacency, counts, 1000), random.Random(1)
    for _ in range(50):
        patch.demography(rng)
    return patch.n_turns


def main() -> None:
    model, niche = ecostab.PredationMigration(), ecostab.niche_web(15, 0.15, seed=1)
    for name, web in {"chain": ecostab.FoodWeb(np.eye(3, k=1)), "niche web": niche}.items():
        settled = ecostab.simulate(web, model, t_end=200, seed=1)["final_abundance"].values
        ours, run = timed(partial(ecostab.simulate, web, model, settled, 2000, seed=1))
        theirs, n_turns = timed(partial(plain_turns, web, settled))
        rate = run["n_turns"].item() / ours
        print(
            f"{name}: {rate * theirs / n_turns:.0f} times (bar 50), {rate / 1e6:.1f} million "
            "turns/s"
        )

    print("Patches of a torus; microseconds a patch and step, for individuals and for the wetland")
    ecostab.simulate(None, ecostab.Wetland(), t_end=1)
    for size in (9, 100, 1000):
        torus = {"kind": "torus", "n_patches": size}
        model = ecostab.PredationMigration(landscape=torus)
        seconds, _ = timed(partial(ecostab.simulate, niche, model, t_end=50, seed=1))
        wet, run = timed(
            partial(ecostab.simulate, None, ecostab.Wetland(landscape=torus), t_end=500, seed=1)
        )
        each = 1e6 / size
        print(f"{size:>5}{seconds / 50 * each:>8.0f}{wet / run['n_steps'].item() * each:>8.2f}")


if __name__ == "__main__":
    main()

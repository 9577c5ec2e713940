"""Community assembly against a NumPy and scipy.sparse loop: python benchmarks/assembly.py

Both take the same draws, so they make the same history. Ours also takes its 201 censuses.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

from functools import partial

import numpy as np
from scipy import sparse
from timing import timed

import ecostab


def baseline(model: ecostab.Assembly, iterations: int, seed: int) -> int:
    rng = np.random.default_rng(seed)
    founders = model.food_web(rng)
    r, diagonal, effects = founders.growth_rate, founders.self_effect, founders.effects
    u, quiet, matrix = np.full(len(r), 1000.0), 0, None
    for _ in range(iterations):
        if quiet == 100:
            new = model.newcomer(len(u), effects, len(u) + 1, rng)
            new.effects.strength[len(effects.strength) :] *= model.link_scale(diagonal)
            u, r = np.append(u, 100), np.append(r, new.growth_rate)
            diagonal, effects, quiet, matrix = (
                np.append(diagonal, new.self_effect),
                new.effects,
                0,
                None,
            )
        if matrix is None:
            places = (effects.target, effects.source)
            matrix = sparse.csr_array((effects.strength, places), (len(u), len(u)))
        u = np.maximum(0, u * (1 + r + diagonal * u + matrix @ u))
        if (total := u.sum()) > model.max_total:
            u *= model.max_total / total
        quiet += 1
        if u.min() < 1:
            alive = u >= 1
            u, r, diagonal, effects = u[alive], r[alive], diagonal[alive], effects.among(alive)
            quiet, matrix = 0, None
    return len(u)


def main() -> None:
    model = ecostab.Assembly(strength=0.25, connectivity=3)
    ecostab.simulate(None, model, t_end=500)  # compile before any clock runs
    for seed in range(3):
        theirs, richness = timed(partial(baseline, model, 200_000, seed))
        ours, run = timed(partial(ecostab.simulate, None, model, t_end=200_000, seed=seed))
        print(
            f"{theirs / ours:.1f} times as fast (bar 8): {ours:.2f} s against {theirs:.2f} s; "
            f"{run['final_richness'].item()} and {richness} species"
        )
    print("Founders and cap, times the paper's; mean species + links; ns an iteration for each")
    for times in (1, 10, 30, 60):
        large = model.model_copy(update={"n_founders": 200 * times, "max_total": 1e6 * times})
        founders = large.food_web(1)
        seconds, run = timed(partial(ecostab.simulate, founders, large, t_end=200_000, seed=1))
        size = (run["richness"] + run["signed_links"]).mean().item()
        print(f"{times:>4}{size:>9.0f}{seconds / 200_000 / size * 1e9:>8.2f}")


if __name__ == "__main__":
    main()

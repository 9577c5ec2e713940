"""The default tolerance against one 10,000 times tighter: python benchmarks/accuracy.py

A web counts as chaotic if, at the tight tolerance, a change of 1e-9 in its start grows past 1e-4.
That is decided without the run that is being judged.
"""

import numpy as np

import ecostab
from ecostab.base.estimates import mean_of


def compare(n_species: int, q: float, seed: int) -> tuple[bool, bool, float]:
    web, model = ecostab.niche_web(n_species, 0.15, seed), ecostab.Bioenergetic(q=q)
    rng, times = np.random.default_rng([seed, 1]), np.linspace(0, 4000, 41)
    start = rng.uniform(0.05, 1, n_species)
    nudged = start * (1 + 1e-9 * rng.uniform(-1, 1, n_species))
    usual, tight, twin = (
        ecostab.simulate(web, model, initial, times=times, rtol=rtol)["abundance"].values
        for initial, rtol in [(start, 1e-6), (start, 1e-10), (nudged, 1e-10)]
    )
    is_chaotic = not np.allclose(tight, twin, rtol=1e-4, atol=0)
    alive, truly = usual[-1] > 0, tight[-1] > 0
    return is_chaotic, np.array_equal(alive, truly), alive.mean() - truly.mean()


def main() -> None:
    for n_species, q, n_webs in [(30, 0, 150), (30, 0.2, 300), (100, 0, 100), (100, 0.2, 200)]:
        chaotic, same, gap = np.transpose([compare(n_species, q, seed) for seed in range(n_webs)])
        bias, regular = mean_of(gap), same[chaotic == 0]
        print(
            f"S = {n_species}, q = {q}: the same survivors on {regular.sum():.0f} of "
            f"{len(regular)} non-chaotic webs; bias in persistence over all {n_webs}: "
            f"{bias.value:+.4f} [{bias.low:+.4f}, {bias.high:+.4f}]"
        )


if __name__ == "__main__":
    main()

"""Where a run ends, by brute force: no shortcut, and none of the code that is being checked."""

import numpy as np

from ecostab import simulate

TIGHT = {"rtol": 1e-9, "max_steps": 10**9}


def on_from(web, model, abundance, duration, times=None):
    run = simulate(web, model, abundance, duration, times, **TIGHT)
    assert run["status"] == "ok"
    return run


def parting(web, model, abundance, duration, n_legs=400):
    """E-foldings by which two nearby runs part, in each half of that time."""
    alive, total = abundance > 0, np.zeros(2)
    apart = np.random.default_rng(0).normal(size=alive.sum())
    for leg in range(n_legs):
        other = abundance.copy()
        other[alive] *= np.exp(1e-6 * apart / np.linalg.norm(apart))
        abundance, other = (
            on_from(web, model, each, duration / n_legs)["final_abundance"].values
            for each in (abundance, other)
        )
        if not (abundance[alive] * other[alive]).all():
            return parting(web, model, abundance, duration)
        apart = np.log(other[alive] / abundance[alive])
        total[2 * leg // n_legs] += np.log(np.linalg.norm(apart) / 1e-6)
    return total


def attractor(web, model, abundance, duration):
    """The kind of motion after that time, and the abundances."""
    final = on_from(web, model, abundance, duration)["final_abundance"].values
    if not final.any():
        return "extinct", final
    late = on_from(web, model, final, 5000, np.arange(5001))["abundance"].values
    late = np.log(late[:, late[-1] > 0])
    if np.ptp(late - np.linspace(late[0], late[-1], len(late)), axis=0).max() < 1e-3:
        return "equilibrium", final
    # On a cycle, runs part by a bounded amount, or in proportion to time.
    return "chaos" if parting(web, model, final, duration / 10)[1] > 5 else "cycle", final

"""How often a run's attractor is found, at what cost, and how often a far longer run agrees.

python -m benchmarks.attractors              niche and cascade webs, against the long run
python -m benchmarks.attractors WEB.csv ...  these webs
"""

import sys
import time

import pandas as pd

import ecostab
from tests.solver import long_run

RESPONSES = [{"q": 0}, {"q": 0.1}, {"q": 0.2}, {"q": 1}, {"q": 0, "interference": 1}]
SEEDS = range(1000, 1020)


def followed(web: ecostab.FoodWeb, model: ecostab.Model, seed: int) -> tuple[dict, object]:
    run = ecostab.simulate(web, model, seed=seed)
    began = time.perf_counter()
    end = ecostab.stability_of(web, model, run, indicators=["resilience"])
    row = {"attractor": end["attractor"].item(), "has_rate": end["return_rate"].notnull().item()}
    return row | {"seconds": time.perf_counter() - began}, run["final_abundance"].values


def generated() -> None:
    rows = []
    for generator in (ecostab.niche_web, ecostab.cascade_web):
        for response in RESPONSES:
            for seed in SEEDS:
                web, model = generator(30, 0.15, seed=seed), ecostab.Bioenergetic(**response)
                row, final = followed(web, model, seed)
                rows.append(row | {"long_run": long_run.attractor(web, model, final, 1e6)[0]})
                if rows[-1]["long_run"] != row["attractor"]:
                    print(generator.__name__, response, seed, rows[-1], flush=True)
    table = pd.DataFrame(rows)
    print(pd.crosstab(table["attractor"], table["long_run"]))
    print(table.groupby("attractor")["seconds"].median())
    print(f"{(table['attractor'] == table['long_run']).sum()} of {len(table)} agree")


def given(paths: list[str]) -> None:
    for path in paths:
        web = ecostab.read_web(path)
        table = pd.DataFrame(followed(web, ecostab.Bioenergetic(), seed)[0] for seed in SEEDS)
        kinds = table["attractor"].value_counts().to_dict()
        print(
            f"{path}: {web.n_species} species, {table['has_rate'].sum()} of {len(table)} runs have "
            f"a return rate, {kinds}, {table['seconds'].mean():.3f} s each",
            flush=True,
        )


if __name__ == "__main__":
    given(sys.argv[1:]) if sys.argv[1:] else generated()

"""The tables, from stored runs."""

import numpy as np
import pandas as pd

from ecostab.base.estimates import mean_of, share_of
from ecostab.base.variables import OK
from ecostab.io.store.webs import stored_web
from ecostab.papers.common.findings import NotRun
from ecostab.papers.common.study import Results, Study
from ecostab.papers.palamara import printed
from ecostab.topology.levels import prey_averaged
from ecostab.topology.projections import predator_projection, prey_projection
from ecostab.webs.food_web import FoodWeb
from ecostab.webs.generators import niche_axis

STUDY = Study(
    figures=[
        "table_1",
        "niche_model",
        "little_rock_lake",
        "skipwith_projections",
        "chesapeake_projections",
        "projection_measures",
        "chesapeake_in_time",
        "steady_states",
        "large_webs",
    ],
)

SIZE, COMPLEXITY = "webs.n_species", "webs.links_per_species"
STABLE_WEB = "chesapeake_bay"
GRAPHS = ("predator", "prey")
MEASURES = ("clustering", "diameter", "global_path_length", "path_length", "mean_weight")
ENDED = (OK, "diverged")  # here divergence is a result


@STUDY.table
def table_1(results: Results) -> pd.DataFrame:
    webs = _empirical(results)
    rows = []
    for (web, graph, symbol), cell in printed.PUBLISHED.items():
        if web in webs.index:
            ours = float(webs.loc[web, printed.COLUMNS[graph, symbol]])
            agreement = printed.agreement(cell, ours)
            remark = printed.remark(web, graph, symbol) if agreement == "differs" else ""
            rows.append((web, graph, symbol, cell, ours, agreement, remark))
    columns = ["web", "graph", "quantity", "published", "computed", "agreement", "remark"]
    return pd.DataFrame(rows, columns=columns)


@STUDY.table
def niche_model(results: Results) -> pd.DataFrame:
    return pd.DataFrame(niche_axis(6, 0.25, seed=0)).sort_values("niche")


@STUDY.table
def little_rock_lake(results: Results) -> pd.DataFrame:
    """A row for each species, with its prey's row numbers."""
    web = _web(results, "little_rock_lake")
    prey = [" ".join(map(str, np.flatnonzero(diet))) for diet in web.adjacency.T]
    return pd.DataFrame({"species": web.names, "level": prey_averaged(web), "prey": prey})


@STUDY.table
def projection_links(results: Results) -> pd.DataFrame:
    """The links of two webs' projections; each member is listed once more, with itself."""
    rows = []
    for name in ("skipwith_pond", STABLE_WEB):
        web = _web(results, name)
        for graph, project in zip(GRAPHS, (predator_projection, prey_projection), strict=True):
            projection = project(web)
            number = np.flatnonzero(projection.members) + 1
            for i, j in np.argwhere(np.triu(projection.binary | np.eye(len(number), dtype=bool))):
                rows.append((name, graph, number[i], number[j], projection.weights[i, j]))
    return pd.DataFrame(rows, columns=["web", "graph", "one", "other", "weight"])


@STUDY.table
def model_projections(results: Results) -> pd.DataFrame:
    """Each measure against the mean degree that the generated webs have once cleaned up."""
    rows = []
    for (structure, _), runs in results.ok("projections").groupby(["structure", COMPLEXITY]):
        degree = runs["initial_links_per_species"].mean()
        for graph in GRAPHS:
            for measure in MEASURES:
                estimate = mean_of(runs[f"initial_{graph}_{measure}"])
                row = {"structure": structure, "degree": degree, "graph": graph, "measure": measure}
                rows.append(row | estimate.columns("mean") | {"n": estimate.n})
    return pd.DataFrame(rows)


@STUDY.table
def empirical_projections(results: Results) -> pd.DataFrame:
    """Each measure beside the niche model's, at the same mean degree and at the same S and C."""
    curves = (
        results.table(model_projections).query("structure == 'niche'").groupby(["graph", "measure"])
    )
    alike = results.ok("table", {"origin": "niche"})
    rows = []
    for web, found in _empirical(results).iterrows():
        degree = found["initial_links_per_species"]
        for (graph, measure), curve in curves:
            column = f"initial_{graph}_{measure}"
            row = {"web": web, "degree": degree, "graph": graph, "measure": measure}
            row["value"] = found[column]
            row["niche_curve"] = np.interp(degree, curve["degree"], curve["mean"], np.nan, np.nan)
            row["niche_same_size"] = alike.loc[alike["web"] == f"niche like {web}", column].mean()
            rows.append(row)
    return pd.DataFrame(rows)


@STUDY.table
def classic(results: Results) -> pd.DataFrame:
    runs = results.ok("classic", {"run_for": "verdict"}, ENDED)
    outcomes = pd.crosstab(runs["web"], runs["outcome"])
    outcomes = outcomes.reindex(columns=["steady", "diverged", "undecided"], fill_value=0)
    return outcomes.join(
        runs.groupby("web")[["least_eigenvalue", "renewability"]].first()
    ).reset_index()


@STUDY.table
def chesapeake_in_time(results: Results) -> pd.DataFrame:
    run = next(results.records("classic", {"run_for": "figure", "web": STABLE_WEB}))
    if "abundance" not in run:
        raise NotRun("the experiment classic stores no trajectory")
    return pd.concat(
        pd.DataFrame(
            {"time": run["time"], "abundance": abundance, "log_resource": run["log_resource"]}
        ).assign(species=i, growth_rate=run["growth_rate"][i])
        for i, abundance in enumerate(run["abundance"])
    )


@STUDY.table
def steady_states(results: Results) -> pd.DataFrame:
    return _shares(results, "steady")


@STUDY.table
def large_webs(results: Results) -> pd.DataFrame:
    return _shares(results, "large")


@STUDY.table
def cross_checks(results: Results) -> pd.DataFrame:
    """Checks on ourselves, not on the paper."""
    runs = results.ok("steady", statuses=ENDED)
    proved = runs.loc[runs["least_eigenvalue"] > 0, "outcome"] == "steady"
    same_outcome, same_state = agreement_of(results, "adaptive", "rk4")
    checks = {
        "a positive definite kernel ends steady": proved,
        "fixed-step RK4 gives the adaptive integrator's outcome": same_outcome,
        "and, where steady, its final state": same_state,
    }
    rows = [(check, int(np.sum(held)), len(held)) for check, held in checks.items()]
    return pd.DataFrame(rows, columns=["check", "held", "runs"])


def _empirical(results: Results) -> pd.DataFrame:
    return results.ok("table", {"origin": "empirical"}).drop_duplicates("web").set_index("web")


def _web(results: Results, name: str) -> FoodWeb:
    return stored_web(next(results.records("table", {"web": name}, "webs.nc")))


def _shares(results: Results, experiment: str) -> pd.DataFrame:
    rows = []
    for (size, complexity), runs in results.all(experiment).groupby([SIZE, COMPLEXITY]):
        ended = runs[runs["status"].isin(ENDED)]
        row = {"S": size, "SC": complexity, "C": complexity / size}
        row |= {"n_ok": len(ended), "n_failed": len(runs) - len(ended)}
        row["n_undecided"] = (ended["outcome"] == "undecided").sum()
        row |= share_of(ended["outcome"] == "steady").columns("steady")
        rows.append(row | share_of(ended["least_eigenvalue"] > 0).columns("proved"))
    return pd.DataFrame(rows)


def agreement_of(results: Results, one: str, other: str) -> tuple[list[bool], list[bool]]:
    """On each web, whether two variants end alike and, if both are steady, in the same state."""
    final = {run["run"]: run["final_abundance"] for run in results.records("checks")}
    first, second = (
        results.ok("checks", {"variant": v}, ENDED).reset_index() for v in (one, other)
    )
    pairs = first.merge(second, on=["web", "replicate"])
    same_state = [
        np.allclose(final[a], final[b], 1e-2, 1e-3)
        for a, b in pairs.query("outcome_x == outcome_y == 'steady'")[["run_x", "run_y"]].to_numpy()
    ]
    return (pairs["outcome_x"] == pairs["outcome_y"]).tolist(), same_state

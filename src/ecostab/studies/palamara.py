"""Palamara, Zlatić & Caldarelli: projection graphs, and the stability of competition on them."""

import numpy as np
import pandas as pd

from ecostab.base.variables import OK
from ecostab.io.ragged import stored_web
from ecostab.pipeline.summary import Estimate, mean_of, share_of
from ecostab.studies import palamara_table as printed
from ecostab.studies.claims import Finding, NotRun, above, below, every, finding
from ecostab.studies.statistics import bootstrap, fit_line, lack_of_fit
from ecostab.studies.study import Results, Study
from ecostab.topology.levels import prey_averaged
from ecostab.topology.projections import predator_projection, prey_projection
from ecostab.webs.food_web import FoodWeb
from ecostab.webs.generators import niche_axis

STUDY = Study(
    "palamara",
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
FITS = 0.25  # our reading of "good agreement": within a quarter

# Tables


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
    same_outcome, same_state = _agreement(results, "adaptive", "rk4")
    checks = {
        "a positive definite kernel ends steady": proved,
        "fixed-step RK4 gives the adaptive integrator's outcome": same_outcome,
        "and, where steady, its final state": same_state,
    }
    rows = [(check, int(np.sum(held)), len(held)) for check, held in checks.items()]
    return pd.DataFrame(rows, columns=["check", "held", "runs"])


# Estimates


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


def _steady_by_size(
    results: Results, experiment: str, least: float, most: float
) -> dict[str, pd.DataFrame]:
    runs = results.ok(experiment, statuses=ENDED)
    runs = runs[runs[COMPLEXITY].between(least, most)].assign(
        steady=lambda r: r["outcome"] == "steady"
    )
    if runs.empty:
        raise NotRun(f"the experiment {experiment} has no runs with SC from {least:g} to {most:g}")
    return {f"S = {size:g}": group for size, group in runs.groupby(SIZE)}


def _agreement(results: Results, one: str, other: str) -> tuple[list[bool], list[bool]]:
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


def _makes_no_difference(results: Results, variant: str) -> list[Finding]:
    same_outcome, same_state = _agreement(results, "default", variant)
    return [every("same outcome", same_outcome), every("same steady state", same_state)]


def _niche_excess(results: Results, measure: str, niche: str) -> dict[str, Estimate]:
    """How far the niche model is above the empirical webs, as a share of their value."""
    webs = results.table(empirical_projections)
    webs = webs[webs["measure"] == measure]
    return {
        f"{measure.replace('_', ' ')} of {graph} graphs": mean_of(group[niche] / group["value"] - 1)
        for graph, group in webs.groupby("graph")
    }


# Claims


@STUDY.claim(
    "Table 1: the projections of seven empirical webs",
    published="161 cells",
    figure="table_1",
    rule="For each web, every cell agrees to its printed digits, rounded or truncated.",
    note="Ythan Estuary is another version than the paper's (S/L 79/385 against 78/374). "
    "table_1.csv gives the evidence for each misprint.",
)
def table_holds(results: Results) -> list[Finding]:
    findings = []
    for web, cells in results.table(table_1).groupby("web", sort=False):
        misprints = cells[cells["remark"].str.startswith("Misprint")]
        named = ", ".join(misprints["graph"] + " " + misprints["quantity"])
        n_agree = (cells["agreement"] != "differs").sum()
        measured = f"{web}: {n_agree} of {len(cells)}" + (
            f" (misprinted: {named})" if named else ""
        )
        findings.append(Finding(measured, "exact", n_agree == len(cells)))
    return findings


@STUDY.claim(
    "Chesapeake Bay alone is stable among the seven empirical webs",
    published="only Chesapeake Bay",
    figure="chesapeake_in_time",
    rule="Every run of Chesapeake Bay is steady, and every run of the others diverges.",
)
def chesapeake_alone(results: Results) -> list[Finding]:
    runs = results.ok("classic", {"run_for": "verdict"}, ENDED)
    is_it = runs["web"] == STABLE_WEB
    return [
        every("Chesapeake Bay steady", runs.loc[is_it, "outcome"] == "steady"),
        every("the others diverged", runs.loc[~is_it, "outcome"] == "diverged"),
    ]


@STUDY.claim(
    "Niche webs are stable below SC = 2",
    published="stable for SC < 2",
    figure="steady_states",
    rule="For each S, the 95% interval of the steady share below SC = 2 is above 0.9.",
)
def stable_when_simple(results: Results) -> list[Finding]:
    sizes = _steady_by_size(results, "steady", 0, 1.999)
    return [
        above(f"steady at {size}", share_of(runs["steady"]), 0.9) for size, runs in sizes.items()
    ]


@STUDY.claim(
    "Stability falls linearly from SC = 2 to SC = 5",
    published="decreases linearly",
    figure="steady_states",
    rule="For each S, the slope's 95% interval is below 0, and an F test at 5% finds no misfit.",
)
def linear_fall(results: Results) -> list[Finding]:
    findings = []
    for size, runs in _steady_by_size(results, "steady", 2, 5).items():
        x, steady = runs[COMPLEXITY].to_numpy(float), runs["steady"].to_numpy(float)
        slope = bootstrap(lambda rows: fit_line(x[rows], steady[rows]).slope, x)  # noqa: B023
        p = lack_of_fit(x, steady)
        findings += [
            below(f"slope at {size}", slope),
            Finding(f"lack of fit: p = {p:.2g}", "-", p > 0.05),
        ]
    return findings


@STUDY.claim(
    "Stability is lost beyond SC = 5 in larger webs too (our extension, to S = 500)",
    published="S > 50 is called hard; SC is taken as the measure of complexity",
    figure="large_webs",
    rule="For each S, the 95% interval of the steady share from SC = 6 to 8 is below one half.",
    note="These webs need only y > 0, since y grows with S past the paper's limit of 10.",
)
def large_webs_too(results: Results) -> list[Finding]:
    sizes = _steady_by_size(results, "large", 6, 8)
    return [
        below(f"steady at {size}", share_of(runs["steady"]), 0.5) for size, runs in sizes.items()
    ]


@STUDY.claim(
    "A steady state and divergence are the only outcomes",
    published="the only two observed",
    figure="steady_states",
    rule="No run ends undecided.",
)
def two_outcomes(results: Results) -> list[Finding]:
    return [
        every("steady or diverged", results.ok("steady", statuses=ENDED)["outcome"] != "undecided")
    ]


_ALIKE = "On every web the outcome is the same, and so is any steady state, to 1%."


@STUDY.claim(
    "Growth rates set only the speed of convergence",
    published="a measure of the speed of convergence",
    figure="chesapeake_in_time",
    rule=f"Equal rates against random ones. {_ALIKE}",
)
def rates_set_speed(results: Results) -> list[Finding]:
    return _makes_no_difference(results, "equal rates")


@STUDY.claim(
    "The start does not matter",
    published="the same result",
    figure="steady_states",
    rule=f"Starts from 0.1 to 1.9 against starts of 1. {_ALIKE}",
)
def start_is_forgotten(results: Results) -> list[Finding]:
    return _makes_no_difference(results, "random start")


_EXCESS = "Values are niche / empirical - 1, with niche webs of S = 100 at each web's mean degree."


@STUDY.claim(
    "Niche projections fit the empirical clustering and path lengths",
    published="good agreement",
    figure="projection_measures",
    rule="For each measure and graph, the 95% interval over the seven webs is within ±0.25.",
    note=f"{_EXCESS} 'Good' is read as within a quarter.",
)
def niche_fits(results: Results) -> list[Finding]:
    return [
        finding(label, excess, excess.low > -FITS and excess.high < FITS)
        for measure in ("clustering", "global_path_length", "path_length")
        for label, excess in _niche_excess(results, measure, "niche_curve").items()
    ]


@STUDY.claim(
    "Niche projections overestimate the diameter",
    published="overestimates",
    figure="projection_measures",
    rule="For each graph, the 95% interval over the seven webs is above 0.",
    note=_EXCESS,
)
def diameter_too_long(results: Results) -> list[Finding]:
    return [above(*each) for each in _niche_excess(results, "diameter", "niche_curve").items()]


@STUDY.claim(
    "Niche projections underestimate the mean weight",
    published="underestimates",
    figure="projection_measures",
    rule="For each graph, the 95% interval over the seven webs is below 0.",
    note=_EXCESS,
)
def weight_too_low(results: Results) -> list[Finding]:
    return [below(*each) for each in _niche_excess(results, "mean_weight", "niche_curve").items()]


@STUDY.claim(
    "Both biases remain against niche webs of each web's own size (our control)",
    published="put down to the niche model's contiguous diets",
    figure="projection_measures",
    rule="As for the two claims above.",
    note="Weights fall with S, and all seven webs are smaller than the paper's niche webs.",
)
def biases_are_not_from_size(results: Results) -> list[Finding]:
    return [
        side(*each)
        for side, measure in ((above, "diameter"), (below, "mean_weight"))
        for each in _niche_excess(results, measure, "niche_same_size").items()
    ]

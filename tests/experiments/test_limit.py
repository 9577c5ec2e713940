"""The limit community, through the stage and through `stability_of`, for every model."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import ecostab
from ecostab import Bioenergetic, InputError, niche_web, simulate, stability_of
from ecostab.figures.stability import complexity_figure, stability_figure
from ecostab.figures.summary import summary_figure
from ecostab.io.store import netcdf
from ecostab.io.store.tables import read_table
from ecostab.io.store.webs import stored_web
from tests.models.bioenergetic import reference
from tests.support import NICHE, ROOT, SMALL, chain, run_experiment


@pytest.fixture(scope="module")
def seventh():
    web, model = niche_web(30, 0.15, seed=7), Bioenergetic()
    return web, model, simulate(web, model, seed=7)


def test_the_survivors_keep_the_preferences_that_they_had(seventh):
    web, model, run = seventh
    end = stability_of(web, model, run, indicators=["resilience", "matrix"])
    point = end["limit_abundance"].values
    alive, p = point > 0, reference.defaults(web)
    columns = [reference.rates(point + 1e-30j * d, p).imag * 1e30 for d in np.eye(30)[alive]]
    assert_allclose(end["matrix"], np.transpose(columns)[alive], atol=1e-10)
    assert_allclose(model.jacobian(web, point)[alive][:, alive], end["matrix"], atol=1e-10)
    assert_allclose(end["return_rate"], 0.00714, rtol=1e-3)
    assert end["target"].values.tolist() == web.subweb(alive).names


@pytest.mark.parametrize("q", [0.0, 1.0])
def test_the_jacobian_has_the_effects_and_the_growth_of_the_extinct(q):
    web, model = niche_web(12, 0.2, seed=2), Bioenergetic(q=q, interference=0.5)
    point = np.random.default_rng(0).uniform(0.1, 1, 12) * (np.arange(12) % 3 > 0)
    p = reference.defaults(web, q=np.full(12, q), c=np.full(12, 0.5))
    columns = [
        (reference.rates(point + d, p) - reference.rates(point, p)) / 1e-8
        for d in 1e-8 * np.eye(12)
    ]
    assert_allclose(model.jacobian(web, point), np.transpose(columns), atol=1e-5)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda web, model, run: (web.subweb(np.arange(30) < 9), model, run), "web: has other"),
        (lambda web, model, run: (web, Bioenergetic(q=1), run), "differs from the run's in q"),
        (lambda web, model, run: (web, model, run["final_abundance"]), "run: is not one run"),
        (lambda web, model, run: (model, web, run), "model: is not a model"),
    ],
)
def test_parts_that_do_not_belong_together_are_refused(seventh, change, words):
    with pytest.raises(InputError, match=words):
        stability_of(*change(*seventh))


def test_a_failed_run_is_undecided(seventh):
    web, model, _ = seventh
    end = stability_of(web, model, simulate(web, model, seed=7, max_steps=3))
    assert end["attractor_reason"] == "the run is not ok (step limit)"


def test_a_run_keeps_what_its_model_drew_through_a_file(tmp_path):
    model = ecostab.Competition()
    simulate(chain(3), model, seed=np.random.Generator(np.random.MT19937(4))).to_netcdf(
        tmp_path / "run.nc"
    )
    run = xr.load_dataset(tmp_path / "run.nc")
    end = stability_of(chain(3), model, run)
    assert_allclose(
        end["return_rate"], run["growth_rate"].min()
    )  # a chain's kernel is the identity


def test_a_soil_web_returns_to_its_observed_biomasses():
    table, model = (
        ecostab.read_field_table(ROOT / "config/examples/invented_soil"),
        ecostab.EnergyFlux(),
    )
    end = stability_of(
        table, model, simulate(table, model, t_end=1, seed=1), indicators="diagonal_strength"
    )
    matrix = model.community_matrix(table)
    assert_allclose(end["limit_abundance"], table.biomass)
    assert_allclose(end["return_rate"], ecostab.stability.resilience(matrix))
    strength = ecostab.stability.diagonal_strength(matrix, fixed=table.is_detritus)
    assert_allclose(end["diagonal_strength"], strength, rtol=1e-6)


@pytest.mark.parametrize(
    ("web", "model"),
    [
        (chain(3), ecostab.PredationMigration()),
        (None, ecostab.Assembly(n_founders=30, strength=0.25)),
    ],
)
def test_a_map_returns_at_the_rate_of_its_fixed_point(web, model):
    run = simulate(web, model, t_end=2000, seed=1)
    record = {name: each.values.T for name, each in run.data_vars.items()}
    point = model.linearised(web, record)
    radius = np.abs(1 + np.linalg.eigvals(point.point.relative_jacobian)).max()
    end = stability_of(web, model, run)
    assert_allclose(end["return_rate"], -np.log(radius), rtol=1e-3)
    assert_allclose(
        end["limit_abundance"][run["final_abundance"] > 0], point.of_survivors, rtol=1e-3
    )


@pytest.mark.parametrize("seasons", [0, 0.9])
def test_the_wetland_repeats_with_its_period(seasons):
    model = ecostab.DietSwitching(
        landscape={"n_patches": 2},
        season_amplitude=seasons,
        season_period=7,
        aquatic_crowding=0.2 + seasons / 3,
    )
    end = stability_of(None, model, simulate(None, model, t_end=503, seed=1))
    times = 3000 + end["period"].item() * np.linspace(0, 1, 1001)
    far = simulate(None, model, t_end=4000, times=times, rtol=1e-10, seed=1)["abundance"]
    assert end["attractor"] == "cycle" and end["return_rate"] > 0
    assert_allclose(far[0], far[-1], rtol=1e-3)
    assert_allclose(far[1:].mean("time"), end["limit_abundance"], rtol=1e-3)


def test_birds_that_cannot_live_anywhere_decline_at_their_best_rate():
    model = ecostab.Wetland(bird_mortality=2.5, spread=0)
    end = stability_of(None, model, simulate(None, model, t_end=500, seed=1))
    food = end["limit_abundance"].sel(species="aquatic") / 5
    assert_allclose(
        end["invasion_growth_rate"].sel(species="birds"), 2 * food**2 / (food**2 + 1) - 2.5
    )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    asked = {"indicators": ["default", "matrix", "sign_stability"], "draws": 20}
    sweep = {"case": {"II": {"model.q": 0}, "III": {}, "failed": {"simulation.max_steps": 5}}}
    values = {"stability": asked, "sweep": sweep, "replicates": 6, "chunk_size": 5}
    run_experiment(folder, SMALL | values)
    return folder


def test_the_stage_stores_what_stability_of_gives(folder):
    results = ecostab.load_results(folder, species=True).stack(each=["replicate", "case"])
    assert results["n_doomed"].sum() > 0 and {"cycle", "equilibrium"} <= set(
        results["attractor"].values
    )
    for number, web in enumerate(netcdf.records(folder / "webs.nc", range(18))):
        stored = results.isel(each=number)
        if stored["status"] == "ok":
            model = Bioenergetic(q=0 if stored["case"] == "II" else 0.2)
            end = stability_of(stored_web(web), model, ecostab.rebuild_run(folder, number))
            assert stored["attractor"].item() == end["attractor"]
            for name in ("return_rate", "limit_abundance", "invasion_growth_rate"):
                assert_allclose(stored[name], end[name])
            assert stored["limit_closed"] == end["closed"]
            assert_allclose(stored["limit_max_amplification"], end["max_amplification"], rtol=1e-3)
        else:
            assert stored["attractor"] == "undecided"


def test_the_figure_shows_the_attractors_and_how_many_runs_each_mean_is_of(folder):
    figure = stability_figure(
        *(read_table(folder / f"{n}.csv") for n in ("summary", "measures"))
    ).figure
    runs = pd.read_csv(folder / "runs.csv").query("status == 'ok'")
    assert {text.get_text() for text in figure.legends[0].get_texts()} == set(runs["attractor"])
    counts = runs.dropna(subset="return_rate").value_counts(["case", "attractor"])
    assert sorted(int(text.get_text()) for text in figure.axes[1].texts) == sorted(counts)


def test_runs_that_are_not_assessed_are_not_drawn_as_unstable(tmp_path):
    model = {"name": "predation_migration", "landscape": {"n_patches": 2}}
    runs = run_experiment(tmp_path, {"webs": NICHE, "model": model, "simulation": {"t_end": 20}})
    cells = read_table(tmp_path / "summary.csv")
    assert runs["attractor"].item() == "undecided" and cells["settled_share"].isna().all()
    labels = [ax.get_ylabel() for ax in summary_figure(cells).figure.axes]
    assert not any("stable" in label or "equilibrium" in label for label in labels)


def test_random_matrices_turn_unstable_at_the_marked_bound(tmp_path):
    webs = {"source": "random_matrix", "n_species": 60, "connectance": 0.25}
    sweep = {"webs.kind": ["random", "predator_prey"], "webs.complexity": [0.7, 1.4, 2, 4]}
    asked = {"indicators": ["complexity"]}
    runs = run_experiment(
        tmp_path,
        {"webs": webs, "sweep": sweep, "stability": asked, "replicates": 4, "skip": ["topology"]},
    )
    assert_allclose(runs["complexity"], runs["webs.complexity"], rtol=0.1)
    cells = read_table(tmp_path / "summary.csv")
    assert cells["stable_share"].tolist() == [1, 0, 0, 0, 1, 1, 1, 0]
    (ax,) = complexity_figure(cells, read_table(tmp_path / "measures.csv")).figure.axes
    marked = [line.get_xdata()[0] for line in ax.lines if line.get_linestyle() == "--"]
    assert_allclose(marked, [1, 1 / (1 - 2 / np.pi)], rtol=0.07)


def test_tuesday_lake_ends_at_an_equilibrium(shared):
    web, model = (
        ecostab.read_web(shared / "reference/measured_real/cheddar_TL84/links.csv"),
        Bioenergetic(),
    )
    end = stability_of(web, model, simulate(web, model, seed=1))
    far = simulate(web, model, t_end=1e9, seed=1)["final_abundance"]
    assert end["attractor"] == "equilibrium" and end["return_rate"] > 0
    assert_allclose(end["limit_abundance"], far, rtol=1e-3)


def test_so_does_the_weddell_sea_with_its_many_twins(shared):
    web, model = ecostab.read_web(shared / "data/webs/weddell_sea.csv"), Bioenergetic()
    end = stability_of(web, model, simulate(web, model, seed=1))
    assert end["attractor"] == "equilibrium" and end["n_neutral"] > 1 and end["return_rate"] > 0

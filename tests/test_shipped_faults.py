"""A test for each kind of fault that other food-web packages have shipped."""

import tracemalloc

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ecostab
from ecostab import Bioenergetic, CleanUp, FoodWeb, InputError, UndefinedWarning, simulate
from ecostab.experiments.chunk import Chunk
from ecostab.experiments.stages import generate, persist, stability
from ecostab.experiments.stages.simulate import simulate as simulate_stage
from ecostab.io.store.ragged import pack, unpack
from ecostab.io.store.webs import stored_web, web_record
from ecostab.topology import describe, trophic_levels
from tests.support import SMALL, chain, run_experiment, web_of

GENERATORS = [ecostab.niche_web, ecostab.cascade_web, ecostab.random_web]


def after_a_run(web, initial=None, t_end=4000, **parameters):
    """The persist and stability stages' records for one web."""
    webs = pack([{"web": "test", "web_status": "ok"} | web_record(web)], generate.VARIABLES)
    model = {"name": "bioenergetic"} | parameters

    def chunk(**section):
        return Chunk(1, 0, 1, 1, [{"model": model} | section])

    runs = simulate_stage(chunk(simulation={"initial": initial, "t_end": t_end}), webs)
    stages = (
        persist.persist(chunk(), webs, runs),
        stability.stability(chunk(stability={}), webs, runs),
    )
    return next(unpack(stages[0])) | next(unpack(stages[1]))


@pytest.mark.parametrize("seed", range(5))
def test_the_dead_stay_dead_and_nobody_goes_negative(seed):
    times = np.linspace(0, 1000, 2001)
    web = ecostab.niche_web(25, 0.15, seed)
    run = simulate(web, Bioenergetic(q=0), t_end=1000, times=times, seed=seed)
    is_dead = times[:, None] > run["extinction_time"].values
    assert is_dead.any()
    assert (run["abundance"].values[is_dead] == 0).all()
    assert (run["abundance"].values[~is_dead] > 1e-15).all()


def test_extinction_is_located_in_time_and_does_not_stall_the_solver():
    starving = FoodWeb(np.zeros((3, 3)), producers=[False] * 3)
    run = simulate(starving, Bioenergetic(), initial=[1, 1, 0.01])
    assert_allclose(
        run["extinction_time"], np.log(np.array([1, 1, 0.01]) / 1e-15) / 0.5, rtol=1e-10
    )
    assert run["n_steps"] < 50


def test_a_slow_decline_is_not_taken_for_equilibrium():
    # The grazer's best intake is 0.1% short of its metabolism.
    slowly = {"q": 0, "max_assimilation": 1.5 * 0.999}
    record = after_a_run(chain(2), [1, 1e-6], **slowly)
    assert (record["persistence"], record["n_declining"]) == (1, 1)
    assert record["equilibrium"] == "none found"
    assert "1 of them are still declining" in record["stability_missing"]
    assert after_a_run(chain(2), [1, 1e-6], t_end=1e5, **slowly)["persistence"] == 0.5


def test_no_species_persists_below_the_threshold():
    run = simulate(chain(2), Bioenergetic(max_assimilation=0.5), initial=[1e-323, 1])
    assert_array_equal(run["final_abundance"], [0, 0])
    with pytest.raises(InputError, match="extinction_threshold"):
        Bioenergetic(extinction_threshold=1e-323)


def test_a_start_at_zero_does_not_switch_detection_off():
    run = simulate(chain(3), Bioenergetic(), initial=[1, 0, 1])
    assert_allclose(run["extinction_time"], [np.nan, 0, np.log(1e15) / 0.5])


@pytest.mark.parametrize(
    ("parameters", "limit", "status"),
    [
        ({}, 5, "step limit"),
        ({"competition": np.zeros((2, 2)), "max_assimilation": 0}, 10**6, "diverged"),
        ({"growth_rate": 1e308, "carrying_capacity": 1e-308}, 10**6, "step collapsed"),
    ],
)
@pytest.mark.filterwarnings("ignore:overflow", "ignore:invalid value")
def test_a_truncated_run_is_not_a_result(parameters, limit, status):
    run = simulate(chain(2), Bioenergetic(**parameters), 0.5, times=[4000], max_steps=limit)
    assert run["status"] == status
    assert run["status_reason"].item().startswith("at t = ")
    assert run["final_abundance"].isnull().all()
    assert run["abundance"].isnull().all()


def test_failed_runs_are_counted_and_shown_but_not_averaged_in(tmp_path):
    whole = run_experiment(tmp_path / "whole", SMALL | {"replicates": 9})
    budget = int(whole["n_steps"].median())
    values = SMALL | {"replicates": 9, "simulation": {"t_end": 300, "max_steps": budget}}
    runs = run_experiment(tmp_path, values)
    failed = whole["n_steps"] > budget
    assert_array_equal(runs["status"], np.where(failed, "step limit", "ok"))
    assert runs.loc[failed, ["persistence", "persistent_top_fraction"]].isna().all(axis=None)
    assert runs.loc[failed, "persistent_topology_missing"].str.contains("step limit").all()
    (cell,) = pd.read_csv(tmp_path / "summary.csv").itertuples()
    assert (cell.n_ok, cell.failures) == (5, "4 step limit")
    assert cell.persistence == pytest.approx(whole.loc[~failed, "persistence"].mean())


def test_the_raw_niche_model_does_not_give_twice_the_links():
    rng = np.random.default_rng(1)
    found = [ecostab.niche_web(40, 0.1, rng, clean_up="keep").connectance for _ in range(1000)]
    assert np.mean(found) == pytest.approx(0.1, rel=0.03)


@pytest.mark.parametrize("generator", GENERATORS)
@pytest.mark.parametrize("clean_up", ["redraw", "drop"])
def test_every_generated_consumer_has_a_path_to_a_producer(generator, clean_up):
    for seed in range(40):
        graph = generator(15, 0.12, seed, clean_up=clean_up).to_networkx()
        producers = {name for name, n_prey in graph.in_degree if not n_prey}
        assert all(name in producers or nx.ancestors(graph, name) & producers for name in graph)


def test_rejection_sampling_ends():
    with pytest.raises(InputError, match="met the policy in 20 tries"):
        ecostab.random_web(6, 1.0, seed=1, clean_up=CleanUp(max_tries=20))


def test_mutual_predation_has_finite_levels():
    assert_allclose(trophic_levels(web_of(3, (0, 1), (1, 2), (2, 1))), [1, 4, 5])


@pytest.mark.parametrize("links", [[(0, 1), (1, 0)], [(0, 0), (0, 1)]])
def test_with_no_producer_there_is_no_level_and_a_warning(links):
    with pytest.warns(UndefinedWarning, match="no path to a producer"):
        assert np.isnan(trophic_levels(web_of(2, *links))).all()


def test_an_omnivore_on_a_whole_number_level_is_found():
    web = web_of(4, (0, 1), (1, 2), (0, 3), (2, 3))
    assert trophic_levels(web)[3] == pytest.approx(3)
    assert describe(web).loc["omnivore_fraction", "value"] == 1 / 4


def test_chains_are_counted_not_listed():
    web = FoodWeb(np.triu(np.ones((200, 200)), 1))  # 2^198 chains
    describe(chain(3))
    tracemalloc.start()
    table = describe(web, ["default", "chains"])
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 20e6
    assert table.loc["n_chains", "value"] == 2.0**198


def test_rows_are_resources_everywhere():
    web = FoodWeb([[0, 1], [0, 0]], ["grass", "hare"])
    assert list(web.to_networkx().edges) == [("grass", "hare")]
    assert_array_equal(trophic_levels(web), [1, 2])
    assert (web_record(web)["resource"], web_record(web)["consumer"]) == ([0], [1])
    run = simulate(web, Bioenergetic(), initial=[0, 1])
    assert run["final_abundance"].sel(species="hare") == 0
    run = simulate(web, Bioenergetic(), initial=[0.1, 0])
    assert run["final_abundance"].sel(species="grass") == pytest.approx(1)


def test_the_persistent_web_holds_no_extinct_species():
    web = FoodWeb(chain(3).adjacency, ["grass", "hare", "lynx"])
    record = after_a_run(web, [1, 1, 0], q=1)
    assert stored_web(record) == FoodWeb(chain(2).adjacency, ["grass", "hare"])
    assert (record["persistent_species"], record["persistent_connectance"]) == (2, 0.25)
    assert not record["disconnected"]


def test_disconnected_survivors_are_flagged():
    record = after_a_run(web_of(3, (0, 2), (1, 2)), [1, 1, 0])
    assert (record["disconnected"], record["n_components"], record["n_starving"]) == (1, 2, 0)


def test_starving_survivors_are_flagged_and_not_taken_for_producers():
    record = after_a_run(chain(3), [1, 0, 1], t_end=10)
    assert_array_equal(record["starving"], [0, 1])
    assert describe(stored_web(record)).loc["basal_fraction", "value"] == 0.5

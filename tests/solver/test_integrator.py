import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp

from ecostab import Bioenergetic, FoodWeb, InputError, LotkaVolterra, Wetland, niche_web, simulate
from ecostab.compiled.fast_math import exp
from ecostab.solver.equilibrium import find_equilibrium
from ecostab.solver.steps import runge_kutta
from ecostab.solver.system import tangent_of
from tests.models.bioenergetic import reference
from tests.support import any_web, chain

PLANT = FoodWeb([[0]])


def test_the_fast_exponential_is_exact_to_rounding():
    each = numba.njit(lambda xs: [exp(x) for x in xs])
    x = np.concatenate([np.linspace(-700, 700, 20001), np.linspace(-1, 1, 2001)])
    assert_allclose(each(x), np.exp(x), rtol=1e-15)
    assert np.isnan(each(np.array([np.nan]))[0])


@pytest.mark.parametrize("rtol", [1e-4, 1e-7, 1e-10])
def test_the_error_follows_the_tolerance_at_every_abundance_and_between_steps(rtol):
    times = np.linspace(0, 200, 401)  # long enough for steps to turn implicit
    run = simulate(PLANT, Bioenergetic(), [1e-12], 200, times, rtol)
    logistic = 1 / (1 + (1e12 - 1) * np.exp(-times))
    assert_allclose(run["abundance"][:, 0], logistic, rtol=30 * rtol)


def test_a_stiff_web_takes_few_steps_and_keeps_its_accuracy():
    # The plant is a million times faster than its grazer: explicit steps would number 10^8.
    model = Bioenergetic(growth_rate=1e4, metabolic_rate=0.01, q=1)
    times = np.array([1, 100, 200, 300, 4000.0])
    run = simulate(chain(2), model, [0.5, 0.5], times=times, rtol=1e-8)
    p = reference.defaults(chain(2), r=[1e4, 0], x=[0, 0.01], q=[1, 1])
    expected = solve_ivp(
        lambda _, b: reference.rates(b, p),
        (0, 4000),
        [0.5, 0.5],
        "Radau",
        times,
        rtol=1e-10,
        atol=1e-12,
    )
    assert run["n_steps"] < 2000
    assert_allclose(run["abundance"], expected.y.T, rtol=1e-6)


@pytest.mark.parametrize("size", [20, 300])
def test_a_large_community_that_has_settled_takes_long_steps(size):
    # Explicit steps would number 10^8.
    rng = np.random.default_rng(size)
    rates, overlap = 10 ** rng.uniform(-3, 0, size), np.eye(size) + 1 / size
    model = LotkaVolterra(growth_rate=rates, interactions=-rates[:, None] * overlap)
    run = simulate(model.food_web(), model, t_end=1e8, max_steps=5000)
    assert_allclose(run["final_abundance"], 0.5, rtol=1e-6)


def test_a_stiff_model_in_plain_abundances_takes_long_steps_too():
    model = Wetland(aquatic_growth=2e4, aquatic_crowding=2e3, bird_mortality=3, spread=0)
    run = simulate(None, model, t_end=500, seed=1, max_steps=20_000)  # of 10^6 explicit ones
    assert run["mean_abundance"].sel(species="aquatic") == pytest.approx(5 * 10, rel=1e-4)


def test_implicit_steps_do_not_rest_on_an_unstable_equilibrium():
    model = Bioenergetic(q=0, growth_rate=[1, 0, 20])
    web = FoodWeb([[0, 1, 0], [0, 0, 0], [0, 0, 0]])  # the fast plant apart makes it stiff
    point = find_equilibrium(tangent_of(model.system(web)), [np.array([0.1, 0.2, 1])], 1e-15)
    assert np.linalg.eigvals(point.jacobian).real.max() > 0.01
    run = simulate(web, model, point.abundance * [1 + 1e-11, 1, 1.1])
    assert run["abundance_cv"][0] > 0.5


def test_a_dip_under_the_threshold_within_one_step_is_an_extinction():
    start, times = [0.9, 0.9], np.linspace(0, 40, 40001)
    free = simulate(chain(2), Bioenergetic(q=0), start, 40, times, rtol=1e-10)["abundance"][:, 0]
    model = Bioenergetic(q=0, extinction_threshold=float(free.min()) * 1.0005)
    run = simulate(chain(2), model, start, 40)
    assert run["extinction_time"][0] == pytest.approx(float(free.idxmin()), abs=0.1)


def test_sampling_changes_nothing_and_times_may_come_in_any_order():
    web = niche_web(15, 0.15, seed=3)
    plain = simulate(web, Bioenergetic(), seed=1)
    sampled = simulate(web, Bioenergetic(), seed=1, times=[4000, 0, 7, 7])
    assert "abundance" not in plain
    assert sampled["abundance"].dims == ("time", "species")
    assert_array_equal(sampled["final_abundance"], plain["final_abundance"])
    assert_allclose(sampled["abundance"][0], plain["final_abundance"], rtol=1e-12)
    assert_allclose(sampled["abundance"][1], plain["initial_abundance"], rtol=1e-12)


def test_the_mean_and_cv_are_those_of_the_last_quarter():
    run = simulate(chain(2), Bioenergetic(q=0), seed=1, times=np.linspace(3000, 4000, 20001))
    late = run["abundance"]
    assert (run["abundance_cv"] > 0.1).all()
    assert_allclose(run["mean_abundance"], late.mean("time"), rtol=0.15)
    assert_allclose(run["abundance_cv"], late.std("time") / late.mean("time"), rtol=0.15)
    assert not run["declining"].any()


@given(any_web(), st.sampled_from([0, 0.2, 1]))
def test_any_web_runs_to_the_end(web, q):
    run = simulate(web, Bioenergetic(q=q), seed=0, t_end=500)
    assert run["status"] == "ok"
    assert_array_equal(run["final_abundance"] > 0, run["extinction_time"].isnull())


def test_a_web_with_no_species_runs():
    assert simulate(FoodWeb(np.zeros((0, 0))), Bioenergetic())["status"] == "ok"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"initial": [1, -1]}, "initial: holds -1"),
        ({"initial": [1, 1, 1]}, "initial: has values for 3 species"),
        ({"t_end": 0}, "t_end: is 0"),
        ({"times": [5000]}, "times: must be a list of times from 0 to t_end"),
        ({"rtol": 0}, "rtol: is 0"),
        ({"seed": -1}, "seed: is -1"),
        ({"web": np.eye(2)}, "web: is not a FoodWeb"),
        ({"model": Bioenergetic}, "model: is not a model"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        simulate(**{"web": chain(2), "model": Bioenergetic()} | arguments)


def test_the_explicit_pair_meets_the_conditions_of_its_orders():
    a, c = np.pad(runge_kutta._WEIGHTS, ((0, 0), (0, 1))), np.array(runge_kutta._NODES)
    trees = {1: [c**0], 2: [c], 3: [c**2], 6: [a @ c], 4: [c**3], 8: [c * (a @ c)], 12: [a @ c**2]}
    trees |= {24: [a @ a @ c]}
    fifth = {5: [c**4], 10: [c**2 * (a @ c)], 15: [c * (a @ c**2)], 30: [c * (a @ a @ c)]}
    fifth |= {
        20: [(a @ c) ** 2, a @ c**3],
        40: [a @ (c * (a @ c))],
        60: [a @ a @ c**2],
        120: [a @ a @ a @ c],
    }
    assert_allclose(a.sum(axis=1), c, atol=1e-14)
    for density, terms in (trees | fifth).items():
        assert_allclose(np.dot(terms, a[6]), 1 / density, rtol=1e-12)
    assert_allclose([runge_kutta._ERROR @ term for (term,) in trees.values()], 0, atol=1e-14)

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from ecostab import (
    Bioenergetic,
    Competition,
    FoodWeb,
    InputError,
    LotkaVolterra,
    niche_web,
    simulate,
)
from ecostab.topology import competition_kernel
from tests.support import DEGENERATE, any_web, chain, web_of


def run_of(growth_rate, interactions, **options):
    model = LotkaVolterra(growth_rate=growth_rate, interactions=interactions)
    return simulate(model.food_web(), model, **options)


def test_neutral_cycles_keep_their_invariant_and_are_undecided():
    run = run_of([1, -1], [[0, -1], [1, 0]], initial=[2, 1], times=range(101), t_end=100, rtol=1e-9)
    invariant = (run["abundance"] - np.log(run["abundance"])).sum("species")
    assert_allclose(invariant, invariant[0], rtol=1e-7)
    assert run["outcome"] == "undecided"


@pytest.mark.parametrize("step", [None, 0.001])
def test_a_blow_up_ends_the_run_at_its_finite_time(step):
    run = run_of(1, [[-1, 2], [2, -1]], fixed_step=step)  # N' = N + N², so t = ln 2
    assert run["status"] == run["outcome"] == "diverged"
    assert run["time_reached"] == pytest.approx(np.log(2), abs=step or 1e-5)
    assert run["final_abundance"].isnull().all()


def test_a_blow_up_too_late_for_the_clock_to_resolve_is_still_a_divergence():
    run = run_of(1e-9, [[1]], initial=1e-12, t_end=1e11)
    assert run["status"] == "diverged"
    assert run["time_reached"] == pytest.approx(1e9 * np.log(1001), rel=1e-4)


def test_a_large_capacity_is_not_taken_for_divergence():
    assert run_of(1, [[-1e-12]])["final_abundance"] == pytest.approx(1e12, rel=1e-5)
    run = simulate(FoodWeb([[0]]), Bioenergetic(carrying_capacity=1e12))
    assert run["final_abundance"] == pytest.approx(1e12, rel=1e-5)


def test_a_slow_species_does_not_pass_for_settled():
    slow = {"growth_rate": [1, 1e-9], "interactions": np.diag([-1, -1e-9]), "initial": 0.5}
    assert run_of(**slow)["outcome"] == "undecided"
    assert run_of(**slow, t_end=1e11)["outcome"] == "steady"


def test_fixed_steps_are_of_fourth_order_and_locate_extinctions():
    def error(step):
        run = run_of(1, [[-1]], initial=0.1, t_end=4, fixed_step=step)
        assert run["n_steps"] == 4 / step
        return abs(run["final_abundance"].item() - 1 / (1 + 9 * np.exp(-4)))

    assert error(0.125) / error(0.0625) == pytest.approx(16, rel=0.1)
    assert run_of(-1, [[0]], fixed_step=1)["extinction_time"] == pytest.approx(np.log(1e15))


def test_the_signs_imply_the_web():
    model = LotkaVolterra(growth_rate=1, interactions=[[-1, -1, 1], [1, -1, -1], [1, -1, -1]])
    assert model.food_web() == web_of(3, (0, 1))


@given(any_web(), st.integers(0, 999))
def test_competition_and_its_resource_follow_the_printed_equations(web, seed):
    r, capacity, c, start = np.random.default_rng(seed).uniform(0.2, 1, (4, web.n_species))
    alpha, model = (
        competition_kernel(web),
        Competition(growth_rate=r, carrying_capacity=capacity, consumption=c),
    )

    def change(n):
        return r * n * (1 - alpha @ n / capacity)

    columns = [change(start + 1e-30j * d).imag * 1e30 for d in np.eye(web.n_species)]
    assert_allclose(model.jacobian(web, start), np.transpose(columns), atol=1e-13)

    run = simulate(web, model, start, t_end=0.2, times=[0.2], rtol=1e-10)
    if np.linalg.cond(alpha) > 1e12:
        assert run["renewability_missing"] == "the competition kernel is singular"
        assert run[["renewability", "final_log_resource", "log_resource"]].to_array().isnull().all()
        return
    y = c @ np.linalg.inv(alpha) @ capacity
    expected = solve_ivp(
        lambda _, s: [*change(s[:-1]), y - c @ s[:-1]],
        (0, 0.2),
        [*start, 0],
        rtol=1e-11,
        atol=1e-13,
    ).y[:, -1]
    assert_allclose(
        [*run["final_abundance"], run["log_resource"].item()], expected, rtol=1e-7, atol=1e-9
    )
    assert run["renewability"] == pytest.approx(y)


def test_a_singular_kernel_has_no_renewability_but_still_runs():
    run = simulate(web_of(3, (0, 1), (0, 2)), Competition(), seed=1)  # twins, with alpha = 1
    assert run["renewability"].isnull()
    assert run["outcome"] == "steady"
    assert run["final_abundance"][1:].sum() == pytest.approx(1)


def test_the_resource_outlives_extinctions_and_is_never_itself_extinct():
    model = Competition(growth_rate=1, consumption=[0, 1], carrying_capacity=[1, 2])
    run = simulate(chain(2), model, initial=[1, 0], t_end=1000)
    assert run["final_log_resource"] == pytest.approx(2 * 1000)
    web = web_of(3, (0, 1), (0, 2), (1, 2))  # here the third species is competed out
    model = Competition(growth_rate=1, carrying_capacity=[1, 1, 0.5], consumption=[1, 0, 0])
    run = simulate(web, model, t_end=1000)
    assert (run["outcome"], run["final_abundance"][2]) == ("steady", 0)
    assert abs(run["final_log_resource"]) > 100


def test_a_positive_definite_kernel_ends_steady_and_rk4_agrees_wherever_it_is_stable():
    compared = []
    for seed in range(30):
        web, model = niche_web(20, 0.15, seed, clean_up="drop"), Competition(growth_rate=0.3)
        adaptive = simulate(web, model, times=np.linspace(0, 400, 2001))
        assert adaptive["least_eigenvalue"] <= 0 or adaptive["outcome"] == "steady"
        fastest = 0.3 * adaptive["abundance"].max() * np.linalg.norm(competition_kernel(web), 2)
        if adaptive["outcome"] == "diverged" or 0.2 * fastest < 2.78:  # RK4's limit
            assert simulate(web, model, fixed_step=0.2)["outcome"] == adaptive["outcome"]
            compared.append(adaptive["outcome"].item())
    assert len(compared) >= 25
    assert set(compared) == {"steady", "diverged"}


@pytest.mark.parametrize("name", DEGENERATE)
def test_degenerate_webs_run(name):
    assert simulate(DEGENERATE[name], Competition(), seed=1)["status"].item() in ("ok", "diverged")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: LotkaVolterra(growth_rate=1), "interactions: is missing"),
        (lambda: LotkaVolterra(growth_rate=1, interactions=[1, 2]), "Give a square matrix"),
        (
            lambda: LotkaVolterra(growth_rate=[1], interactions=np.eye(2)),
            "the interaction matrix has 2",
        ),
        (lambda: Competition(carrying_capacity=[1, 0]), "carrying_capacity: holds 0"),
        (lambda: Competition().jacobian(chain(2), [1, 1]), "growth_rate: is drawn anew"),
        (lambda: Bioenergetic().jacobian(chain(2), [1, -1]), "abundance: must be 2 values, with 0"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()

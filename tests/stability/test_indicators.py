import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

from ecostab import InputError, UndefinedWarning
from ecostab import stability as s
from ecostab.stability import loops
from tests.stability.matrices import slow_envelope, slow_sigma, stable_matrix

JORDAN = np.array([[-1, 10], [0, -1.0]])


@given(stable_matrix())
def test_the_known_inequalities_hold(matrix):
    peak, kreiss = s.max_amplification(matrix).value, s.kreiss_constant(matrix)
    distance, rate, slack = s.distance_to_instability(matrix), s.resilience(matrix), 1 + 1e-7
    assert 1 <= kreiss <= slack * peak <= slack * np.e * len(matrix) * kreiss
    assert 0 < distance <= slack * rate
    assert (peak > 1) == (s.reactivity(matrix) > 0)
    assert s.tightest_frame(matrix).timescale >= s.return_time(matrix) / slack
    assert s.pseudospectral_abscissa(matrix, distance) == pytest.approx(0, abs=1e-7)
    abscissa = s.pseudospectral_abscissa(matrix, 1.0)
    assert 1 - rate - 1e-9 <= abscissa <= min(1 + s.reactivity(matrix), kreiss) + 1e-7


@given(stable_matrix())
def test_the_distance_is_the_lowest_point_on_the_axis(matrix):
    reach = np.abs(np.linalg.eigvals(matrix)).max() + 1
    lowest = slow_sigma(matrix, 1j * np.linspace(0, 2 * reach, 4000)).min()
    assert lowest * 0.97 <= s.distance_to_instability(matrix) <= lowest * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_a_valley_far_from_the_rightmost_eigenvalue_is_found_in_a_large_matrix(seed):
    rng = np.random.default_rng(seed)
    sensitive = np.kron(np.eye(2), [[-1, 3], [-3, -1]]) + np.kron([[0, 4], [0, 0]], np.eye(2))
    matrix = block_diag(sensitive, np.diag(-rng.choice([0.3, 0.5, 2], 36)))
    if seed:  # the first is left in blocks, on which Arnoldi's method breaks down
        turn = np.linalg.qr(rng.normal(size=(40, 40)))[0]
        matrix = turn @ matrix @ turn.T
    assert s.distance_to_instability(matrix) == pytest.approx(np.sqrt(5) - 2, rel=1e-8)


def test_the_abscissa_does_not_stick_at_a_stationary_point_on_the_real_axis():
    # The rightmost eigenvalue is real, but the complex pair is far more sensitive.
    spin = np.kron(np.eye(2), [[-1, 5], [-5, -1]]) + np.kron([[0, 300], [0, 0]], np.eye(2))
    matrix = block_diag(-0.5, spin)
    x, y = np.linspace(-1, 1.5, 501), np.linspace(0, 7, 141)
    brute = x[(slow_sigma(matrix, x + 1j * y[:, None]) <= 0.01).any(axis=0)].max()
    assert brute > 0
    assert s.pseudospectral_abscissa(matrix, 0.01) == pytest.approx(brute, abs=0.005)


@pytest.mark.parametrize("size", [1, 2, 7, 40])
def test_the_pseudospectrum_agrees_with_an_svd_at_each_point(size):
    matrix = np.triu(np.random.default_rng(size).normal(size=(size, size)), -1)
    x, y = np.linspace(-3, 3, 13), np.array([-2, -0.5, 0, 0.5, 1.25, 2])
    expected = slow_sigma(matrix, x + 1j * y[:, None])
    assert_allclose(s.pseudospectrum(matrix, x, y), expected, rtol=2e-3, atol=1e-13)


def test_the_pseudospectrum_is_zero_on_an_eigenvalue():
    assert_allclose(s.pseudospectrum(JORDAN, [-1, 0], [0]), [[0, slow_sigma(JORDAN, 0)]])


@given(stable_matrix())
def test_the_envelope_and_its_tightest_frame_agree_with_expm(matrix):
    most, latest = s.tightest_frame(matrix)
    times = np.concatenate([latest * np.linspace(1, 3, 300), [0.3, 0, 0.3]])
    expected = slow_envelope(matrix, times)
    assert_allclose(s.envelope(matrix, times), expected, rtol=1e-7)
    assert expected[0] == pytest.approx(1 / np.e)
    assert expected[:300].max() <= 1.001 / np.e
    assert s.is_mt_stable(matrix, amplification=most, timescale=latest)
    assert not s.is_mt_stable(matrix, amplification=most, timescale=0.99 * latest)
    assert most < 1.01 or not s.is_mt_stable(matrix, amplification=0.995 * most, timescale=latest)


def test_a_frame_is_broken_by_a_later_swing_above_one_over_e():
    ellipse = np.array([[-0.2, 10], [-0.1, -0.2]])  # at t = 2 pi it is 0.28, and then rises to 2
    assert s.envelope(ellipse, 2 * np.pi) < 1 / np.e
    assert not s.is_mt_stable(ellipse, amplification=np.inf, timescale=2 * np.pi)
    assert s.is_mt_stable(ellipse, amplification=100, timescale=np.inf)


@pytest.mark.parametrize(
    ("matrix", "distance", "kreiss", "abscissa", "fits"),
    [
        ([[-2]], 2, 1, -1.99, True),
        ([[0]], 0, 1, 0.01, False),
        ([[3]], 0, np.inf, 3.01, False),
        ([[0, 1], [0, 0]], 0, np.inf, np.sqrt(0.01 * 1.01), False),
        ([[0, 1], [0, -1]], 0, np.sqrt(2), None, False),
        (JORDAN, np.sqrt(26) - 5, 2.6, np.sqrt(0.01 * 10.01) - 1, True),
        (block_diag(-1e12, JORDAN), np.sqrt(26) - 5, 2.6, np.sqrt(0.01 * 10.01) - 1, True),
    ],
    ids=["1x1", "zero", "unstable", "nilpotent", "singular", "defective", "badly scaled"],
)
def test_awkward_matrices_have_their_closed_forms(matrix, distance, kreiss, abscissa, fits):
    assert s.distance_to_instability(matrix) == pytest.approx(distance)
    assert s.kreiss_constant(matrix) == pytest.approx(kreiss, rel=1e-5)
    assert abscissa is None or s.pseudospectral_abscissa(matrix, 0.01) == pytest.approx(abscissa)
    assert s.is_mt_stable(matrix, amplification=10, timescale=10) is fits


@pytest.mark.parametrize("unit", [1e-100, 1e100])
def test_the_unit_of_time_does_not_matter(unit):
    assert s.distance_to_instability(unit * JORDAN) / unit == pytest.approx(np.sqrt(26) - 5)
    assert s.kreiss_constant(unit * JORDAN) == pytest.approx(2.6)
    assert s.max_amplification(unit * JORDAN).value == pytest.approx(
        s.max_amplification(JORDAN).value
    )
    assert s.diagonal_strength(unit * np.array([[-4, 2], [2, -4]])) == pytest.approx(0.5)


def test_stability_can_be_a_window_in_s_or_nowhere():
    # Stable just where the trace, 1 - s, is negative and the determinant, 1.1 - s, is positive.
    assert s.diagonal_strength([[-1, -1], [1.1, 1]], fixed=[1]) == pytest.approx(1)
    assert s.diagonal_strength([[-1, -1], [0.9, 1]], fixed=[1]) == np.inf
    assert s.diagonal_strength([[-1, 1], [-1, -1]]) == 0


def test_a_fixed_diagonal_is_not_scaled():
    matrix = [[-4, 2], [2, -4]]
    assert s.diagonal_strength(matrix, fixed=[1]) == pytest.approx(0.25)
    assert s.dominance_strength(matrix, fixed=[False, True]) == pytest.approx(0.25)


def community(seed, size):
    rng = np.random.default_rng(seed)
    eats = np.triu(rng.random((size, size)) < 0.6, 1)
    effects = eats.T * rng.uniform(0, 1, eats.shape) - eats * rng.uniform(0, 9, eats.shape)
    return effects - np.diag(rng.uniform(1, 3, size)), eats


@settings(max_examples=40)
@given(st.integers(0, 999), st.integers(3, 7))
def test_loop_weights_agree_with_listing_every_loop(seed, size):
    matrix, eats = community(seed, size)
    effect = np.abs(matrix / matrix.diagonal()[:, None])

    def weight(loop):
        return np.prod(effect[np.roll(loop, -1), loop]) ** (1 / len(loop))

    every = [loop for k in range(3, size + 1) for loop in itertools.permutations(range(size), k)]
    found = s.max_loop_weight(matrix)
    assert found.weight == pytest.approx(
        max(map(weight, (loop for loop in every if loop[0] == min(loop))))
    )
    assert not found.groups or weight(found.groups) == pytest.approx(found.weight)
    triples = [loop for loop in every if len(loop) == 3 and eats[np.ix_(loop, loop)].sum() == 3]
    assert s.max_loop_weight(matrix, omnivorous=True).weight == pytest.approx(
        max(map(weight, triples), default=0)
    )
    assert 0 not in s.max_loop_weight(matrix, fixed=[0]).groups
    dominance = s.dominance_strength(matrix)
    assert max(found.weight, s.diagonal_strength(matrix)) <= dominance * (1 + 1e-9)


def test_a_costly_loop_search_says_how_far_it_got(monkeypatch):
    monkeypatch.setattr(loops, "_BUDGET", 5)
    assert 3 <= s.max_loop_weight(community(0, 30)[0]).longest_searched < 8


def test_weights_need_self_limitation():
    with pytest.warns(UndefinedWarning, match="negative diagonal"):
        assert np.isnan(s.max_loop_weight(np.ones((3, 3))).weight)


@pytest.mark.parametrize("name", sorted(set(s.__all__) - {"random_matrix"}))
@pytest.mark.parametrize("matrix", [[[1, 2]], [[np.nan]], [[1j]], np.zeros((0, 0)), "A"], ids=str)
def test_every_indicator_refuses_a_bad_matrix(name, matrix):
    more = {
        "is_mt_stable": 2,
        "pseudospectrum": 2,
        "envelope": 1,
        "in_relative_units": 1,
        "pseudospectral_abscissa": 1,
    }
    with pytest.raises(InputError, match=r"^matrix: "):
        getattr(s, name)(matrix, *[1] * more.get(name, 0))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: s.is_mt_stable(JORDAN, amplification=0.5, timescale=1), "amplification: is 0.5"),
        (lambda: s.pseudospectral_abscissa(JORDAN, -1), "eps: is -1"),
        (lambda: s.diagonal_strength(JORDAN, fixed=[2]), "fixed: must be positions below 2"),
        (lambda: s.robust_strength(JORDAN, uncertainty="rel"), "uncertainty: is 'rel'"),
        (lambda: s.envelope(JORDAN, [-1]), "times: must be"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()

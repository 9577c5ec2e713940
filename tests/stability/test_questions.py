import json
import math

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import block_diag

from ecostab import FoodWeb, InputError, UndefinedWarning
from ecostab import stability as s
from tests.stability.matrices import stable_matrix
from tests.support import ROOT, chain

MEASURED = ROOT / "tests/data/measured"


def answers(pattern):
    return [json.loads(path.read_text()) for path in sorted(MEASURED.glob(pattern))]


def close(ours, theirs):
    assert_allclose(ours, theirs, rtol=0, atol=1e-8 * np.abs(theirs).max())


@pytest.mark.parametrize("case", answers("matrix_*.json"))
def test_the_reference_matrices(case):
    matrix, expected = case["input"]["matrix"], case["no_peer"]
    found = s.sign_determinacy(matrix)
    assert_array_equal(found.net_terms, case["net_terms"])
    assert_array_equal(found.all_terms, case["all_terms"])
    close(found.determinacy, case["determinacy"])
    close(s.press_response(matrix), expected["press"])
    close(s.stationary_covariance(matrix), expected["covariance"])
    close(s.invariability(matrix).stochastic, expected["stochastic_invariability"])


@pytest.mark.parametrize(
    "case", [c for c in answers("web_?.json") if c.get("quasi_sign_stability")]
)
def test_quasi_sign_stability_is_multiwebs(case):
    theirs, web = case["quasi_sign_stability"], FoodWeb(case["input"]["preference"])
    ours, share = s.quasi_sign_stability(web, 4000, seed=1), theirs["stable_share"]
    errors = 4 * np.sqrt(1 / 4000 + 1 / theirs["draws"])
    assert abs(ours.share - share) <= errors * np.sqrt(max(share, 1e-3) * (1 - share))
    mean, sd = theirs["mean_leading_real_part"], theirs["sd_leading_real_part"]
    assert abs(ours.mean_leading_real_part - mean) <= errors * sd


def test_trees_are_always_stable_and_two_competitors_half_the_time():
    assert s.quasi_sign_stability(chain(6), seed=1).share == 1
    _, low, high, _ = s.quasi_sign_stability([[-1, -1], [-1, -1]], 4000, seed=1)
    assert low < 0.5 < high < low + 0.04


def test_mutual_predation_does_not_depend_on_the_order_of_the_species():
    links = np.array([[0, 1, 0], [0, 0, 1], [0, 1, 0]])
    one, other = (s.quasi_sign_stability(FoodWeb(a), 4000, 1) for a in (links, links[::-1, ::-1]))
    assert one.low < other.high and other.low < one.high < 0.5


@given(stable_matrix())
def test_invariability_is_by_kronecker_and_lies_between_its_neighbours(matrix):
    identity, found = np.eye(len(matrix)), s.invariability(matrix)
    least = np.linalg.svd(np.kron(matrix, identity) + np.kron(identity, matrix))[1][-1]
    assert found.stochastic == pytest.approx(least / 2, rel=1e-6)
    assert (np.diff([-s.reactivity(matrix), *found, s.resilience(matrix)]) > -1e-7).all()


def test_terms_are_counted_exactly_at_fifteen_species():
    found = s.sign_determinacy(np.ones((15, 15)) - 2 * np.eye(15))
    assert (found.all_terms == math.factorial(14)).all()
    signs = 2 * np.eye(15) - 1
    assert_array_equal(found.net_terms @ signs, round(np.linalg.det(signs)) * np.eye(15))


def test_beyond_that_draws_tell_a_sure_sign_from_a_doubtful_one():
    omnivory = np.array([[-1, -1, -1], [1, -1, -1], [1, 1.1, -1]])
    found = s.sign_determinacy(block_diag(omnivory, -np.eye(14)), seed=1)
    assert found.method == "draws"
    assert found.determinacy[0, :2].tolist() == [1, 1] and found.determinacy[0, 2] < 0.7
    assert found.is_trusted[3:].all()


def test_an_unstable_matrix_has_no_lasting_response():
    for function in (s.press_response, s.stationary_covariance):
        with pytest.warns(UndefinedWarning, match="not stable"):
            assert np.isnan(function([[1.0]]))
    assert s.invariability([[1.0]]) == (0, 0)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: s.quasi_sign_stability([[0, 1], [0, 0]]), "give FoodWeb"),
        (lambda: s.stationary_covariance([[-1]], [[-1]]), "noise: is no covariance"),
        (lambda: s.random_matrix(10, 0.1, "predation"), "kind"),
        (lambda: s.sign_determinacy([[-1]], draws=0), "draws"),
    ],
)
def test_bad_input_is_refused(call, words):
    with pytest.raises(InputError, match=words):
        call()


def printed_bound(kind, size, c):
    m, may = np.sqrt(2 / np.pi), np.sqrt(size * c)
    return {
        "random": may,
        "predator_prey": may * (1 - m**2),
        "mixture": may * (1 + m**2),
        "competition": may * np.sqrt(1 - c * m**2) * (1 + (1 - c) * m**2 / (1 - c * m**2)) + c * m,
        "mutualism": (size - 1) * c * m,
    }[kind]


@pytest.mark.parametrize("kind", ["random", "predator_prey", "mixture", "competition", "mutualism"])
def test_large_random_matrices_turn_unstable_at_their_bounds(kind):
    found = [s.complexity_bound(s.random_matrix(1000, 0.25, kind, 1, 0, seed)) for seed in range(3)]
    needed, _, _, threshold = np.mean(found, axis=0)
    assert threshold == pytest.approx(printed_bound(kind, 1000, 0.25), rel=0.05)
    assert needed == pytest.approx(printed_bound(kind, 1000, 0.25), rel=0.01)

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import expm

from ecostab import EnergyFlux, read_field_table
from ecostab import stability as s
from ecostab.stability.proofs.bounds import absolute_bound, relative_bound
from tests.stability.matrices import slow_envelope, stable_matrix

KINDS = ["absolute", "relative"]


def extreme_errors(uncertainty, eps, base, count=12):
    """From the corners of the admissible set, where the worst ones lie."""
    rng = np.random.default_rng(0)
    for _ in range(count):
        draw = rng.normal(size=base.shape)
        yield eps * (
            np.linalg.qr(draw)[0] if uncertainty == "absolute" else np.sign(draw) * np.abs(base)
        )


def is_admissible(error, uncertainty, eps, base):
    if uncertainty == "absolute":
        return np.linalg.norm(error, 2) <= eps * (1 + 1e-9)
    return (np.abs(error) <= eps * np.abs(base) * (1 + 1e-9)).all()


def breaks(matrix, time, amplification, timescale):
    if time == np.inf:
        return s.resilience(matrix) <= 1e-12
    return np.linalg.norm(expm(time * matrix), 2) > (
        1 / np.e if time >= timescale else amplification
    )


@settings(max_examples=40)
@given(stable_matrix(4), st.sampled_from(KINDS), st.sampled_from([1, 100]))
def test_no_error_rises_above_the_bound_at_or_between_its_nodes(matrix, uncertainty, stiffness):
    matrix[0, 0] -= stiffness
    eps = (
        0.02
        if uncertainty == "relative"
        else 0.1 / slow_envelope(matrix, np.linspace(0, 4, 40)).max()
    )
    size = eps if uncertainty == "absolute" else eps * np.abs(matrix)
    bound = absolute_bound if uncertainty == "absolute" else relative_bound
    cells = bound(matrix, size, 4.0, np.full(64, 1e-9)).cells
    times = (np.arange(64 * 5) + 0.01) * 4 / (64 * 5)
    for error in extreme_errors(uncertainty, eps, matrix, 4):
        assert (s.envelope(matrix + error, times) <= np.repeat(cells, 5) * (1 + 1e-9)).all()


def test_the_bounds_are_tight_where_the_worst_error_is_known():
    matrix = np.array([[-2, 3], [0.5, -1.0]])  # no negative effects, so the worst is all upwards
    times = np.linspace(0, 2, 4096, endpoint=False)
    worst = slow_envelope(matrix + 0.1 * np.abs(matrix), times)
    assert_allclose(relative_bound(matrix, 0.1 * np.abs(matrix), 2, worst).cells, worst, rtol=0.01)
    cells = absolute_bound(-np.eye(2), 0.3, 2, np.ones(4096)).cells
    assert_allclose(cells, np.exp(-0.7 * times), rtol=0.003)


@settings(max_examples=12)
@given(stable_matrix(4), st.sampled_from(KINDS))
def test_the_safe_strength_survives_sampled_errors_and_the_witness_is_real(matrix, uncertainty):
    base = matrix - np.diag(matrix.diagonal())
    found = s.robust_strength(base - np.eye(len(base)), 0.1, 2, 3, uncertainty, cells=256)
    assert found.status == "bracketed"
    assert found.unsafe < found.safe
    assert is_admissible(found.witness, uncertainty, 0.1, base)
    assert breaks(base - found.unsafe * np.eye(len(base)) + found.witness, found.witness_time, 2, 3)
    for error in [found.witness, *extreme_errors(uncertainty, 0.1, base, 5)]:
        assert s.is_mt_stable(base - found.safe * np.eye(len(base)) + error, 2, 3)


@settings(max_examples=12)
@given(stable_matrix(4), st.sampled_from(KINDS))
def test_the_safe_margin_survives_sampled_errors_and_the_witness_is_real(matrix, uncertainty):
    frame = [1.5 * limit for limit in s.tightest_frame(matrix)]
    found = s.robustness_margin(matrix, *frame, uncertainty, cells=256)
    assert 0 < found.safe < found.unsafe
    assert is_admissible(found.witness, uncertainty, found.unsafe, matrix)
    assert breaks(matrix + found.witness, found.witness_time, *frame)
    scaled = found.witness * found.safe / found.unsafe
    for error in [scaled, *extreme_errors(uncertainty, found.safe, matrix, 5)]:
        assert s.is_mt_stable(matrix + error, *frame)


def test_a_witness_breaks_the_frame_by_more_than_rounding():
    # Here the excess is linear in s, so that the search lands on the limit itself.
    for timescale in np.linspace(0.5, 5, 20):
        found = s.robust_strength([[-1]], 0.1, timescale=timescale)
        assert timescale * (found.witness.item() - found.unsafe) + 1 > 1e-9


def test_with_no_errors_and_no_frame_it_is_the_diagonal_strength():
    found = s.robust_strength([[-4, 2], [2, -4]])
    assert (found.unsafe, found.safe) == pytest.approx((0.5, 0.5))


@pytest.mark.parametrize(("uncertainty", "exact"), [("absolute", 0.525), ("relative", 0.55)])
def test_errors_with_no_frame_ask_for_robust_stability(uncertainty, exact):
    found = s.robust_strength([[-4, 2], [2, -4]], 0.1, uncertainty=uncertainty)
    assert exact * 0.995 < found.unsafe <= exact <= found.safe < exact * 1.02


def test_a_window_is_found_and_an_empty_set_is_called_infeasible():
    window = [[-1, -1], [3, 1]]  # stable for s from 1 to 3 only
    found = s.robust_strength(window, timescale=12, fixed=[1])
    assert found.status == "bracketed"
    assert 1 < found.unsafe < found.safe < min(3, 1.01 * found.unsafe)
    found = s.robust_strength(window, timescale=0.5, fixed=[1])
    assert (found.status, found.safe, found.unsafe) == ("infeasible", np.inf, np.inf)


def test_a_matrix_outside_its_frame_has_no_margin():
    found = s.robustness_margin([[-1, 10], [0, -2]], amplification=2)
    assert (found.status, found.safe, found.unsafe) == ("infeasible", 0, 0)
    assert s.robustness_margin([[1]]).status == "infeasible"


def test_the_influence_points_to_the_link_that_matters():
    found = s.robustness_margin([[-1, 10, 0], [0, -2, 0], [0, 0.01, -5]], 3, uncertainty="relative")
    assert np.unravel_index(found.influence.argmax(), (3, 3)) == (0, 1)


@pytest.mark.parametrize(
    ("uncertainty", "eps", "amplification", "theirs"),
    [
        ("absolute", 0, 20, (3.12, 3.12)),
        ("absolute", 0, 200, (0.60, 0.60)),
        ("absolute", 0.01, 20, (3.21, 3.23)),
        ("absolute", 0.01, 200, (1.84, 1.99)),
        ("relative", 0.05, 20, (3.42, 3.52)),
        ("relative", 0.05, 200, (0.69, 0.76)),
        ("relative", 0.2, 20, (4.35, 4.73)),
        ("relative", 0.2, 200, (0.97, 1.67)),
    ],
)
def test_lovinkhoeve_is_within_an_independent_implementations_brackets(
    shared, uncertainty, eps, amplification, theirs
):
    table = read_field_table(shared / "data/soil/lovinkhoeve_cp")
    matrix = EnergyFlux().community_matrix(table)
    found = s.robust_strength(matrix, eps, amplification, 10, uncertainty, fixed=table.is_detritus)
    assert theirs[0] <= round(found.unsafe, 2) <= round(found.safe, 2) <= theirs[1]

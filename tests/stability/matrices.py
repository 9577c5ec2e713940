import numpy as np
from hypothesis import strategies as st
from scipy.linalg import expm


@st.composite
def stable_matrix(draw, most=6):
    """Far from normal, with entries over two orders of magnitude."""
    size, rng = draw(st.integers(1, most)), np.random.default_rng(draw(st.integers(0, 9999)))
    matrix = rng.normal(size=(size, size)) * 10 ** rng.uniform(-1, 1, (size, size))
    margin = draw(st.sampled_from([0.1, 0.5, 2]))
    return matrix - (np.linalg.eigvals(matrix).real.max() + margin) * np.eye(size)


def slow_envelope(matrix, times):
    return np.linalg.norm(expm(np.asarray(times)[:, None, None] * matrix), 2, axis=(1, 2))


def slow_sigma(matrix, points):
    points = np.asarray(points)
    shifted = matrix - points[..., None, None] * np.eye(len(matrix))
    return np.linalg.svd(shifted, compute_uv=False)[..., -1]

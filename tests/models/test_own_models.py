"""A mistake in a user's own model gets a message, and never reaches a kernel."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import ecostab
from ecostab import InputError, simulate
from tests.support import NICHE, chain, run_experiment

R, A = np.array([1, -0.2]), np.array([[-1, -1], [0.5, 0]])


def linear(coefficients, start=None):
    class Mine(ecostab.LinearInteractions):
        def coefficients(self, web):
            return coefficients

        def default_start(self, web, rng):
            return np.ones(2) if start is None else start

    return Mine()


def returning(record):
    class Mine(ecostab.Model):
        def run(self, web, simulation, times, rng):
            return record

    return Mine()


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (linear((R[:1], A)), r"r from Mine.coefficients: has shape \(1,\). Return \(2,\)"),
        (linear((np.ones(900), A)), "r from Mine.coefficients: has shape"),
        (linear((R, np.ones((2, 900)))), "A from Mine.coefficients: has shape"),
        (linear((R * np.nan, A)), "missing or infinite"),
        (linear((R * 1j, A)), "real numbers"),
        (linear(None), "must return two things"),
        (linear((R, A), np.ones(3)), "Mine.default_start: has shape"),
        (linear((R, A), -np.ones(2)), "negative abundance"),
        (returning(None), "Mine.run: must return a dict"),
        (returning({"status": "ok"}), "no 'final_abundance'"),
        (returning({"status": "ok", "final_abundance": [1]}), "has 1 values along species"),
        (returning({"status": "ok", "final_abundance": 1}), r"has shape \(\)"),
        (returning({"status": "ok", "final_abundance": [1, np.nan]}), "though the status is ok"),
        (returning({"status": "lost", "time_reach": 1}), "Did you mean 'time_reached'"),
    ],
)
def test_a_wrong_return_is_refused(model, words):
    with pytest.raises(InputError, match=words):
        simulate(chain(2), model)


def test_lists_whole_numbers_and_labels_will_do():
    growth = pd.Series({"sp1": -1, "sp0": 5})
    run = simulate(chain(2), linear((growth, [[-1, -1], [1, 0]]), [1, 1]))
    assert_allclose(run["final_abundance"], [1, 4], rtol=1e-5)


def test_the_global_stream_differs_between_runs_and_not_with_the_chunks(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import random, numpy as np, ecostab\n"
        "class Mine(ecostab.Model):\n"
        "    def run(self, web, simulation, times, rng):\n"
        "        time, final = np.random.rand() + random.random(), np.ones(web.n_species)\n"
        "        return {'status': 'ok', 'time_reached': time, 'final_abundance': final}\n"
    )
    values = {"webs": NICHE, "model": {"name": f"{tmp_path}/mine.py:Mine"}, "replicates": 4}
    one, other = (
        run_experiment(tmp_path / str(size), values | {"chunk_size": size})["time_reached"]
        for size in (1, 4)
    )
    assert one.equals(other) and one.is_unique

"""Verdicts on made-up runs whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ecostab.base.estimates import mean_of, share_of
from ecostab.papers.bandyopadhyay.claims import STUDY
from ecostab.papers.common.statistics import bootstrap, fit_line
from ecostab.papers.common.study import Results


def judged(tmp_path, experiment, runs, words, reduced=False):
    runs = runs.assign(run=range(len(runs)), status=runs.get("status", "ok"))
    runs.to_csv(tmp_path / "runs.csv", index=False)
    (claim,) = (claim for claim in STUDY.claims if words in claim.claim)
    return STUDY.judge(claim, Results({experiment: tmp_path}, reduced))


def cells(levels, truth):
    runs = pd.MultiIndex.from_product([*levels.values(), range(40)], names=[*levels, "replicate"])
    runs = runs.to_frame(index=False)
    noise = np.random.default_rng(0).normal(0, 0.02, len(runs))
    return runs.assign(cell=runs.index // 40, persistence=truth(runs) + noise)


def interference(after):
    levels = {"structure": ["niche"], "response": ["q = 0", "c = 1"]}
    return cells(levels, lambda runs: np.where(runs["response"] == "q = 0", 0.5, after))


@pytest.mark.parametrize(
    ("after", "verdict"), [(0.8, "reproduced"), (0.55, "partly"), (0.4, "not reproduced")]
)
def test_a_rise_is_judged_by_its_size(tmp_path, after, verdict):
    row = judged(tmp_path, "structure", interference(after), "Predator interference")
    assert row["verdict"] == verdict
    assert "Low in power" not in row["measured"]


@pytest.mark.parametrize(
    ("truth", "linear", "connectance"),
    [
        (lambda s, c: 1 - 0.001 * s - 3 * c, "reproduced", "reproduced"),
        (lambda s, c: 10 / s + 0.01 / c, "not reproduced", "not reproduced"),
        (lambda s, c: 1 - 0.004 * s + 0.02 / c, "partly", "not reproduced"),
    ],
)
def test_the_form_of_the_fall_is_recovered(tmp_path, truth, linear, connectance):
    levels = {"webs.n_species": [20, 40, 70, 100], "webs.connectance": [0.05, 0.1, 0.17, 0.25]}
    runs = cells(levels, lambda runs: truth(runs["webs.n_species"], runs["webs.connectance"]))
    assert judged(tmp_path, "complexity", runs, "falls with")["verdict"] == "reproduced"
    assert judged(tmp_path, "complexity", runs, "not hyperbolic")["verdict"] == linear
    assert judged(tmp_path, "complexity", runs, "over twice")["verdict"] == connectance


def test_the_row_tells_of_failed_runs_and_of_low_power(tmp_path):
    runs = interference(0.8)
    runs["status"] = np.where(runs.index < 3, "step limit", "ok")
    row = judged(tmp_path, "structure", runs, "Predator interference", reduced=True)
    assert "3 failed runs" in row["measured"]
    assert "Low in power" in row["measured"]


def test_a_claim_without_its_runs_is_not_run(tmp_path):
    row = judged(tmp_path, "structure", interference(0.8), "A small departure")
    assert row["verdict"] == "not run"
    assert "no runs with response = q = 0.1" in row["measured"]


def test_intervals_agree_with_scipy():
    rng = np.random.default_rng(1)
    x, y = rng.normal(size=(2, 300))
    assert mean_of(x)[1:3] == pytest.approx(stats.ttest_1samp(x, 0).confidence_interval())
    wilson = stats.binomtest(int((x > 1).sum()), 300).proportion_ci(method="wilson")
    assert share_of(x > 1)[1:3] == pytest.approx(wilson)
    line = stats.linregress(x, y)
    assert fit_line(x, y) == pytest.approx((line.intercept, line.slope, line.rvalue**2))
    resampled = bootstrap(lambda rows: x[rows].mean(), np.zeros(300))
    assert resampled[:3] == pytest.approx(mean_of(x)[:3], abs=0.015)


def test_the_functional_response_is_the_papers_equation():
    curves = STUDY.tables["functional_response"](Results({}))
    h, b = 1 + curves["q"], curves["biomass"]
    expected = b**h / (b**h + 0.5**h * (1 + curves["interference"]))
    np.testing.assert_allclose(curves["response"], expected, rtol=1e-7)

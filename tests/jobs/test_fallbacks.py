"""The workflow, without the private parts of numba and Snakemake."""

from types import SimpleNamespace

import pandas as pd
import pytest

from ecostab.jobs import snakemake_internals as internals
from tests.jobs.driver import RUNS, mine, snakemake


@pytest.mark.slow
def test_the_plain_way_gives_the_same_results(tmp_path):
    tables = []
    for plain in ("0", "1"):
        (folder := tmp_path / plain).mkdir()
        cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")} if plain == "1" else {}
        # Large enough for running totals over diets, whose loads have a fallback of their own.
        config = mine(webs={"source": "niche", "n_species": 40, "connectance": 0.2})
        output = snakemake(folder, config, RUNS, ECOSTAB_PLAIN=plain, **cache)
        assert "Results are in results." in output
        tables.append(pd.read_csv(folder / RUNS))
    kept = [each.name for each in (tmp_path / "cache").glob("ecostab.*")]
    assert kept and all(name.endswith("-plain") for name in kept)
    same = ["status", "persistence", "first_extinction", "persistent_links"]
    pd.testing.assert_frame_equal(tables[0][same], tables[1][same], rtol=1e-4)


def test_a_snakemake_that_lacks_what_is_leant_on_is_run_plainly(monkeypatch):
    workflow = SimpleNamespace(scheduler=SimpleNamespace())
    internals.stop_polling(workflow)
    assert vars(workflow.scheduler) == {}
    assert internals.is_main(workflow) and not internals.may_start_warm(workflow)
    assert (internals.config_files(workflow), internals.targets(workflow)) == ([], ["all"])
    monkeypatch.setattr("sys.argv", ["snakemake", "--target-jobs", "simulate_runs:"])
    assert not internals.is_main(workflow)

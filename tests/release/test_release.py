"""What was released keeps working. The records in tests/data/release_* are never remade."""

import json

import numpy as np
import pytest
import yaml

from ecostab.experiments.config import load_config
from ecostab.io.store import netcdf
from tests.jobs.driver import snakemake
from tests.release.surface import surface
from tests.support import ROOT, run_experiment

RELEASE = ROOT / "tests/data/release_8453f39"
RELEASED = json.loads((RELEASE / "surface.json").read_text("utf-8"))
CONFIGS = sorted((RELEASE / "config").rglob("*.yaml"))


@pytest.fixture(scope="module")
def today():
    return json.loads(json.dumps(surface(ROOT)))


def still_takes(released, now):
    """The same arguments in the same places, with the same defaults. Any new one is optional."""
    in_order = [each for each in released if not each.startswith(("KEYWORD_ONLY", "VAR_KEYWORD"))]
    added = [each for each in now if each not in released]
    return (
        now[: len(in_order)] == in_order
        and set(released) <= set(now)
        and all("=" in each or each.startswith("VAR_") for each in added)
    )


def test_the_rule_tells_a_break_from_an_addition():
    web, seed = "POSITIONAL_OR_KEYWORD web", "POSITIONAL_OR_KEYWORD seed=None"
    assert still_takes([web, seed], [web, seed, "KEYWORD_ONLY events=()"])
    for broken in (
        [web],
        [web, "POSITIONAL_OR_KEYWORD events=()", seed],
        [web, "POSITIONAL_OR_KEYWORD seed=1"],
        [web, "KEYWORD_ONLY seed=None"],
        [web, seed, "KEYWORD_ONLY events"],
    ):
        assert not still_takes([web, seed], broken)


def test_every_name_takes_the_arguments_that_it_took(today):
    now = today["names"]
    assert [
        name
        for name, arguments in RELEASED["names"].items()
        if name not in now or not still_takes(arguments, now[name])
    ] == []


@pytest.mark.parametrize("part", sorted(RELEASED.keys() - {"names"}))
def test_all_else_is_as_it_was_released(today, part):
    assert {key: today[part].get(key, "gone") for key in RELEASED[part]} == RELEASED[part]


@pytest.mark.parametrize("path", CONFIGS, ids=lambda path: path.name)
def test_a_released_config_loads(path, monkeypatch):
    monkeypatch.chdir(RELEASE)
    given = yaml.safe_load(path.read_text("utf-8"))
    loaded = load_config(given)
    assert set(given.get("experiments", {})) == set(loaded.experiments)
    assert set(given.get("papers", {})) == set(loaded.papers)


def test_the_stored_config_gives_the_stored_webs_and_starts(tmp_path):
    stored = ROOT / "tests/data/format_1"
    config = netcdf.config_of(stored / "webs.nc")
    run_experiment(tmp_path, config["experiment"], config["seed"])
    for file, name in (
        ("webs.nc", "resource"),
        ("webs.nc", "consumer"),
        ("runs.nc", "initial_abundance"),
    ):
        assert np.array_equal(netcdf.load(tmp_path / file)[name], netcdf.load(stored / file)[name])


def test_every_target_is_still_there(tmp_path):
    listed = snakemake(tmp_path, {"seed": 1}, "--list-rules")
    rules = {line.split()[0] for line in listed.splitlines() if line.strip()}
    assert set((RELEASE / "targets.txt").read_text().split()) <= rules

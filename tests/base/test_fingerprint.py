"""Edits to a copy of the package, seen by a fresh interpreter."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT


@pytest.fixture
def package(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(ROOT / "src/ecostab", tmp_path / "ecostab", ignore=ignored)


def python(package, code, **environment):
    env = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"} | environment
    command = [sys.executable, "-c", code]
    return subprocess.check_output(command, cwd=package.parent, env=env, text=True).split()


def edit(path, old, new):
    assert old in path.read_text("utf-8")
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")


def test_a_fingerprint_changes_with_the_code_that_a_stage_uses_and_with_nothing_else(package):
    code = """
from ecostab.base.fingerprint import fingerprint
for module in "experiments.stages.generate", "models.bioenergetic.model":
    print(fingerprint(f"ecostab.{module}"))
"""
    generate, simulate = python(package, code)
    edit(package / "compiled/fast_math.py", "# Adding this", "# So, adding this")
    edit(package / "compiled/fast_math.py", "Arithmetic in", "Sums in")
    edit(package / "figures/style.py", "dpi=200", "dpi=300")
    assert python(package, code) == [generate, simulate]
    edit(package / "compiled/fast_math.py", "700.0", "600.0")
    after = python(package, code)
    assert (after[0] == generate, after[1] == simulate) == (True, False)


@pytest.fixture
def two_files(package):
    header = "from ecostab.compiled.jit import helper, kernel\n"
    (package / "compiled/inner.py").write_text(f"{header}@helper\ndef inner(): return 1\n")
    (package / "compiled/outer.py").write_text(
        f"{header}from ecostab.compiled.inner import inner\n@kernel\ndef outer(): return inner()\n"
    )
    code = "print(outer(), len(outer.__wrapped__.stats.cache_hits))"
    return f"from ecostab.compiled.outer import outer; {code}"


def test_the_cache_notices_an_edit_in_another_file(package, two_files, tmp_path):
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert python(package, two_files, **cache) == ["1", "0"]
    assert python(package, two_files, **cache) == ["1", "1"]
    edit(package / "compiled/inner.py", "return 1", "return 2")
    assert python(package, two_files, **cache) == ["2", "0"]
    assert not list(package.rglob("*.nb?"))


def test_kernels_run_where_no_cache_can_be_written(package, two_files, tmp_path):
    (tmp_path / "file").touch()
    assert python(package, two_files, NUMBA_CACHE_DIR=str(tmp_path / "file/cache")) == ["1", "0"]
    assert not list(package.rglob("*.nb?"))

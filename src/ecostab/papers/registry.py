"""The papers: a folder here for each that config/config.yaml names.

Their modules are loaded when they are asked for, so that an edit to one paper reruns no other.
"""

from functools import cache, reduce
from importlib import import_module
from operator import add

from ecostab.base.files import PACKAGE
from ecostab.papers.common.study import Study


def parts_of(paper: str) -> dict[str, Study]:
    """By package: the paper's folder, then any folder in it that has claims of its own."""
    inner = sorted(PACKAGE.glob(f"papers/{paper}/*/claims.py"))
    packages = [f"papers.{paper}", *(f"papers.{paper}.{file.parent.name}" for file in inner)]
    return {package: import_module(f"ecostab.{package}.claims").STUDY for package in packages}


@cache
def study_of(paper: str) -> Study:
    return reduce(add, parts_of(paper).values())


def title_of(paper: str) -> str:
    return import_module(f"ecostab.papers.{paper}").TITLE

"""Fingerprints of source code, so that no cache or stored result outlives an edit."""

import ast
import hashlib
import re
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]

_IMPORT = re.compile(r"^ *(?:from|import) (ecostab[\w.]*)(?: import (\([^)]*\)|.*))?", re.MULTILINE)


@cache
def fingerprint(*modules: str | Path) -> str:
    """A hash of these modules or files, and of all of ecostab that they import, directly or not.

    Syntax trees are hashed, without docstrings: comments and layout change nothing.
    """
    return _joint(modules, _syntax)


@cache
def quick_fingerprint(*modules: str | Path) -> str:
    """The same from the files' bytes: a hundred times as fast, but changed by any edit."""
    return _joint(modules, Path.read_bytes)


def _joint(modules: Iterable[str | Path], content: Callable[[Path], bytes]) -> str:
    digests: dict[Path, bytes] = {}
    waiting = [each if isinstance(each, Path) else _source(each) for each in modules]
    while waiting:
        if (path := waiting.pop()) not in digests:
            digests[path] = hashlib.sha256(content(path)).digest()
            waiting += _imports(path)
    return hashlib.sha256(b"".join(sorted(digests.values()))).hexdigest()[:16]


def _source(module: str) -> Path:
    path = PACKAGE.joinpath(*module.split(".")[1:])
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")


@cache
def _imports(path: Path) -> list[Path]:
    modules = []
    for module, names in _IMPORT.findall(path.read_text("utf-8")):
        modules += [module, *(f"{module}.{name}" for name in re.findall(r"\w+", names))]
    # The top-level package only forwards names: following it would tie everything together.
    return [file for name in modules if "." in name and (file := _source(name)).exists()]


@cache
def _syntax(path: Path) -> bytes:
    if path.suffix != ".py":
        return path.read_bytes()
    tree = ast.parse(path.read_bytes())
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            node.body = [line for line in node.body if not _is_docstring(line)]
    return ast.dump(tree).encode()


def _is_docstring(line: ast.stmt) -> bool:
    return isinstance(line, ast.Expr) and isinstance(line.value, ast.Constant)

"""The one place that sets numba's options and says where compiled code is kept."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

from ecostab.base.fingerprint import PACKAGE

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-add is the only liberty taken: full fastmath would assume that NaN never occurs.
OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
}

# Code that allocates nothing needs no reference counts, which cost more than a small web's sums.
HOT_OPTIONS = OPTIONS | {"_nrt": False}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk."""
    folder = _cache_folder(function.__module__.split(".")[1])
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        return cast(Function, numba.njit(function, cache=folder is not None, **OPTIONS))
    finally:
        numba.config.CACHE_DIR = usual


def helper(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return cast(Function, numba.njit(function, no_cpython_wrapper=True, **OPTIONS))


def hot(function: Function) -> Function:
    """Compile a function for a kernel's inner loop. It may not allocate arrays."""
    return cast(
        Function, numba.njit(function, no_cpython_wrapper=True, forceinline=True, **HOT_OPTIONS)
    )


@cache
def _cache_folder(subpackage: str) -> Path | None:
    """A writable folder that changes with any file of the subpackage, or None.

    numba watches only a kernel's own file, and so misses an edit to what the kernel calls.
    """
    sources = [Path(__file__), *sorted((PACKAGE / subpackage).rglob("*.py"))]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("ecostab")
    folder = Path(root, f"{subpackage}-{digest}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder

"""The one place that sets numba's options and says where compiled code is kept."""

import inspect
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.types import unliteral

from ecostab.base.fingerprint import cache_root, quick_fingerprint
from ecostab.base.link_only import INNER_COMPILER

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-add is the only liberty taken: full fastmath would assume that NaN never occurs.
OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
    "_nrt": True,  # said outright, or a function would take it over from its first caller
}

# Code that allocates nothing needs no reference counts, which cost more than a small web's sums.
_HOT_OPTIONS = OPTIONS | {"_nrt": False}

WAITS: list[float] = []  # seconds spent on getting each kernel ready


def kernel(function: Function, *users: type) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk.

    `users` are classes from other modules whose methods become part of that code.
    """
    folder = _cache_folder(function, *users)
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        compiled = numba.njit(function, cache=folder is not None, **OPTIONS)
    finally:
        numba.config.CACHE_DIR = usual
    if folder:
        compiled.compile = _one_at_a_time(compiled.compile, folder / f"{function.__name__}.lock")
    return cast(Function, compiled)


def generic_kernel(function: Function) -> Function:
    """A kernel that is compiled, and kept, apart for each class of its first argument."""
    for_class: Callable[[type], Function] = cache(lambda kind: kernel(function, kind))
    return cast(
        Function, wraps(function)(lambda first, *rest: for_class(type(first))(first, *rest))
    )


def helper(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return _inner(function, OPTIONS)


def hot(function: Function) -> Function:
    """Compile a function for a kernel's inner loop. It may not allocate arrays."""
    return _inner(function, _HOT_OPTIONS | {"forceinline": True})


def shared(function: Function) -> Function:
    """Like `hot`, for one that is too large to be copied into each of its callers."""
    return _inner(function, _HOT_OPTIONS)


def in_any_order(function: Function) -> Function:
    """Like `hot`, for a sum whose terms the compiler may regroup to fill its vectors."""
    options = {"forceinline": True, "fastmath": {"contract", "reassoc"}}
    return _inner(function, _HOT_OPTIONS | options)


def _inner(function: Function, options: dict[str, Any]) -> Function:
    compiled = numba.njit(
        function, no_cpython_wrapper=True, pipeline_class=INNER_COMPILER, **options
    )
    typed = compiled.get_call_template  # which would compile anew for each constant argument
    compiled.get_call_template = lambda kinds, named: typed(tuple(map(unliteral, kinds)), named)
    return cast(Function, compiled)


def _cache_folder(*owners: Any) -> Path | None:
    """A writable folder that changes with the owners' files and all that they import, or None.

    numba watches only a kernel's own file, and so misses an edit to what the kernel calls.
    """
    try:
        files = [Path(inspect.getfile(owner)) for owner in owners]
        folder = cache_root() / f"{owners[-1].__module__}-{quick_fingerprint(*files)}"
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, TypeError):  # or the code has no file, as in a notebook
        return None
    return folder


def _one_at_a_time(compile_for: Callable[[Any], Any], lock: Path) -> Callable[[Any], Any]:
    """numba's index of a cache is not safe against two writers, and one compilation will do."""

    def compile_alone(signature: Any) -> Any:
        began = time.perf_counter()
        try:
            with _locked(lock):
                return compile_for(signature)
        except OSError:  # a full disk: the code is compiled, though it could not be kept
            return compile_for(signature)
        finally:
            WAITS.append(time.perf_counter() - began)

    return compile_alone


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    with ExitStack() as held:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):  # some network file systems have no locks
                fcntl.flock(held.enter_context(path.open("a")), fcntl.LOCK_EX)
        yield

"""The clock that the benchmarks share."""

import time
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")


def timed(run: Callable[[], Result]) -> tuple[float, Result]:
    """The mean time of as many calls as fill a fifth of a second, and their result."""
    began, calls = time.process_time(), 0
    while (spent := time.process_time() - began) < 0.2:
        result, calls = run(), calls + 1
    return spent / calls, result

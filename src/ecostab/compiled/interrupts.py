"""Ctrl-C in compiled code.

numba runs Python code while it hands a kernel's results back, and crashes if that code is
interrupted. So for the length of a call, what Ctrl-C would raise is held back, and a flag is set.
Long loops call `stop_if_asked`, which ends the kernel. The exception is then raised as usual.
"""

import _signal  # `signal` itself takes longer over its enums than many kernels do over their work
import ctypes
from collections.abc import Callable
from functools import wraps
from types import FrameType
from typing import Any

from ecostab.compiled.numba_internals import is_compiling, stopper

_IS_ASKED = ctypes.c_int(0)

stop_if_asked = stopper("ecostab_is_asked_to_stop", ctypes.addressof(_IS_ASKED))


def interruptible(compiled: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(compiled, updated=())
    def call(*arguments: Any) -> Any:
        held: list[BaseException] = []

        def hold(number: int, frame: FrameType | None) -> None:
            try:
                usual(number, frame)
            except BaseException as stop:
                held.append(stop)
                _IS_ASKED.value = 1
                if is_compiling(frame):  # which is Python's own work, and takes many seconds
                    raise

        if not callable(usual := _signal.getsignal(_signal.SIGINT)):
            return compiled(*arguments)
        try:
            try:
                _signal.signal(_signal.SIGINT, hold)
            except ValueError:  # this is not the main thread, and so gets no signals
                usual = None
            return compiled(*arguments)
        finally:
            if usual:
                _signal.signal(_signal.SIGINT, usual)
            if held:
                _IS_ASKED.value = 0
                raise held[0] from None

    return call

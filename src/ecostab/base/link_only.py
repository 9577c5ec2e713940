"""A way of compiling for functions that only compiled code calls.

numba optimises every function, with all that it calls, and makes machine code of it. So the
innermost are optimised again at each level above them, and only the top level's code is ever run.
Here they are just linked, which nearly halves the wait for a model's first run.
"""

from types import SimpleNamespace
from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_TESTED = {(0, 68)}  # this leans on numba's internals, so other versions take the usual way


class _Library(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    @property
    def codegen(self) -> Any:
        """Without machine code there is nowhere to put the function's Python environment."""
        return SimpleNamespace(set_env=lambda name, environment: None)


class _LinkOnly(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Library(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


INNER_COMPILER = _LinkOnly if numba.version_info.short in _TESTED else Compiler

"""What the integrator asks of a set of differential equations.

A system is a `NamedTuple` of arrays with the methods of `System`, written in the part of Python
that numba compiles. The functions here let compiled code call those methods. They are resolved
from the tuple's class at compile time, so one integrator serves every model at no cost per call,
and, unlike a function passed as an argument, can be cached on disk.
"""

from functools import partial
from typing import Any, Protocol, Self, TypeVar

from numba.extending import overload

from ecostab.base.arrays import Floats, Mask
from ecostab.base.jit import HOT_OPTIONS, OPTIONS, generic_kernel
from ecostab.dynamics.equilibrium import Tangent
from ecostab.dynamics.lanes import table


class System(Protocol):
    def derivative(self, time: float, state: Floats, out: Floats) -> None:
        """Write the state's rate of change into `out`, allocating nothing.

        Both are rows of a `table`. `state` is cut to its size; the padding of `out` must stay 0.
        """

    def jacobian(self, time: float, state: Floats) -> Floats:
        """The partial derivatives: [i, j] is the effect of j on i. Rows may be padded."""

    def among(self, alive: Mask) -> Self:
        """The equations of the survivors alone."""


AnySystem = TypeVar("AnySystem", bound=System)


def derivative(system: System, time: float, state: Floats, out: Floats) -> None:
    system.derivative(time, state, out)


def jacobian(system: System, time: float, state: Floats) -> Floats:
    return system.jacobian(time, state)


def among(system: AnySystem, alive: Mask) -> AnySystem:
    return system.among(alive)


@overload(derivative, jit_options=HOT_OPTIONS, strict=False)
def _derivative(system: Any, *_: Any) -> Any:
    return system.instance_class.derivative


@overload(jacobian, jit_options=OPTIONS, strict=False)
def _jacobian(system: Any, *_: Any) -> Any:
    return system.instance_class.jacobian


@overload(among, jit_options=OPTIONS, strict=False)
def _among(system: Any, *_: Any) -> Any:
    return system.instance_class.among


@generic_kernel
def linearise(system: System, state: Floats) -> tuple[Floats, Floats]:
    """The derivative and the Jacobian at time 0, for Python callers."""
    rows, size = table(2, state.size), state.size
    held, rates = rows[0][:size], rows[1]
    for i in range(size):
        held[i] = state[i]
    derivative(system, 0.0, held, rates)
    return rates[:size], jacobian(system, 0.0, held)[:, :size]


@generic_kernel
def survivors_of(system: System, alive: Mask) -> System:
    """`System.among`, for Python callers."""
    return among(system, alive)


def tangent_of(system: System) -> Tangent:
    return partial(linearise, system)

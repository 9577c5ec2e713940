"""Arithmetic on four numbers at once, for compiled code.

A web has tens of species. At that length the compiler's own vector loops spend more on their checks
and their odd ends than they save. These have neither: they run on past an array's end, into the
zeros that `padded` puts there. So `load` and `store` are only for arrays that it has made.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from ecostab.base.arrays import Floats
from ecostab.base.jit import helper

WIDTH = 4
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("lanes")


_LANES = _Lanes()


@register_model(_Lanes)
class _Storage(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


@helper
def padded(size: int) -> Floats:
    """Zeros, with more beyond their end."""
    return np.zeros(size + WIDTH)[:size]


def _address(context: Any, builder: Any, kind: Any, array: Any, place: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [place]), _VECTOR.as_pointer())


def _spread(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """A plain number stands for four of itself."""
    if kind == _LANES:
        return value
    number, vector = context.cast(builder, value, kind, types.float64), _VECTOR(None)
    for lane in range(WIDTH):
        vector = builder.insert_element(vector, number, cgutils.int32_t(lane))
    return vector


def _is_row(kind: Any) -> bool:
    return isinstance(kind, types.Array) and (kind.ndim, kind.layout, kind.dtype) == (
        1,
        "C",
        types.float64,
    )


@intrinsic
def load(_: Any, array: Any, place: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature.args[0], *values), align=8)

    return (_LANES(array, types.intp), emit) if _is_row(array) else None


@intrinsic
def store(_: Any, array: Any, place: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, signature.args[0], *values[:2])
        builder.store(_spread(context, builder, signature.args[2], values[2]), address, align=8)

    return (types.void(array, types.intp, value), emit) if _is_row(array) else None


@intrinsic
def spread(_: Any, value: Any) -> Any:
    return _LANES(value), lambda context, builder, _, values: _spread(
        context, builder, value, values[0]
    )


@intrinsic
def lane(_: Any, lanes: Any, place: Any) -> Any:
    return types.float64(lanes, types.intp), lambda _, builder, __, values: builder.extract_element(
        *values
    )


@intrinsic
def power_of_two(_: Any, biased: Any) -> Any:
    """The number whose exponent is in the low bits of this one."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole = ir.VectorType(ir.IntType(64), WIDTH) if biased == _LANES else ir.IntType(64)
        by = whole([52] * WIDTH if biased == _LANES else 52)
        return builder.bitcast(builder.shl(builder.bitcast(values[0], whole), by), values[0].type)

    return biased(biased), emit


def _binary(function: Callable[..., Any], emit: Callable[[Any, Any, Any], Any]) -> None:
    @type_callable(function)
    def typed(_: Any) -> Any:
        return lambda one, other: _LANES if _LANES in (one, other) else None

    def lowered(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values, strict=True)
        return emit(builder, *(_spread(context, builder, *pair) for pair in pairs))

    for kinds in [(_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)]:
        lower_builtin(function, *kinds)(lowered)


for _operators, _emit in [
    ((operator.add, operator.iadd), ir.IRBuilder.fadd),
    ((operator.sub, operator.isub), ir.IRBuilder.fsub),
    ((operator.mul, operator.imul), ir.IRBuilder.fmul),
    ((operator.truediv,), ir.IRBuilder.fdiv),
]:
    for _operator in _operators:
        _binary(_operator, _emit)


def _choice(comparison: str) -> Any:
    """The second if it is beyond the first. So a NaN in the first place is kept."""

    @intrinsic
    def choose(_: Any, one: Any, other: Any) -> Any:
        is_wide = _LANES in (one, other)

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            if is_wide:
                values = [
                    _spread(context, builder, *pair)
                    for pair in zip(signature.args, values, strict=True)
                ]
            return builder.select(
                builder.fcmp_ordered(comparison, values[1], values[0]), values[1], values[0]
            )

        return (
            _LANES(one, other) if is_wide else types.float64(types.float64, types.float64)
        ), emit

    return choose


greater, lesser = _choice(">"), _choice("<")

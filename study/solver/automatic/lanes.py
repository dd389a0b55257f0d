"""Values of `LANES` numbers for kernels, on which arithmetic is done by vector instructions.

A loop over lanes leaves that to the optimiser, which takes seconds and then often declines. Here it
is spelled out. No lane depends on another. A plain number counts as the same in every lane, and a
comparison gives 1 or 0. Outside a kernel such a value is an array, so each function's body is what
it means.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_constant
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, lower_cast, models, register_model

from study.arrays import Array

# One register's worth with AVX. LLVM takes apart a vector whose length is no power of two.
LANES = 4

Lanes = Any


def padded(count: int) -> int:
    """Return the least length of a row that holds `count` numbers in whole sets of lanes."""
    return -(-count // LANES) * LANES


def load(table: Array, row: int, column: int) -> Lanes:
    """Return the lanes from this column on. The table is contiguous, and nothing checks the row."""
    return table[row, column : column + LANES].copy()


def store(table: Array, row: int, column: int, value: Lanes) -> None:
    table[row, column : column + LANES] = value


def where(condition: Lanes, chosen: Lanes, other: Lanes) -> Lanes:
    return np.where(condition, chosen, other)


def anywhere(condition: Lanes) -> bool:
    return bool(np.any(condition))


def sqrt(value: Lanes) -> Lanes:
    return np.sqrt(value)


def exp(value: Lanes) -> Lanes:
    return np.exp(value)


def log(value: Lanes) -> Lanes:
    return np.log(value)


def rint(value: Lanes) -> Lanes:
    return np.rint(value)


def copysign(value: Lanes, sign: Lanes) -> Lanes:
    return np.copysign(value, sign)


class _LanesType(types.Type):
    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Float) else None


_TYPE = _LanesType("lanes")
_TABLE = types.Array(types.float64, 2, "C")
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_ZEROS, _ONES = (ir.Constant(_VECTOR, [each] * LANES) for each in (0.0, 1.0))

register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))
lower_constant(_TYPE)(lambda context, builder, kind, value: ir.Constant(_VECTOR, [value] * LANES))


@lower_cast(types.Float, _TYPE)
def _in_every_lane(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    lane = ir.IntType(32)
    first = builder.insert_element(_ZEROS, value, lane(0))
    return builder.shuffle_vector(first, _ZEROS, ir.Constant(ir.VectorType(lane, LANES), None))


def _define(function: Any, result: Any, kinds: tuple[Any, ...], emit: Callable[..., Any]) -> None:
    """Let `emit` write a function's instructions. An operator needs lanes on one side at least."""
    is_own = function.__module__ == __name__

    @infer_global(function)
    class _Typing(AbstractTemplate):
        def generic(self, given: tuple[Any, ...], keywords: Any) -> Any:
            fits = len(given) == len(kinds) and (is_own or _TYPE in given)
            return result(*kinds) if fits else None

    lower_builtin(function, *kinds)(lambda context, builder, _, values: emit(builder, *values))


def _is_set(builder: Any, condition: Any) -> Any:
    return builder.fcmp_ordered("!=", condition, _ZEROS)


def _address(builder: Any, table: Any, row: Any, column: Any) -> Any:
    data, shape = builder.extract_value(table, 4), builder.extract_value(table, 5)
    offset = builder.add(builder.mul(row, builder.extract_value(shape, 1)), column)
    return builder.bitcast(builder.gep(data, [offset]), _VECTOR.as_pointer())


def _store(builder: Any, table: Any, row: Any, column: Any, value: Any) -> None:
    builder.store(value, _address(builder, table, row, column), align=8)


def _anywhere(builder: Any, condition: Any) -> Any:
    bits = ir.IntType(LANES)
    return builder.icmp_unsigned("!=", builder.bitcast(_is_set(builder, condition), bits), bits(0))


def _instruction(name: str) -> Callable[..., Any]:
    return lambda builder, *values: getattr(builder, name)(*values)


def _intrinsic(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(values))
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64")
        return builder.call(function, values)

    return emit


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(sign, a, b), _ONES, _ZEROS)


def _logic(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(
        getattr(builder, name)(_is_set(builder, a), _is_set(builder, b)), _ONES, _ZEROS
    )


_UNARY: dict[Any, Callable[..., Any]] = {
    operator.neg: _instruction("fneg"),
    abs: _intrinsic("fabs"),
    **{each: _intrinsic(each.__name__) for each in (sqrt, exp, log, rint)},
}
_BINARY: dict[Any, Callable[..., Any]] = {
    **dict.fromkeys((operator.add, operator.iadd), _instruction("fadd")),
    **dict.fromkeys((operator.sub, operator.isub), _instruction("fsub")),
    **dict.fromkeys((operator.mul, operator.imul), _instruction("fmul")),
    operator.truediv: _instruction("fdiv"),
    operator.lt: _comparison("<"),
    operator.gt: _comparison(">"),
    operator.and_: _logic("and_"),
    operator.or_: _logic("or_"),
    copysign: _intrinsic("copysign"),
}
for _count, _emitters in enumerate((_UNARY, _BINARY), 1):
    for _function, _emit in _emitters.items():
        _define(_function, _TYPE, (_TYPE,) * _count, _emit)
_PLACE = (_TABLE, types.intp, types.intp)
_define(load, _TYPE, _PLACE, lambda builder, *at: builder.load(_address(builder, *at), align=8))
_define(store, types.none, (*_PLACE, _TYPE), _store)
_define(where, _TYPE, (_TYPE,) * 3, lambda to, mask, a, b: to.select(_is_set(to, mask), a, b))
_define(anywhere, types.boolean, (_TYPE,), _anywhere)

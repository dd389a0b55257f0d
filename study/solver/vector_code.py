"""The machine code of `lanes`: numba's types for LLVM's vectors, and their operations.

The vectors are explicit because the compiler will not find them in loops as short as ours. LLVM
splits them to suit the processor.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import lower_constant
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable

from study.solver import lanes
from study.solver.lanes import WIDTH

_VECTOR, _LANE = ir.VectorType(ir.DoubleType(), WIDTH), ir.IntType(32)
_ARITHMETIC = {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}
_COMPARISONS = {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}


class _Vector(types.Type):
    """A plain value that meets a vector is copied to every lane."""

    def __init__(self, scalar: Any) -> None:
        super().__init__(f"{scalar} x {WIDTH}")
        self.scalar = scalar

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if _lifted(other) == self else None

    def unify(self, context: Any, other: Any) -> Any:
        return self if _lifted(other) == self else None


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        lane = manager.lookup(kind.scalar).get_value_type()
        super().__init__(manager, kind, ir.VectorType(lane, WIDTH))


_LANES, _CONDITIONS = _Vector(types.float64), _Vector(types.boolean)


def _lifted(kind: Any) -> Any:
    if isinstance(kind, types.Float | types.Integer):
        return _LANES
    return _CONDITIONS if isinstance(kind, types.Boolean) else kind


@lower_cast(types.Boolean, _Vector)
@lower_cast(types.Number, _Vector)
def _spread(context: Any, builder: Any, source: Any, target: _Vector, value: Any) -> Any:
    plain = context.cast(builder, value, source, target.scalar)
    first = builder.insert_element(context.get_constant_null(target), plain, _LANE(0))
    return _shuffle(builder, first, [0] * WIDTH)


@lower_constant(_Vector)
def _constant(context: Any, builder: Any, kind: _Vector, value: Any) -> Any:
    return context.get_value_type(kind)([value] * WIDTH)


def _shuffle(builder: Any, vector: Any, order: Sequence[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_LANE, len(order))(list(order)))


def _define(function: Any, signature: Any, emit: Callable[..., Any]) -> None:
    """Give a function its code for one signature: `emit` takes LLVM's builder and the values."""

    @infer_global(function)
    class Template(AbstractTemplate):
        def generic(self, arguments: Any, keywords: Any) -> Any:
            # Python's own operators keep their meaning for plain numbers.
            is_ours = function.__module__ == lanes.__name__ or {_LANES, _CONDITIONS} & {*arguments}
            fits = tuple(map(_lifted, arguments)) == signature.args
            return signature if is_ours and fits else None

    lower_builtin(function, *signature.args)(
        lambda context, builder, _, values: emit(builder, *values)
    )


def _instruction(name: str, *first: Any) -> Callable[..., Any]:
    return lambda builder, *values: getattr(builder, name)(*first, *values)


def _intrinsic(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        kind, full_name = (
            ir.FunctionType(_VECTOR, [_VECTOR] * len(values)),
            f"llvm.{name}.v{WIDTH}f64",
        )
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, full_name), values)

    return emit


def _any_lane(builder: Any, conditions: Any) -> Any:
    bits = ir.IntType(WIDTH)
    return builder.icmp_unsigned("!=", builder.bitcast(conditions, bits), bits(0))


def _lane_sum(builder: Any, value: Any) -> Any:
    while half := value.type.count // 2:
        low, high = (_shuffle(builder, value, range(start, start + half)) for start in (0, half))
        value = builder.fadd(low, high)
    return builder.extract_element(value, _LANE(0))


def _view(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    source = context.make_array(signature.args[0])(context, builder, values[0])
    view = context.make_array(signature.return_type)(context, builder)
    *shape, last = cgutils.unpack_tuple(builder, source.shape)
    itemsize = last.type(8 * WIDTH)
    context.populate_array(
        view,
        data=builder.bitcast(source.data, view.data.type),
        shape=[*shape, builder.udiv(last, last.type(WIDTH))],
        strides=[*cgutils.unpack_tuple(builder, source.strides)[:-1], itemsize],
        itemsize=itemsize,
        meminfo=None,
    )
    return view._getvalue()


def _addresses(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """Return the address of each lane's case."""
    kind, first = signature.args[0], values[1]
    array = context.make_array(kind)(context, builder, values[0])
    last, addresses = builder.sub(array.nitems, first.type(1)), []
    for lane in range(WIDTH):
        case = builder.add(first, first.type(lane))
        case = builder.select(builder.icmp_signed("<", case, last), case, last)
        addresses.append(cgutils.get_item_pointer(context, builder, kind, array, [case]))
    return addresses


@lower_builtin(lanes.gather, types.Array, types.intp)
def _gather(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    vector = _VECTOR(None)
    for lane, address in enumerate(_addresses(context, builder, signature, values)):
        vector = builder.insert_element(vector, builder.load(address), _LANE(lane))
    return vector


@lower_builtin(lanes.scatter, types.Array, types.intp, _LANES)
def _scatter(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    for lane, address in enumerate(_addresses(context, builder, signature, values)):
        builder.store(builder.extract_element(values[2], _LANE(lane)), address)
    return context.get_dummy_value()


def _place(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = signature.args[0]
    table = context.make_array(kind)(context, builder, values[0])
    first = cgutils.get_item_pointer(context, builder, kind, table, values[1:3])
    return builder.bitcast(first, _VECTOR.as_pointer())


@lower_builtin(lanes.load, types.Array, types.intp, types.intp)
def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_place(context, builder, signature, values), align=8)


@lower_builtin(lanes.store, types.Array, types.intp, types.intp, _LANES)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.store(values[3], _place(context, builder, signature, values), align=8)
    return context.get_dummy_value()


_PLACE = types.Array(types.float64, 2, "C"), types.intp, types.intp
type_callable(lanes.load)(lambda _: lambda table, row, column: _LANES(*_PLACE))
type_callable(lanes.store)(lambda _: lambda table, row, column, value: types.none(*_PLACE, _LANES))
type_callable(lanes.gather)(lambda _: lambda values, first: _LANES(values, types.intp))
type_callable(lanes.scatter)(
    lambda _: lambda values, first, found: types.none(values, types.intp, _LANES)
)
for _viewer in (lanes.by_case, lanes.by_row):
    type_callable(_viewer)(lambda _: lambda room: room.copy(dtype=_LANES))
    lower_builtin(_viewer, types.Array)(_view)
for _name, _code in _ARITHMETIC.items():
    for _prefix in ("", "i"):
        _define(getattr(operator, _prefix + _name), _LANES(_LANES, _LANES), _instruction(_code))
for _name, _code in _COMPARISONS.items():
    _define(
        getattr(operator, _name), _CONDITIONS(_LANES, _LANES), _instruction("fcmp_ordered", _code)
    )
_define(operator.neg, _LANES(_LANES), _instruction("fneg"))
_define(abs, _LANES(_LANES), _intrinsic("fabs"))
for _function in (lanes.sqrt, lanes.exp, lanes.log, lanes.rint):
    _define(_function, _LANES(_LANES), _intrinsic(_function.__name__))
_define(lanes.copysign, _LANES(_LANES, _LANES), _intrinsic("copysign"))
for _name in ("and_", "or_"):
    _define(getattr(operator, _name), _CONDITIONS(_CONDITIONS, _CONDITIONS), _instruction(_name))
_define(lanes.where, _LANES(_CONDITIONS, _LANES, _LANES), _instruction("select"))
_define(lanes.any_lane, types.boolean(_CONDITIONS), _any_lane)
_define(lanes.lane_sum, types.float64(_LANES), _lane_sum)
_define(lanes.cases_at_once, types.intp(), lambda builder: cgutils.intp_t(WIDTH))

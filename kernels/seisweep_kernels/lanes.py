"""Eight doubles side by side: a number type for kernels whose every operation is a vector instruction.

A `Lanes` value supports + - * / with another or with a scalar. `load` and `store` treat any C-contiguous float64
array as consecutive rows of `WIDTH` numbers, whatever its shape, and check no bounds. LLVM maps the type on to the
vector registers that the machine has, so nothing depends on its loop vectoriser.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8
Lanes: TypeAlias = Any

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _broadcast(builder: Any, number: Any) -> Any:
    first = builder.insert_element(ir.Constant(_VECTOR, ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None))


def _vector(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    return value if kind == _LANES else _broadcast(builder, context.cast(builder, value, kind, types.float64))


def _vectors(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    return [_vector(context, builder, *operand) for operand in zip(signature.args, values, strict=True)]


def _address(context: Any, builder: Any, signature: Any, values: Any, stride: int) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(data, [builder.mul(index, index.type(stride))], inbounds=True)


def _is_flat(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float64 and array.layout == "C"


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    """The lanes of one row."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature, values, WIDTH)
        return builder.load(builder.bitcast(address, _VECTOR.as_pointer()), align=8)

    return (_LANES(array, row), emit) if _is_flat(array) else None


@intrinsic
def store(_: Any, array: Any, row: Any, lanes: Any) -> Any:
    """Write lanes, or one number in every lane, to a row."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature, values, WIDTH)
        value = _vector(context, builder, lanes, values[2])
        builder.store(value, builder.bitcast(address, _VECTOR.as_pointer()), align=8)
        return context.get_dummy_value()

    return (types.none(array, row, lanes), emit) if _is_flat(array) else None


@intrinsic
def spread(_: Any, array: Any, index: Any) -> Any:
    """The number at a flat index of an array, in every lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _broadcast(builder, builder.load(_address(context, builder, signature, values, 1)))

    return (_LANES(array, index), emit) if _is_flat(array) else None


@intrinsic
def filled(_: Any, number: Any) -> Any:
    """One number in every lane."""
    return _LANES(number), lambda *call: _vectors(*call)[0]


@intrinsic
def if_positive(_: Any, test: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane, `then` where `test` is above zero and `otherwise` elsewhere."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        tested, chosen, other = _vectors(context, builder, signature, values)
        return builder.select(builder.fcmp_ordered(">", tested, ir.Constant(_VECTOR, None)), chosen, other)

    return _LANES(test, then, otherwise), emit


def _call(builder: Any, name: str, values: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64"), values)


@intrinsic
def square_root(_: Any, lanes: Any) -> Any:
    """The square root of each lane."""
    return _LANES(_LANES), lambda context, builder, signature, values: _call(builder, "sqrt", values)


@intrinsic
def magnitude(_: Any, lanes: Any) -> Any:
    """The absolute value of each lane."""
    return _LANES(_LANES), lambda context, builder, signature, values: _call(builder, "fabs", values)


@intrinsic
def nearest_integer(_: Any, lanes: Any) -> Any:
    """Each lane, rounded."""
    return _LANES(_LANES), lambda context, builder, signature, values: _call(builder, "rint", values)


@intrinsic
def power_of_two(_: Any, exponents: Any) -> Any:
    """Two to the power of each lane, which must be a whole number from -1022 to 1023."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = ir.VectorType(ir.IntType(64), WIDTH)
        biased = builder.fadd(values[0], _VECTOR([2.0**52 + 1023] * WIDTH))  # the low bits now hold the exponent field
        return builder.bitcast(builder.shl(builder.bitcast(biased, bits), bits([52] * WIDTH)), _VECTOR)

    return _LANES(_LANES), emit


@intrinsic
def any_positive(_: Any, lanes: Any) -> Any:
    """Whether any lane is above zero."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        mask = builder.bitcast(builder.fcmp_ordered(">", values[0], _VECTOR(None)), ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", mask, mask.type(0))

    return types.boolean(_LANES), emit


def _instruction(name: str) -> Callable[..., Any]:
    return lambda builder, left, right: getattr(builder, name)(left, right, flags=("contract",))


add, subtract, multiply, _divide = map(_instruction, ("fadd", "fsub", "fmul", "fdiv"))
_PLAIN = (_LanesType, types.Number, types.Boolean)


def _define(kind: Any, partners: Any, emit: Callable[..., Any], *operators: Callable[..., Any]) -> None:
    """Operators between `kind` and itself or a partner, emitted in place: numba would compile each overload apart."""

    def result(left: Any, right: Any) -> Any:
        if isinstance(left, kind) or isinstance(right, kind):
            own, other = (left, right) if isinstance(left, kind) else (right, left)
            return own if isinstance(other, (kind, *partners)) else None
        return None

    for python_operator in operators:
        type_callable(python_operator)(lambda _: result)
        lower_builtin(python_operator, kind, kind)(emit)
        for partner in partners:
            lower_builtin(python_operator, kind, partner)(emit)
            lower_builtin(python_operator, partner, kind)(emit)


def _define_for_lanes(instruction: Callable[..., Any], *operators: Callable[..., Any]) -> None:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return instruction(builder, *_vectors(context, builder, signature, values))

    _define(_LanesType, _PLAIN[1:], emit, *operators)


_define_for_lanes(add, operator.add, operator.iadd)
_define_for_lanes(subtract, operator.sub, operator.isub)
_define_for_lanes(multiply, operator.mul, operator.imul)
_define_for_lanes(_divide, operator.truediv, operator.itruediv)


def define_pair_arithmetic(kind: Any, product: Callable[..., tuple[Any, Any]]) -> None:
    """Give + - * to a struct of two lanes. A plain operand has no second part.

    `product(builder, left, right)` emits the two parts of the product of two pairs.
    """

    def emit(instruction: Callable[..., Any], context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right = (
            cgutils.unpack_tuple(builder, value, 2)
            if isinstance(arg, kind)
            else [_vector(context, builder, arg, value)]
            for arg, value in zip(signature.args, values, strict=True)
        )
        if instruction is multiply and len(left) == len(right):
            parts = list(product(builder, left, right))
        elif instruction is multiply:
            parts = [multiply(builder, left[end], right[end]) for end in (0, -1)]
        elif len(left) > len(right):
            parts = [instruction(builder, left[0], right[0]), left[1]]
        elif len(left) < len(right) and instruction is add:
            parts = [add(builder, left[0], right[0]), right[1]]
        else:
            parts = [instruction(builder, *both) for both in zip([*left, _VECTOR(None)], right, strict=False)]
        return cgutils.make_anonymous_struct(builder, parts)

    for instruction, python_operator in ((add, operator.add), (subtract, operator.sub), (multiply, operator.mul)):
        _define(kind, _PLAIN, functools.partial(emit, instruction), python_operator)

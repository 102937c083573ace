"""Lanes that carry a derivative, so that one kernel serves for a quantity and for its slope along a branch.

A `Number` is either plain `Lanes` or a dual. Duals support + - * with one another, with plain lanes and with
scalars. The functions here take either kind, and exist only inside kernels.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, make_attribute_wrapper, models, overload, register_model

from seisweep_kernels.arrays import Floats
from seisweep_kernels.compilation import inline_kernel
from seisweep_kernels.lanes import Lanes, add, define_pair_arithmetic, if_positive, load, multiply, square_root, store

Number: TypeAlias = Any


class _DualType(types.Type):
    def __init__(self, lanes: Any) -> None:
        self.lanes = lanes
        super().__init__(name="DualLanes")


@register_model(_DualType)
class _DualModel(models.StructModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, [("value", numba_type.lanes), ("slope", numba_type.lanes)])


make_attribute_wrapper(_DualType, "value", "value")
make_attribute_wrapper(_DualType, "slope", "slope")


@intrinsic
def dual(_: Any, value: Any, slope: Any) -> Any:
    """From the lanes of a value and of its derivative."""
    return _DualType(value)(value, slope), lambda context, builder, _, both: cgutils.make_anonymous_struct(
        builder, both
    )


def value_of(x: Number) -> Lanes:
    """Without its derivative."""


def chained(value: Lanes, x: Number, by_x: Lanes, y: Number, by_y: Lanes) -> Number:
    """A function of x and y, from its value and its partial derivatives."""


def chosen(test: Lanes, then: Number, otherwise: Number) -> Number:
    """Lane by lane, `then` where `test` is above zero."""


def fetch(array: Floats, index: int, like: Number) -> Number:
    """What `put` wrote, which was of the same kind as `like`."""


def put(array: Floats, index: int, x: Number) -> None:
    """Write to rows 2 index and, for a dual, 2 index + 1."""


def _by_kind(function: Callable[..., Any], argument: int, plain: Any, with_slope: Any) -> None:
    implement = overload(function, jit_options={"forceinline": True}, strict=False)
    implement(lambda *kinds: with_slope if isinstance(kinds[argument], _DualType) else plain)


def _product(builder: Any, x: Any, y: Any) -> tuple[Any, Any]:
    return multiply(builder, x[0], y[0]), add(builder, multiply(builder, x[0], y[1]), multiply(builder, x[1], y[0]))


define_pair_arithmetic(_DualType, _product)
_by_kind(value_of, 0, lambda x: x, lambda x: x.value)
_by_kind(
    chained,
    1,
    lambda value, x, by_x, y, by_y: value,
    lambda value, x, by_x, y, by_y: dual(value, by_x * x.slope + by_y * y.slope),
)
_by_kind(
    chosen,
    1,
    lambda test, then, otherwise: if_positive(test, then, otherwise),
    lambda test, then, otherwise: dual(
        if_positive(test, then.value, otherwise.value), if_positive(test, then.slope, otherwise.slope)
    ),
)
_by_kind(
    fetch,
    2,
    lambda array, index, like: load(array, 2 * index),
    lambda array, index, like: dual(load(array, 2 * index), load(array, 2 * index + 1)),
)
_by_kind(
    put,
    2,
    lambda array, index, x: store(array, 2 * index, x),
    lambda array, index, x: (store(array, 2 * index, x.value), store(array, 2 * index + 1, x.slope))[0],
)


@inline_kernel
def fixed(value: Lanes, like: Number) -> Number:
    """Lanes that do not change along the branch, as a number of the same kind as `like`."""
    return chained(value, like, 0.0, like, 0.0)


@inline_kernel
def reciprocal(x: Number) -> Number:
    inverse = 1.0 / value_of(x)
    return chained(inverse, x, -1.0 * inverse * inverse, x, 0.0)


@inline_kernel
def root_of(x: Number) -> Number:
    root = square_root(value_of(x))
    return chained(root, x, 0.5 / root, x, 0.0)

"""Eight complex numbers side by side, as the lanes of their real parts and the lanes of their imaginary parts.

A `ComplexLanes` value supports + - * with another, with lanes or a scalar. An array holds one in two consecutive rows.
"""

import math
from typing import Any, TypeAlias

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, make_attribute_wrapper, models, register_model

from seisweep_kernels.arrays import Floats
from seisweep_kernels.compilation import inline_kernel
from seisweep_kernels.lanes import (
    Lanes,
    add,
    define_pair_arithmetic,
    filled,
    if_positive,
    load,
    magnitude,
    multiply,
    nearest_integer,
    power_of_two,
    square_root,
    store,
    subtract,
)

ComplexLanes: TypeAlias = Any

_LEAST_EXPONENT = -100.0  # keeps products of decays clear of subnormal numbers, which are slow
# Taylor series, highest power first, good to 1e-13 over the reduced ranges.
_EXPONENTIAL = tuple(1 / math.factorial(power) for power in range(11, -1, -1))
_COSINE = tuple((-1) ** power / math.factorial(2 * power) for power in range(9, -1, -1))
_SINE = tuple((-1) ** power / math.factorial(2 * power + 1) for power in range(8, -1, -1))


class _ComplexType(types.Type):
    def __init__(self, part: Any) -> None:
        self.part = part
        super().__init__(name="ComplexLanes")


@register_model(_ComplexType)
class _ComplexModel(models.StructModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, [("real", numba_type.part), ("imag", numba_type.part)])


make_attribute_wrapper(_ComplexType, "real", "real")
make_attribute_wrapper(_ComplexType, "imag", "imag")


@intrinsic
def joined(_: Any, real: Any, imag: Any) -> Any:
    """From the lanes of the two parts."""
    signature = _ComplexType(real)(real, imag)
    return signature, lambda context, builder, signature, parts: cgutils.make_anonymous_struct(builder, parts)


def _product(builder: Any, a: Any, b: Any) -> tuple[Any, Any]:
    real = subtract(builder, multiply(builder, a[0], b[0]), multiply(builder, a[1], b[1]))
    return real, add(builder, multiply(builder, a[0], b[1]), multiply(builder, a[1], b[0]))


define_pair_arithmetic(_ComplexType, _product)


@inline_kernel
def fetch(array: Floats, index: int) -> ComplexLanes:
    return joined(load(array, 2 * index), load(array, 2 * index + 1))


@inline_kernel
def put(array: Floats, index: int, value: ComplexLanes) -> None:
    store(array, 2 * index, value.real)
    store(array, 2 * index + 1, value.imag)


@inline_kernel
def constant(number: float) -> ComplexLanes:
    return joined(filled(number), filled(0.0))


@inline_kernel
def squared_modulus(z: ComplexLanes) -> Lanes:
    return z.real * z.real + z.imag * z.imag


@inline_kernel
def inverse(z: ComplexLanes) -> ComplexLanes:
    scale = 1.0 / squared_modulus(z)
    return joined(z.real * scale, 0.0 - z.imag * scale)


@inline_kernel
def upper_root(z: ComplexLanes) -> ComplexLanes:
    """The square root in the first quadrant, of a number that is neither zero nor below the real axis."""
    larger = square_root(0.5 * (square_root(squared_modulus(z)) + magnitude(z.real)))
    smaller = 0.5 * z.imag / larger
    return joined(if_positive(z.real, larger, smaller), if_positive(z.real, smaller, larger))


@inline_kernel
def _polynomial(coefficients: tuple[float, ...], x: Lanes) -> Lanes:
    total = filled(coefficients[0])
    for index in range(1, len(coefficients)):
        total = total * x + coefficients[index]
    return total


@inline_kernel
def decay(z: ComplexLanes) -> ComplexLanes:
    """exp(z), for a real part that is not positive."""
    x = if_positive(z.real - _LEAST_EXPONENT, z.real, _LEAST_EXPONENT)
    doublings, half_turns = nearest_integer(x * (1 / math.log(2.0))), nearest_integer(z.imag * (1 / math.pi))
    rest, angle = x - doublings * math.log(2.0), z.imag - half_turns * math.pi
    sign = 1.0 - 2.0 * magnitude(half_turns - 2.0 * nearest_integer(0.5 * half_turns))
    size, square = _polynomial(_EXPONENTIAL, rest) * (power_of_two(doublings) * sign), angle * angle
    return joined(size * _polynomial(_COSINE, square), size * angle * _polynomial(_SINE, square))

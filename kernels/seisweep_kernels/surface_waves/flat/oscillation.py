"""One wave in one layer: the solutions of f'' = a f over a length x, whether they oscillate or decay.

They are C = cosh(sqrt(a) x) and S = sinh(sqrt(a) x) / sqrt(a), both times a scale that keeps them near 1:
exp(-sqrt(a) x) where a > 0, and elsewhere the sign that removes whole half turns.
"""

import math

from seisweep_kernels.compilation import inline_kernel
from seisweep_kernels.lanes import Lanes, filled, if_positive, magnitude, nearest_integer, power_of_two, square_root
from seisweep_kernels.surface_waves.flat.duals import Number, chained, fixed, value_of

_MOST_HALVINGS = 200.0  # a smaller scale would change no sum, and its products would be slow subnormal numbers
_SERIES_BELOW = 0.1  # of |a| x^2, where the closed forms of the derivatives cancel

# Series in a x^2, highest power first.
_COSH = tuple(1 / math.factorial(2 * n) for n in range(10, -1, -1))
_SINH = tuple(1 / math.factorial(2 * n + 1) for n in range(9, -1, -1))
_SINH_SLOPE = tuple(n / math.factorial(2 * n + 1) for n in range(6, 0, -1))
_SINH_CURVATURE = tuple(n * (n - 1) / math.factorial(2 * n + 1) for n in range(7, 1, -1))


@inline_kernel
def series(terms: tuple[float, ...], y: Lanes) -> Lanes:
    total = filled(terms[0])
    for term in terms[1:]:
        total = total * y + term
    return total


@inline_kernel
def oscillation(a: Lanes, x: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """C, S, their scale, and the whole number of half turns nearest to the phase."""
    rate = square_root(magnitude(a) + 1e-200)
    argument = rate * x
    steps = nearest_integer(argument * if_positive(a, 1 / math.log(2.0), 1 / math.pi))
    rest = argument - steps * if_positive(a, math.log(2.0), math.pi)
    y = rest * rest * if_positive(a, 1.0, -1.0)
    even, odd = series(_COSH, y), rest * series(_SINH, y)

    halved = power_of_two(if_positive(steps - _MOST_HALVINGS, -_MOST_HALVINGS, 0.0 - steps))
    decay = (even - odd) * halved
    sinh = (0.5 - 0.5 * halved * halved) + halved * decay * odd
    sign = 1.0 - 2.0 * magnitude(steps - 2.0 * nearest_integer(0.5 * steps))
    return (
        if_positive(a, 1.0 - sinh, even),
        if_positive(a, sinh, odd) * (1.0 / rate),
        if_positive(a, decay, sign),
        if_positive(a, 0.0, steps),
    )


@inline_kernel
def oscillation_with_slope(a: Number, x: Number) -> tuple[Number, Number, Number, Number]:
    """C, S, their scale, and dS/da. The scale counts as a constant: at a root it has no bearing on any derivative."""
    a0, x0 = value_of(a), value_of(x)
    cosh, sinh, scale, _ = oscillation(a0, x0)
    y, cube, cosh_slope, half_inverse = a0 * x0 * x0, scale * x0 * x0 * x0, 0.5 * x0 * sinh, 0.5 / a0
    small = _SERIES_BELOW - magnitude(y)
    slope = if_positive(small, cube * series(_SINH_SLOPE, y), (x0 * cosh - sinh) * half_inverse)
    curvature = if_positive(
        small, cube * x0 * x0 * series(_SINH_CURVATURE, y), (x0 * cosh_slope - 3.0 * slope) * half_inverse
    )
    return (
        chained(cosh, a, cosh_slope, x, a0 * sinh),
        chained(sinh, a, slope, x, cosh),
        fixed(scale, a),
        chained(slope, a, curvature, x, cosh_slope),
    )

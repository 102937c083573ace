"""One wave in one layer: the solutions of f'' = a f over a length x, whether they oscillate or decay.

They are C = cosh(sqrt(a) x) and S = sinh(sqrt(a) x) / sqrt(a), both times a scale that keeps them near 1:
exp(-sqrt(a) x) where a > 0, and elsewhere the sign that removes whole half turns.
"""

import math

from seisweep_kernels.compilation import inline_kernel
from seisweep_kernels.lanes import (
    Lanes,
    any_positive,
    filled,
    if_positive,
    magnitude,
    nearest_integer,
    power_of_two,
    square_root,
)
from seisweep_kernels.surface_waves.flat.duals import Number, chained, fixed, value_of

_MOST_HALVINGS = 200.0  # a smaller scale would change no sum, and its products would be slow subnormal numbers
_SERIES_BELOW = 0.1  # of |a| x^2, where the closed forms of the derivatives cancel

# Series in a x^2, highest power first.
_COSH = tuple(1 / math.factorial(2 * n) for n in range(10, -1, -1))
_SINH = tuple(1 / math.factorial(2 * n + 1) for n in range(9, -1, -1))
_SHORT_COSH, _SHORT_SINH = _COSH[-7:], _SINH[-7:]  # for arguments up to half of ln 2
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
    argument, oscillating = rate * x, 0.0 - a
    cosh = sinh = scale = half_turns = filled(0.0)
    if any_positive(if_positive(oscillating, 0.0, 1.0)):
        halvings = nearest_integer(argument * (1 / math.log(2.0)))
        rest = argument - halvings * math.log(2.0)
        odd = rest * series(_SHORT_SINH, rest * rest)
        halved = power_of_two(if_positive(halvings - _MOST_HALVINGS, -_MOST_HALVINGS, 0.0 - halvings))
        scale = (series(_SHORT_COSH, rest * rest) - odd) * halved
        sinh = (0.5 - 0.5 * halved * halved) + halved * scale * odd
        cosh = 1.0 - sinh
    if any_positive(oscillating):
        half_turns = if_positive(oscillating, nearest_integer(argument * (1 / math.pi)), 0.0)
        rest = argument - half_turns * math.pi
        y, parity = 0.0 - rest * rest, magnitude(half_turns - 2.0 * nearest_integer(0.5 * half_turns))
        cosh = if_positive(oscillating, series(_COSH, y), cosh)
        sinh = if_positive(oscillating, rest * series(_SINH, y), sinh)
        scale = if_positive(oscillating, 1.0 - 2.0 * parity, scale)
    return cosh, sinh * (1.0 / rate), scale, half_turns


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

"""The path on which p r + zeta(p) is real: along the real axis to the ray's own slowness p0, then down from it.

The unknown is d = p - p0. The time past the ray's is -d^2 Q(d), with a Q that has no cancellation in it, so the path is
as accurate at its corner, and for a grazing ray, as anywhere.
"""

import math

from seisweep_kernels.arrays import Floats
from seisweep_kernels.compilation import inline_kernel, kernel
from seisweep_kernels.complex_lanes import ComplexLanes, constant, inverse, joined, squared_modulus, upper_root
from seisweep_kernels.lanes import any_positive, magnitude

_MOST_STEPS = 60
_SETTLED = 1e-8**2  # a step of Newton's that leaves only rounding, squared and relative
_OFF_AXIS = 1e-100  # keeps a root's argument from being exactly 0


@inline_kernel
def vertical(square_at_ray: float, scale: float, shift: ComplexLanes) -> ComplexLanes:
    """A vertical slowness or a cosine, from its square at p0 and `shift` = p^2 - p0^2."""
    return upper_root(joined(square_at_ray - shift.real * scale, magnitude(shift.imag) * scale + _OFF_AXIS))


@kernel
def first_rate(legs: Floats, count: int, p0: float) -> float:
    """The limit of d / target at the ray. `legs` is [leg, thickness or vertical slowness at p0]."""
    q = 0.0
    for leg in range(count):
        q += legs[leg, 0] * (legs[leg, 1] ** 2 + p0**2) / (2 * legs[leg, 1] ** 3)
    return 1 / math.sqrt(q)


@kernel
def solve(
    legs: Floats, count: int, p0: float, target: ComplexLanes, guess: ComplexLanes
) -> tuple[ComplexLanes, ComplexLanes, bool]:
    """Where d sqrt(Q) is `target`: -i sqrt(lateness) after the ray, -sqrt(earliness) before it.

    Returns d, dp/dtau, and whether they were found.
    """
    d, settled, slope = guess, False, constant(0.0)
    for _ in range(_MOST_STEPS):
        d = joined(magnitude(d.real + p0) - p0, 0.0 - magnitude(d.imag)) if any_positive(-p0 - d.real) else d
        d = joined(d.real, 0.0 - magnitude(d.imag))
        mean = d + 2 * p0
        shift, q, slope = d * mean, constant(0.0), constant(0.0)
        for leg in range(count):
            at_ray = legs[leg, 1]
            eta = vertical(at_ray * at_ray, 1.0, shift)
            per_sum = inverse(eta + at_ray)
            common = (mean * per_sum * (p0 / at_ray) + 1.0) * legs[leg, 0]
            q, slope = q + common * per_sum, slope + common * inverse(eta)
        if settled:
            return d, inverse(d * slope) * -1.0, True
        # Q lies in the lower half-plane, so i Q is clear of the root's cut.
        turned = upper_root(joined(0.0 - q.imag, q.real))
        root = joined(turned.real + turned.imag, turned.imag - turned.real) * math.sqrt(0.5)
        step = (d * root - target) * root * inverse(slope) * 2.0
        d = d - step
        settled = not any_positive(squared_modulus(step) - squared_modulus(d) * _SETTLED)
    return d, slope, False

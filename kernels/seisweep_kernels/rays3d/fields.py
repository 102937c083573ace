"""Scalar fields, such as a velocity or the function whose zero is a surface, with two derivatives in space.

A field is offset + factor x (polynomial + grid factor x spline) ** power. On a sphere its arguments are curvilinear,
and the metric and its Christoffel symbols turn their derivatives into the covariant ones that rays need.
"""

import math

from seisweep_kernels.arrays import Floats
from seisweep_kernels.compilation import inline_kernel, kernel
from seisweep_kernels.rays3d.splines import WIDTH, Jet, Splines, find_cell, spline_jet

# The columns of a field's row. DOWNWARD is 1 in geographic coordinates and -1 in spherical ones. RELIEF is the range
# of a depth map.
ARGUMENTS, ORIGIN, FACTORS, OFFSET, FACTOR, POWER, GRID, GRID_FACTOR = 0, 1, 4, 14, 15, 16, 17, 18
RADIUS, LONGITUDE, DOWNWARD, RELIEF, FIELD = 19, 20, 21, 22, 23
# What a field depends on.
NOTHING, SPACE, DEPTH, ANGLES_AND_DEPTH = range(4)

Vector = tuple[float, float, float]

_DEGREE = 180 / math.pi


@inline_kernel
def inner(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline_kernel
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline_kernel
def scaled(factor: float, a: Vector) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


@inline_kernel
def combined(first: float, a: Vector, second: float, b: Vector) -> Vector:
    return first * a[0] + second * b[0], first * a[1] + second * b[1], first * a[2] + second * b[2]


@inline_kernel
def length(a: Vector) -> float:
    return math.sqrt(inner(a, a))


@inline_kernel
def vector_at(rows: Floats, row: int, column: int) -> Vector:
    return rows[row, column], rows[row, column + 1], rows[row, column + 2]


@inline_kernel
def put_vector(rows: Floats, row: int, column: int, a: Vector) -> None:
    rows[row, column], rows[row, column + 1], rows[row, column + 2] = a


@inline_kernel
def gradient_of(f: Jet) -> Vector:
    return f[1], f[2], f[3]


@inline_kernel
def hessian_times(f: Jet, a: Vector) -> Vector:
    return inner((f[4], f[7], f[8]), a), inner((f[7], f[5], f[9]), a), inner((f[8], f[9], f[6]), a)


@inline_kernel
def _polynomial(fields: Floats, field: int, at: Vector) -> Jet:
    x, y, z = combined(1.0, at, -1.0, vector_at(fields, field, ORIGIN))
    cx, cy, cz = vector_at(fields, field, FACTORS + 1)
    xx, yy, zz = scaled(2.0, vector_at(fields, field, FACTORS + 4))
    xy, xz, yz = vector_at(fields, field, FACTORS + 7)
    fx, fy, fz = cx + xx * x + xy * y + xz * z, cy + xy * x + yy * y + yz * z, cz + xz * x + yz * y + zz * z
    f = fields[field, FACTORS] + 0.5 * inner((cx + fx, cy + fy, cz + fz), (x, y, z))
    return f, fx, fy, fz, xx, yy, zz, xy, xz, yz


@inline_kernel
def _plus(f: Jet, factor: float, g: Jet) -> Jet:
    first = combined(1.0, f[1:4], factor, g[1:4])
    straight, mixed = combined(1.0, f[4:7], factor, g[4:7]), combined(1.0, f[7:], factor, g[7:])
    return (f[0] + factor * g[0], *first, *straight, *mixed)


@inline_kernel
def _composed(value: float, slope: float, bend: float, f: Jet) -> Jet:
    """A function of f, from its value and its two derivatives by f."""
    x, y, z = gradient_of(f)
    straight = combined(slope, f[4:7], bend, (x * x, y * y, z * z))
    return (value, *scaled(slope, (x, y, z)), *straight, *combined(slope, f[7:], bend, (x * y, x * z, y * z)))


@inline_kernel
def _arguments(fields: Floats, field: int, place: Vector) -> Vector:
    """The model's coordinates."""
    if fields[field, ARGUMENTS] <= SPACE:
        return place
    radius, downward = length(place), fields[field, DOWNWARD]
    third = fields[field, RADIUS] - radius if downward > 0 else radius
    if fields[field, ARGUMENTS] == DEPTH:
        return 0.0, 0.0, third
    latitude = _DEGREE * math.atan2(place[2], math.hypot(place[0], place[1]))
    longitude = _DEGREE * math.atan2(place[1], place[0])
    longitude -= 360 * math.floor((longitude - fields[field, LONGITUDE]) / 360 + 0.5)
    return latitude if downward > 0 else 90 - latitude, longitude, third


@inline_kernel
def _covariant(f: Jet, downward: float, place: Vector) -> Jet:
    """From derivatives by the angles in degrees and the third coordinate, to derivatives in space."""
    radius = length(place)
    axial = max(math.hypot(place[0], place[1]), 1e-12 * radius)
    up, east = scaled(1 / radius, place), (-place[1] / axial, place[0] / axial, 0.0)
    north = cross(up, east)
    # The scale factors of the metric, inverted.
    per_north, per_east, per_up = downward * _DEGREE / radius, _DEGREE / axial, -downward
    n, e, u = f[1] * per_north, f[2] * per_east, f[3] * per_up
    tangent = place[2] / axial
    nn, uu = f[4] * per_north**2 + u / radius, f[6]
    ee = f[5] * per_east**2 + (u - tangent * n) / radius
    ne = f[7] * per_north * per_east + tangent * e / radius
    nu, eu = f[8] * per_north * per_up - n / radius, f[9] * per_east * per_up - e / radius
    local = (f[0], n, e, u, nn, ee, uu, ne, nu, eu)
    x, y, z = (north[0], east[0], up[0]), (north[1], east[1], up[1]), (north[2], east[2], up[2])
    hx, hy, hz, first = hessian_times(local, x), hessian_times(local, y), hessian_times(local, z), (n, e, u)
    straight, mixed = (inner(x, hx), inner(y, hy), inner(z, hz)), (inner(x, hy), inner(x, hz), inner(y, hz))
    return (f[0], inner(first, x), inner(first, y), inner(first, z), *straight, *mixed)


@inline_kernel
def _radial(f: Jet, downward: float, place: Vector) -> Jet:
    radius = max(length(place), 1e-100)
    up, slope = scaled(1 / radius, place), -downward * f[3]
    across = slope / radius if radius > 1e-6 else f[6]
    x, y, z = up
    excess = f[6] - across
    straight = combined(excess, (x * x, y * y, z * z), across, (1.0, 1.0, 1.0))
    return (f[0], *scaled(slope, up), *straight, *scaled(excess, (x * y, x * z, y * z)))


@kernel
def _general(fields: Floats, splines: Splines, field: int, place: Vector) -> Jet:
    at = _arguments(fields, field, place)
    f = _polynomial(fields, field, at)
    if fields[field, GRID] >= 0:
        f = _plus(f, fields[field, GRID_FACTOR], spline_jet(splines, int(fields[field, GRID]), at[0], at[1], at[2]))
    if fields[field, ARGUMENTS] == DEPTH:
        return _radial(f, fields[field, DOWNWARD], place)
    return _covariant(f, fields[field, DOWNWARD], place) if fields[field, ARGUMENTS] > DEPTH else f


@inline_kernel
def field_jet_inline(fields: Floats, splines: Splines, field: int, place: Vector) -> Jet:
    """`field_jet` for the innermost loop."""
    if fields[field, ARGUMENTS] <= SPACE and fields[field, GRID] < 0:
        f = _polynomial(fields, field, place)
    else:
        f = _general(fields, splines, field, place)
    power = fields[field, POWER]
    if power == 1:  # the offset and the factor are then part of the polynomial
        return f
    inverse = 1 / f[0]
    value = fields[field, FACTOR] * (inverse if power == -1 else math.sqrt(inverse))
    slope = power * value * inverse
    return _composed(fields[field, OFFSET] + value, slope, (power - 1) * slope * inverse, f)


@kernel
def field_jet(fields: Floats, splines: Splines, field: int, place: Vector) -> Jet:
    return field_jet_inline(fields, splines, field, place)


@kernel
def cell_time(fields: Floats, splines: Splines, field: int, place: Vector, velocity: Vector) -> float:
    """How long it takes to cross a cell of a field's grid."""
    instant = 1e-3 / length(velocity)
    here = _arguments(fields, field, place)
    there = _arguments(fields, field, combined(1.0, place, instant, velocity))
    pace = 1e-300
    for axis in range(3):
        row = find_cell(splines.layouts, splines.tables, int(fields[field, GRID]), axis, here[axis])
        pace = max(pace, min(abs(there[axis] - here[axis]), 0.1) / splines.tables[row, WIDTH])
    return instant / pace

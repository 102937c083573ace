"""What a curved surface does to a ray, its propagator and its amplitude."""

import math

from seisweep_kernels.arrays import Floats
from seisweep_kernels.coefficients import VACUUM, Medium, psv_coefficients, sh_coefficients
from seisweep_kernels.compilation import inline_kernel, kernel
from seisweep_kernels.rays3d.fields import (
    Vector,
    combined,
    cross,
    field_jet,
    gradient_of,
    hessian_times,
    inner,
    length,
    put_vector,
    scaled,
    vector_at,
)
from seisweep_kernels.rays3d.records import AMPLITUDE, E1, GRADIENT, PLACE, S_WAVE, SLOWNESS, SPEED, WAVE, Ending, P, Q
from seisweep_kernels.rays3d.structure import BLOCK, DENSITY, FIELD, MATERIAL, SIDE, VP, VS, Arrays

LEAST_SPEED_KM_S = 1e-6
_GRAZING_COSINE = 1e-9


@kernel
def _medium(model: Arrays, cell: int, place: Vector) -> Medium:
    if model.cells[cell, BLOCK] < 0:
        return VACUUM
    first = model.cells[cell, MATERIAL]
    vs = field_jet(model.fields, model.splines, first + VS, place)[0]
    return Medium(
        field_jet(model.fields, model.splines, first + VP, place)[0],
        vs if vs >= LEAST_SPEED_KM_S else 0.0,
        field_jet(model.fields, model.splines, first + DENSITY, place)[0],
    )


@inline_kernel
def _inhomogeneity(
    speed: float, gradient: Vector, axes: tuple[Vector, Vector, Vector], sine: float, cosine: float
) -> tuple[float, float]:
    """E11 and E12; E22 is zero."""
    g1, g2, g3 = inner(gradient, axes[0]), inner(gradient, axes[1]), inner(gradient, axes[2])
    return (g3 * sine * cosine - g1 * (1 + cosine * cosine)) / speed, -g2 / speed


@kernel
def _scatter(
    ray: Floats,
    near: Medium,
    far: Medium,
    slowness: float,
    outgoing: int,
    reflected: bool,
    turn: tuple[float, float],
    scale: float,
) -> None:
    """`turn` is the cosine and sine of the angle from SV and SH to e1 and e2, and `scale` normalises by energy."""
    incident, (cos, sin) = int(ray[0, WAVE]), turn
    in_plane = psv_coefficients(near, far, slowness)[(0 if reflected else 4) + 2 * incident + outgoing] * scale
    across = 0j
    if outgoing == S_WAVE:
        # SV turns with the ray here, so that of a reflection points the other way.
        in_plane = -in_plane if reflected else in_plane
        if incident == S_WAVE:
            across = sh_coefficients(near, far, slowness)[0 if reflected else 1] * scale
    for at in (AMPLITUDE, AMPLITUDE + 2):
        first, second = complex(ray[0, at], ray[0, at + 1]), complex(ray[0, at + 4], ray[0, at + 5])
        if incident == S_WAVE:
            first, second = cos * first + sin * second, cos * second - sin * first
        first, second = first * in_plane, second * across
        if outgoing == S_WAVE:
            first, second = cos * first - sin * second, cos * second + sin * first
        ray[0, at], ray[0, at + 1], ray[0, at + 4], ray[0, at + 5] = first.real, first.imag, second.real, second.imag


@kernel
def transform(model: Arrays, ray: Floats, face: int, cells: tuple[int, int], outgoing: int, reflected: bool) -> int:
    """Turn the record of a ray that has reached a face into that of the outgoing wave, or say why there is none.

    `ray` has one row, and `cells` are those before and beyond the face.
    """
    place, speed = vector_at(ray, 0, PLACE), ray[0, SPEED]
    onward = cells[0] if reflected else cells[1]
    jet = field_jet(model.fields, model.splines, model.cells[onward, MATERIAL] + outgoing, place)
    new_speed = jet[0]
    if not new_speed >= LEAST_SPEED_KM_S:
        return Ending.FLUID.value if outgoing == S_WAVE else Ending.ZERO_VELOCITY.value

    surface = field_jet(model.fields, model.splines, model.faces[face, FIELD], place)
    outward = -model.faces[face, SIDE] / length(gradient_of(surface))
    normal, tangent = scaled(outward, gradient_of(surface)), vector_at(ray, 0, SLOWNESS)
    tangent, e1 = scaled(1 / length(tangent), tangent), vector_at(ray, 0, E1)
    cosine = inner(tangent, normal)
    z1 = combined(1.0, tangent, -cosine, normal)
    sine = length(z1)
    z1 = z1 if sine > 1e-13 else e1
    z1 = combined(1.0, z1, -inner(z1, normal), normal)
    z1 = scaled(1 / length(z1), z1)
    z2 = cross(normal, z1)
    ratio = new_speed / speed
    new_sine, square = sine * ratio, (1 - ratio) * (1 + ratio) + (ratio * cosine) ** 2
    if square < 0:
        return Ending.POST_CRITICAL.value
    new_cosine = -math.sqrt(square) if reflected else math.sqrt(square)
    if not min(cosine, abs(new_cosine)) > _GRAZING_COSINE:
        return Ending.GRAZING.value

    cos, sin = inner(e1, combined(cosine, z1, -sine, normal)), -inner(e1, z2)
    norm = 1 / math.sqrt(cos * cos + sin * sin)
    cos, sin = cos * norm, sin * norm
    if model.cells[cells[0], BLOCK] != model.cells[cells[1], BLOCK]:
        near, far = _medium(model, cells[0], place), _medium(model, cells[1], place)
        densities = 1.0 if reflected else far.density_g_cm3 / near.density_g_cm3
        scale = math.sqrt(densities * ratio * abs(new_cosine) / cosine)
        _scatter(ray, near, far, sine / speed, outgoing, reflected, (cos, sin), scale)

    axes, bend = (z1, z2, normal), (new_cosine / new_speed - cosine / speed) * outward
    e11, e12 = _inhomogeneity(speed, vector_at(ray, 0, GRADIENT), axes, sine, cosine)
    new_e11, new_e12 = _inhomogeneity(new_speed, gradient_of(jet), axes, new_sine, new_cosine)
    along_z1 = hessian_times(surface, z1)
    f11 = bend * inner(along_z1, z1) + sine / speed * (e11 - new_e11)
    f12 = bend * inner(along_z1, z2) + sine / speed * (e12 - new_e12)
    f22 = bend * inner(hessian_times(surface, z2), z2)
    for column in range(4):
        q1, q2, p1, p2 = ray[0, Q + column], ray[0, Q + 4 + column], ray[0, P + column], ray[0, P + 4 + column]
        q1, q2 = (cos * q1 + sin * q2) / cosine, cos * q2 - sin * q1
        p1, p2 = (cos * p1 + sin * p2) * cosine + f11 * q1 + f12 * q2, cos * p2 - sin * p1 + f12 * q1 + f22 * q2
        q1, p1 = q1 * new_cosine, p1 / new_cosine
        ray[0, Q + column], ray[0, Q + 4 + column] = cos * q1 - sin * q2, cos * q2 + sin * q1
        ray[0, P + column], ray[0, P + 4 + column] = cos * p1 - sin * p2, cos * p2 + sin * p1
    put_vector(ray, 0, SLOWNESS, combined(new_sine / new_speed, z1, new_cosine / new_speed, normal))
    put_vector(ray, 0, E1, combined(cos, combined(new_cosine, z1, -new_sine, normal), -sin, z2))
    ray[0, WAVE] = outgoing
    return Ending.RUNNING.value

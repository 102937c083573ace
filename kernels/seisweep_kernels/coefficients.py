"""Plane-wave reflection and transmission coefficients at solid, fluid and free boundaries.

Conventions, those of Aki and Richards:

- Waves are exp(i w (p x +- eta z - t)) with w > 0 and Im eta >= 0. For exp(+i w t) take the conjugate.
- Coefficients are ratios of displacement. With the upper sign for a wave going towards +z, the polarisations (x, z)
  are P = (sin, +-cos) and SV = (cos, -+sin); SH is along y. The horizontal part of P and SV is thus always along +x,
  and a coefficient is the same whether the wave meets the boundary from above or from below.
- `near` is the medium of the incident wave and `far` the other. A fluid has vs = 0, and `VACUUM` beyond a boundary
  makes it free. A wave that a medium cannot carry has coefficient 0, whether incident or outgoing.
- The horizontal slowness p, in s/km, may be complex, and so may the velocities.

Where SV is instead (signed cos, -sin), turning with the ray as in ray-centred coordinates, negate the P-to-SV and
SV-to-SV reflections of a wave going towards +z.

`plane_wave_coefficients` is for Python, over arrays. Everything else is for kernels and allocates nothing.
"""

import cmath
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seisweep_kernels.compilation import entry_kernel, inline_kernel, kernel

P, SV, SH = 0, 1, 2

# Stands in for a cosine of exactly 0, so that grazing incidence between equal velocities gives its limit, not 0 / 0.
_GRAZING_COSINE = 1e-50


class Medium(NamedTuple):
    """Give all three as floats, or all three as complex numbers."""

    vp_km_s: Any
    vs_km_s: Any
    density_g_cm3: Any


VACUUM = Medium(0.0, 0.0, 0.0)


class Scattering(NamedTuple):
    """P-SV coefficients. In `ps` the incident wave is P and the outgoing one SV."""

    reflected_pp: Any
    reflected_ps: Any
    reflected_sp: Any
    reflected_ss: Any
    transmitted_pp: Any
    transmitted_ps: Any
    transmitted_sp: Any
    transmitted_ss: Any


@kernel
def cosine(speed_km_s: Any, slowness_s_km: Any) -> complex:
    """The cosine of a wave's angle from the normal, speed x eta, for which it travels or decays away. 1 at speed 0."""
    sine = speed_km_s * slowness_s_km + 0j
    square = (1 - sine) * (1 + sine)
    if square.imag == 0 and speed_km_s.imag == 0:
        size = max(np.sqrt(abs(square.real)), _GRAZING_COSINE)
        return complex(size, 0.0) if square.real >= 0 else complex(0.0, size)
    root = cmath.sqrt(square)
    return -root if (root * np.conj(speed_km_s)).imag < 0 else root


@inline_kernel
def psv_fractions(near: Medium, far: Medium, p: Any, cosines: tuple[Any, Any, Any, Any]) -> tuple[Scattering, Any]:
    """The P-SV coefficients as numerators and their one denominator, whose zeros are the interface waves.

    `cosines` are those of near P, near S, far P and far S, on whichever branch the caller needs, and 1 for a wave
    that does not exist. They and `p` may be of any one type that adds, subtracts and multiplies, such as lanes.
    """
    near_p, near_s, far_p, far_s = cosines
    vp1, vs1, density1 = near
    vp2, vs2, density2 = far
    if vs1 == 0 and vs2 == 0:
        ahead, behind, none = near_p * (density2 * vp2), far_p * (density1 * vp1), near_p * 0.0
        through = near_p * (2 * density1 * vp1 if vp2 != 0 else 0.0)
        return Scattering(ahead - behind, none, none, none, through, none, none, none), ahead + behind

    rigidity_jump = 2 * (density2 * vs2 * vs2 - density1 * vs1 * vs1)
    p_squared = p * p
    shear = p_squared * rigidity_jump
    far_inertia, near_inertia, contrast = density2 - shear, shear + density1, (density2 - density1) - shear
    near_pair, far_pair = near_p * near_s, far_p * far_s
    p_then_s, s_then_p = near_p * far_s, near_s * far_p
    far_load, near_load = far_inertia * (vp2 * vs2), far_pair * near_inertia

    even = near_pair * (far_pair * shear * rigidity_jump + far_load * far_inertia)
    odd = (near_load * near_inertia + p_squared * contrast * contrast * (vp2 * vs2)) * (vp1 * vs1)
    p_side, s_side = p_then_s * (density1 * density2 * vs1 * vp2), s_then_p * (density1 * density2 * vp1 * vs2)
    conversion = p * (near_load * rigidity_jump + far_load * contrast)
    from_p, from_s = near_p * (2 * vp1), near_s * (2 * vs1)
    near_solid = 1.0 if vs1 != 0 else 0.0
    to_p, to_s = density1 * (1.0 if vp2 != 0 else 0.0), density1 * (1.0 if vs2 != 0 else 0.0)
    numerators = Scattering(
        even - odd + p_side - s_side,
        from_p * conversion * -near_solid,
        from_s * conversion * -1.0,
        (odd - even + p_side - s_side) * near_solid,
        from_p * (near_s * far_inertia * vs2 + far_s * near_inertia * vs1) * to_p,
        from_p * p * (contrast * (vs1 * vp2) - s_then_p * rigidity_jump) * to_s,
        from_s * p * (p_then_s * rigidity_jump - contrast * (vp1 * vs2)) * to_p,
        from_s * (far_p * near_inertia * vp1 + near_p * far_inertia * vp2) * to_s,
    )
    return numerators, even + odd + p_side + s_side


@inline_kernel
def sh_fractions(near: Medium, far: Medium, near_cosine: Any, far_cosine: Any) -> tuple[Any, Any, Any]:
    """The numerators of SH reflection and transmission, and their denominator. See `psv_fractions`."""
    if near.vs_km_s == 0:
        return near_cosine * 0.0, near_cosine * 0.0, near_cosine
    behind = near_cosine * (near.density_g_cm3 * near.vs_km_s)
    ahead = far_cosine * (far.density_g_cm3 * far.vs_km_s)
    return behind - ahead, behind * (2.0 if far.vs_km_s != 0 else 0.0), behind + ahead


@inline_kernel
def _reciprocal(number: complex) -> complex:
    return number.conjugate() * (1 / (number.real**2 + number.imag**2))


@kernel
def psv_coefficients(near: Medium, far: Medium, slowness_s_km: Any) -> Scattering:
    """All eight P-SV coefficients."""
    p = slowness_s_km + 0j
    cosines = (cosine(near.vp_km_s, p), cosine(near.vs_km_s, p), cosine(far.vp_km_s, p), cosine(far.vs_km_s, p))
    n, denominator = psv_fractions(near, far, p, cosines)
    f = _reciprocal(denominator)
    return Scattering(n[0] * f, n[1] * f, n[2] * f, n[3] * f, n[4] * f, n[5] * f, n[6] * f, n[7] * f)


@kernel
def sh_coefficients(near: Medium, far: Medium, slowness_s_km: Any) -> tuple[complex, complex]:
    """SH reflection and transmission."""
    p = slowness_s_km + 0j
    reflected, transmitted, denominator = sh_fractions(near, far, cosine(near.vs_km_s, p), cosine(far.vs_km_s, p))
    factor = _reciprocal(denominator)
    return reflected * factor, transmitted * factor


@kernel
def coefficient(
    near: Medium, far: Medium, slowness_s_km: Any, incident: int, outgoing: int, transmitted: bool
) -> complex:
    """One coefficient. `incident` and `outgoing` are each `P`, `SV` or `SH`."""
    if incident != SH and outgoing != SH:
        return psv_coefficients(near, far, slowness_s_km)[4 * transmitted + 2 * incident + outgoing]
    return sh_coefficients(near, far, slowness_s_km)[int(transmitted)] if incident == outgoing else 0j


@kernel
def free_surface_motion(medium: Medium, slowness_s_km: Any, incident: int) -> tuple[complex, complex]:
    """The displacement of a free surface under a rising wave of unit amplitude: horizontal, then upward.

    Horizontal is along x for `P` and `SV`, and along y for `SH`.
    """
    p = slowness_s_km + 0j
    to_p = coefficient(medium, VACUUM, p, incident, P, False)
    to_s = coefficient(medium, VACUUM, p, incident, SH if incident == SH else SV, False)
    if incident == SH:
        return 2 * to_s, 0j
    as_p = 1.0 if incident == P else 0.0
    as_s = 1.0 if incident == SV and medium.vs_km_s != 0 else 0.0
    horizontal = (as_p + to_p) * medium.vp_km_s * p + (as_s + to_s) * cosine(medium.vs_km_s, p)
    upward = (as_p - to_p) * cosine(medium.vp_km_s, p) - (as_s - to_s) * medium.vs_km_s * p
    return horizontal, upward


@kernel
def energy_flux(medium: Medium, slowness_s_km: float, wave: int) -> float:
    """The energy that a wave of unit amplitude carries across the boundary, to a constant; 0 if it is evanescent.

    A coefficient times sqrt(outgoing flux / incident flux) is energy-normalised. For real slowness and velocities.
    """
    speed = medium.vp_km_s if wave == P else medium.vs_km_s
    return medium.density_g_cm3 * speed * cosine(speed, slowness_s_km + 0j).real


@entry_kernel("the reflection coefficients")
def _tabulate(rows: NDArray[np.complex128], out: NDArray[np.complex128]) -> None:
    for row in range(len(rows)):
        near = Medium(rows[row, 0], rows[row, 1], rows[row, 2])
        far = Medium(rows[row, 3], rows[row, 4], rows[row, 5])
        psv = psv_coefficients(near, far, rows[row, 6])
        for index in range(8):
            out[index // 4, row, index // 2 % 2, index % 2] = psv[index]
        out[0, row, SH, SH], out[1, row, SH, SH] = sh_coefficients(near, far, rows[row, 6])


def plane_wave_coefficients(
    near: Medium, far: Medium, slowness_s_km: ArrayLike
) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
    """Reflection and transmission, each indexed [..., incident, outgoing] by `P`, `SV` and `SH`.

    The properties of the media and the slowness are numbers or arrays that broadcast together.
    """
    rows = np.stack(np.broadcast_arrays(*near, *far, slowness_s_km), axis=-1).astype(np.complex128, order="C")
    out = np.zeros((2, rows.size // 7, 3, 3), np.complex128)
    _tabulate(rows.reshape(-1, 7), out)
    reflected, transmitted = out.reshape(2, *rows.shape[:-1], 3, 3)
    return reflected, transmitted

"""The impedance that one side presents to the source, for a block of wavenumbers k and a lane of each frequency.

With Y a cylindrical harmonic and z pointing away from the source, displacement is U Y along z, V grad(Y) / k and W of
SH motion. Laplace's s is i omega, and P and S waves go as exp(-a z) and exp(-b z). The impedance Z of all that lies
beyond a plane gives the traction on it as -Z (U, V); it is symmetric.

A solid has the impedance [[g b, k (g - 2 mu)], [., g a]] as a half-space, with g = rho s^2 / (a b - k^2), and that
with the off-diagonal sign changed, Z', for waves that come back. (Z + Z')^-1 is then the displacement for a unit force
on the plane. Less its value in a whole space, it is the echo, which crosses a slab as E X E^T, where E carries the
displacement of returning waves. Nothing grows with thickness, and nothing is singular in the static limit.
"""

from seisweep_kernels.arrays import Floats
from seisweep_kernels.compilation import inline_kernel, kernel
from seisweep_kernels.complex_lanes import ComplexLanes, constant, decay, fetch, inverse, put, upper_root

BLOCK = 16  # wavenumbers at a time: their work stays in the first-level cache

# A layer's rows of `media`. g is (a b + k^2) / (k^2 SLOPE + OFFSET), which loses no digits at low frequency.
P_SQUARED, S_SQUARED, SLOPE, OFFSET, RIGIDITY, INERTIA, MOBILITY, MEDIUM_ROWS = range(8)
# A wavenumber's rows of `work`: the impedances behind and ahead, each UU, UV, VV and WW; the displacement of the
# receiver for that of the current plane, UU, UV, VU, VV and WW; and the waves of the current slab.
BEHIND, AHEAD, TRANSFER, _A, _B, _A_DECAY, _B_DECAY, WORK_ROWS = 0, 4, 8, 13, 14, 15, 16, 17


@kernel
def _vertical_wavenumbers(work: Floats, row: int, wavenumbers: Floats, media: Floats, squared: int) -> None:
    for index in range(BLOCK):
        put(work, index * WORK_ROWS + row, upper_root(fetch(media, squared) + wavenumbers[index] ** 2))


@kernel
def _decays(work: Floats, row: int, thickness_km: float) -> None:
    for at in range(row, BLOCK * WORK_ROWS, WORK_ROWS):
        put(work, at + _A_DECAY - _A, decay(fetch(work, at) * -thickness_km))


@kernel
def fill(work: Floats, row: int, count: int, number: float) -> None:
    for index in range(BLOCK):
        for at in range(row, row + count):
            put(work, index * WORK_ROWS + at, constant(number))


@inline_kernel
def _scalar_step(own: ComplexLanes, beyond: ComplexLanes, across: ComplexLanes) -> tuple[ComplexLanes, ComplexLanes]:
    """For one kind of wave: the impedance at a slab's near face, and the far face's displacement over the near's."""
    direct, echo = own + beyond, (own - beyond) * across * across
    share = own * inverse(direct + echo)
    return share * (direct - echo), share * across * 2.0


@kernel
def cross_solid(
    work: Floats, side: int, wavenumbers: Floats, media: Floats, medium: int, thickness_km: float, carry: bool, sh: bool
) -> None:
    """Bring a side's impedance across a slab, and the transfer too if `carry`. A half-space starts the impedance."""
    bounded = thickness_km < 1e300
    for wave in range(2):
        _vertical_wavenumbers(work, _A + wave, wavenumbers, media, medium + P_SQUARED + wave)
        if bounded:
            _decays(work, _A + wave, thickness_km)
    rigidity = fetch(media, medium + RIGIDITY)
    # Beyond this k^2 the decays of P and S agree to 7 digits, and their difference comes from its series.
    static = 1e7 * (abs(media[2 * (medium + S_SQUARED), -1]) + media[2 * (medium + S_SQUARED) + 1, -1])
    for index in range(BLOCK):
        at, k = index * WORK_ROWS, wavenumbers[index]
        a, b = fetch(work, at + _A), fetch(work, at + _B)
        ab = a * b
        g = (ab + k * k) * inverse(fetch(media, medium + SLOPE) * (k * k) + fetch(media, medium + OFFSET))
        own_uu, own_uv, own_vv = g * b, (g - rigidity * 2.0) * k, g * a
        z = at + side
        if not bounded:
            put(work, z, own_uu)
            put(work, z + 1, own_uv)
            put(work, z + 2, own_vv)
            put(work, z + 3, rigidity * b)
            continue
        far_uu, far_uv, far_vv = inverted(
            fetch(work, z) + own_uu, fetch(work, z + 1) - own_uv, fetch(work, z + 2) + own_vv
        )
        half = inverse(g * ab) * 0.5
        whole_uu, whole_vv = half * a, half * b
        s_decay = fetch(work, at + _B_DECAY)
        difference = fetch(work, at + _A_DECAY) - s_decay
        if k * k > static:
            gap = fetch(media, medium + S_SQUARED) - fetch(media, medium + P_SQUARED)
            difference = s_decay * gap * (thickness_km / (2 * k))
        mixing = difference * g * fetch(media, medium + MOBILITY)
        e_uu, e_uv, e_vu, e_vv = s_decay + mixing * ab, mixing * a * -k, mixing * b * k, s_decay - mixing * (k * k)
        x_uu, x_vv = far_uu - whole_uu, far_vv - whole_vv
        y_uu, y_uv = x_uu * e_uu + far_uv * e_uv, x_uu * e_vu + far_uv * e_vv
        y_vu, y_vv = far_uv * e_uu + x_vv * e_uv, far_uv * e_vu + x_vv * e_vv
        near_uu, near_uv, near_vv = inverted(
            e_uu * y_uu + e_uv * y_vu + whole_uu, e_uu * y_uv + e_uv * y_vv, e_vu * y_uv + e_vv * y_vv + whole_vv
        )
        put(work, z, near_uu - own_uu)
        put(work, z + 1, near_uv + own_uv)
        put(work, z + 2, near_vv - own_vv)
        if carry:
            for row in range(at + TRANSFER, at + TRANSFER + 4, 2):
                u, v = fetch(work, row), fetch(work, row + 1)
                u, v = u * far_uu + v * far_uv, u * far_uv + v * far_vv
                u, v = u * e_uu + v * e_uv, u * e_vu + v * e_vv
                put(work, row, u * near_uu + v * near_uv)
                put(work, row + 1, u * near_uv + v * near_vv)
    if sh and bounded:
        for at in range(0, BLOCK * WORK_ROWS, WORK_ROWS):
            own = rigidity * fetch(work, at + _B)
            impedance, ratio = _scalar_step(own, fetch(work, at + side + 3), fetch(work, at + _B_DECAY))
            put(work, at + side + 3, impedance)
            if carry:
                put(work, at + TRANSFER + 4, fetch(work, at + TRANSFER + 4) * ratio)


@inline_kernel
def inverted(uu: ComplexLanes, uv: ComplexLanes, vv: ComplexLanes) -> tuple[ComplexLanes, ComplexLanes, ComplexLanes]:
    """The inverse of a symmetric matrix."""
    scale = inverse(uu * vv - uv * uv)
    return vv * scale, 0.0 - uv * scale, uu * scale


@kernel
def let_slip(work: Floats, side: int, carry: bool) -> None:
    """Free the face of a solid of shear traction, as a fluid on it does. Its V then follows from its U."""
    for at in range(0, BLOCK * WORK_ROWS, WORK_ROWS):
        slip = fetch(work, at + side + 1) * inverse(fetch(work, at + side + 2))
        put(work, at + side, fetch(work, at + side) - slip * fetch(work, at + side + 1))
        if carry:
            for row in range(at + TRANSFER, at + TRANSFER + 4, 2):
                put(work, row, fetch(work, row) - slip * fetch(work, row + 1))
                put(work, row + 1, constant(0.0))
            put(work, at + TRANSFER + 4, constant(0.0))
    fill(work, side + 1, 3, 0.0)


@kernel
def cross_fluid(
    work: Floats, side: int, wavenumbers: Floats, media: Floats, medium: int, thickness_km: float, carry: bool
) -> None:
    """Like `cross_solid`. Only the impedance's UU and the transfer from U are not zero."""
    bounded = thickness_km < 1e300
    _vertical_wavenumbers(work, _A, wavenumbers, media, medium + P_SQUARED)
    if bounded:
        _decays(work, _A, thickness_km)
    for at in range(0, BLOCK * WORK_ROWS, WORK_ROWS):
        impedance = fetch(media, medium + INERTIA) * inverse(fetch(work, at + _A))
        if bounded:
            impedance, ratio = _scalar_step(impedance, fetch(work, at + side), fetch(work, at + _A_DECAY))
            if carry:
                for row in range(at + TRANSFER, at + TRANSFER + 4, 2):
                    put(work, row, fetch(work, row) * ratio)
        put(work, at + side, impedance)


@kernel
def place_receiver(work: Floats, wavenumbers: Floats, media: Floats, medium: int, in_fluid: bool) -> None:
    """Start the transfer at the current plane. In a fluid, V comes from the gradient of pressure."""
    fill(work, TRANSFER, 5, 0.0)
    for index in range(BLOCK):
        at = index * WORK_ROWS
        put(work, at + TRANSFER, constant(1.0))
        if in_fluid:
            flow = fetch(work, at + AHEAD) * fetch(media, medium + MOBILITY) * -wavenumbers[index]
            put(work, at + TRANSFER + 2, flow)
        else:
            put(work, at + TRANSFER + 3, constant(1.0))
            put(work, at + TRANSFER + 4, constant(1.0))

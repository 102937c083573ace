"""Sums over wavenumber: the response to each elementary source, against Bessel functions of each distance."""

import math

import numpy as np

from seisweep_kernels.alignment import aligned_zeros
from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.compilation import entry_kernel, inline_kernel, kernel
from seisweep_kernels.complex_lanes import ComplexLanes, constant, fetch, inverse, put
from seisweep_kernels.lanes import WIDTH
from seisweep_kernels.layered.wavenumber.impedance import (
    AHEAD,
    BEHIND,
    BLOCK,
    INERTIA,
    MEDIUM_ROWS,
    MOBILITY,
    OFFSET,
    P_SQUARED,
    RIGIDITY,
    S_SQUARED,
    SLOPE,
    TRANSFER,
    WORK_ROWS,
    cross_fluid,
    cross_solid,
    fill,
    inverted,
    let_slip,
    place_receiver,
)
from seisweep_kernels.layered.wavenumber.stack import Stack

RECEIVER_GROUP = 4  # receivers summed side by side
BESSEL_COUNT = 4  # functions tabulated for each wavenumber and distance

# The first integrand of each elementary source. One of azimuthal order 0 has two, U and V. One of order m has three:
# U, which goes with J_m; (V + W) / 2, with J_m-1; and (V - W) / 2, with J_m+1.
EXPLOSION, LEVEL_DIPOLES, DIP_SLIP, STRIKE_SLIP, AXIAL_FORCE, LEVEL_FORCE, SV_SOURCE = 0, 2, 4, 7, 10, 12, 15
INTEGRAND_COUNT = 17


@kernel
def _tabulate_media(media: Floats, materials: Floats, frequencies: Floats) -> None:
    s, stretch = fetch(frequencies, 0), fetch(frequencies, 1)
    for layer in range(len(materials)):
        at, density = layer * MEDIUM_ROWS, materials[layer, 2]
        vp = (stretch * materials[layer, 3] + 1.0) * materials[layer, 0]
        vs = (stretch * materials[layer, 4] + 1.0) * materials[layer, 1]
        p_slowness = inverse(vp * vp)
        s_slowness = inverse(vs * vs) if materials[layer, 1] > 0 else constant(0.0)
        put(media, at + P_SQUARED, s * s * p_slowness)
        put(media, at + S_SQUARED, s * s * s_slowness)
        put(media, at + SLOPE, (p_slowness + s_slowness) * (1 / density))
        put(media, at + OFFSET, s * s * p_slowness * s_slowness * (1 / density))
        put(media, at + RIGIDITY, vs * vs * density)
        put(media, at + INERTIA, s * s * density)
        put(media, at + MOBILITY, inverse(s * s * density))


@kernel
def _last_heard(stack: Stack, first: int, end: int, k: float, limits: Floats, faintest: float) -> int:
    """The slab from beyond which an echo would have decayed by the exponent `faintest`, or else `end`."""
    exponent = 0.0
    for slab in range(first, end):
        excess = k * k - limits[stack.slab_layer[slab]] ** 2
        if excess > 0:
            exponent += 2 * math.sqrt(excess) * stack.slab_km[slab]
            if exponent > faintest:
                return slab
    return end


@kernel
def _bring_in(
    work: Floats, side: int, stack: Stack, wavenumbers: Floats, media: Floats, limits: Floats, faintest: float, sh: bool
) -> None:
    """Carry one side's impedance from its far end to the source."""
    first, end = (0, stack.ahead_count) if side == AHEAD else (stack.ahead_count, len(stack.slab_km))
    outer = stack.between_count if side == AHEAD else first
    last = _last_heard(stack, outer, end, wavenumbers[0], limits, faintest)
    fill(work, side, 4, 0.0)
    on_solid = False
    for slab in range(min(last, end - 1), first - 1, -1):
        layer, carry = stack.slab_layer[slab], slab < outer
        thickness_km = math.inf if slab == last else stack.slab_km[slab]
        solid = stack.materials[layer, 1] > 0
        if side == AHEAD and slab == outer - 1:
            in_fluid = stack.materials[stack.receiver_layer, 1] == 0
            place_receiver(work, wavenumbers, media, stack.receiver_layer * MEDIUM_ROWS, in_fluid)
        if solid:
            cross_solid(work, side, wavenumbers, media, layer * MEDIUM_ROWS, thickness_km, carry, sh)
        else:
            if on_solid:
                let_slip(work, side, carry)
            cross_fluid(work, side, wavenumbers, media, layer * MEDIUM_ROWS, thickness_km, carry)
        on_solid = solid


@inline_kernel
def _put_pair(integrands: Floats, at: int, u: ComplexLanes, v: ComplexLanes) -> None:
    put(integrands, at, u)
    put(integrands, at + BLOCK, v)


@inline_kernel
def _put_triple(integrands: Floats, at: int, u: ComplexLanes, v: ComplexLanes, w: ComplexLanes) -> None:
    _put_pair(integrands, at, u, (v + w) * 0.5)
    put(integrands, at + 2 * BLOCK, (v - w) * 0.5)


@kernel
def _excite(
    integrands: Floats, work: Floats, wavenumbers: Floats, weights: Floats, media: Floats, medium: int, solid: bool
) -> None:
    """A source is a force on its plane and a jump in displacement across it, which the side behind makes a force."""
    p_compliance = fetch(media, medium + P_SQUARED) * fetch(media, medium + MOBILITY)
    s_compliance = fetch(media, medium + S_SQUARED) * fetch(media, medium + MOBILITY)
    squeeze = fetch(media, medium + RIGIDITY) * p_compliance * 2.0
    # A fluid has no impedance to V or W, and nothing to excite them.
    filler = 0.0 if solid else 1.0
    for index in range(BLOCK):
        at, k = index * WORK_ROWS, wavenumbers[index]
        back_uu, back_uv = fetch(work, at + BEHIND), 0.0 - fetch(work, at + BEHIND + 1)
        back_vv, back_ww = fetch(work, at + BEHIND + 2), fetch(work, at + BEHIND + 3)
        uu, uv, vv = inverted(
            back_uu + fetch(work, at + AHEAD),
            back_uv + fetch(work, at + AHEAD + 1),
            back_vv + fetch(work, at + AHEAD + 2) + filler,
        )
        u, v = fetch(work, at + TRANSFER) * weights[index], fetch(work, at + TRANSFER + 1) * weights[index]
        u_axial, u_level = u * uu + v * uv, u * uv + v * vv
        u, v = fetch(work, at + TRANSFER + 2) * weights[index], fetch(work, at + TRANSFER + 3) * weights[index]
        v_axial, v_level = u * uu + v * uv, u * uv + v * vv
        w_level = fetch(work, at + TRANSFER + 4) * inverse(back_ww + fetch(work, at + AHEAD + 3) + filler)
        w_level = w_level * weights[index]

        axial, level = back_uu * p_compliance, back_uv * p_compliance - squeeze * k
        u, v = u_axial * axial + u_level * level, v_axial * axial + v_level * level
        _put_pair(integrands, EXPLOSION * BLOCK + index, u, v)
        _put_pair(integrands, LEVEL_DIPOLES * BLOCK + index, u_level * -k, v_level * -k)
        axial, level = back_uv * s_compliance, back_vv * s_compliance
        u, v = u_axial * axial + u_level * level, v_axial * axial + v_level * level
        _put_triple(integrands, DIP_SLIP * BLOCK + index, u, v, w_level * back_ww * s_compliance)
        _put_pair(integrands, SV_SOURCE * BLOCK + index, u_axial * (2 * k) - u, v_axial * (2 * k) - v)
        _put_triple(integrands, STRIKE_SLIP * BLOCK + index, u_level * k, v_level * k, w_level * k)
        _put_pair(integrands, AXIAL_FORCE * BLOCK + index, u_axial, v_axial)
        _put_triple(integrands, LEVEL_FORCE * BLOCK + index, u_level, v_level, w_level)


@kernel
def _accumulate(sums: Floats, integrands: Floats, terms: Integers, bessel: Floats) -> None:
    count = len(terms)
    for group in range(len(bessel)):
        for term in range(count):
            at, start, function = group * RECEIVER_GROUP * count + term, terms[term, 0] * BLOCK, terms[term, 1]
            first, second = fetch(sums, at), fetch(sums, at + count)
            third, fourth = fetch(sums, at + 2 * count), fetch(sums, at + 3 * count)
            values = bessel[np.uint64(group), np.uint64(function)]
            for index in range(BLOCK):
                integrand = fetch(integrands, start + index)
                first, second = first + integrand * values[index, 0], second + integrand * values[index, 1]
                third, fourth = third + integrand * values[index, 2], fourth + integrand * values[index, 3]
            put(sums, at, first)
            put(sums, at + count, second)
            put(sums, at + 2 * count, third)
            put(sums, at + 3 * count, fourth)


@entry_kernel("the wavenumber integrals")
def integrate(
    sums: Floats,
    stack: Stack,
    frequencies: Floats,
    limits: Floats,
    tapers: Floats,
    block_counts: Integers,
    faintest: float,
    wavenumbers: Floats,
    weights: Floats,
    bessel: Floats,
    terms: Integers,
    sh: bool,
    scratch: tuple[Floats, Floats, Floats, Floats],
) -> None:
    """Add to `sums` [band, receiver, term, part, lane], a band being `WIDTH` frequencies.

    By band: `frequencies` has s and ln(s / reference) / pi; `limits` the wavenumber beyond which each layer's waves
    decay; `tapers` the middle and width of the taper that ends the integral. `wavenumbers` and `weights` are [block,
    index], `bessel` is [block, receiver group, function, index, receiver], and a term is an integrand and a function.
    """
    media, work, integrands, tapered = scratch
    solid_source = stack.materials[stack.source_layer, 1] > 0
    for band in range(len(block_counts)):
        _tabulate_media(media, stack.materials, frequencies[band])
        for block in range(block_counts[band]):
            k = wavenumbers[block]
            for index in range(BLOCK):
                beyond = (k[index] - tapers[band, 0]) / tapers[band, 1]
                tapered[index] = weights[block, index] * (math.erfc(beyond) / 2 if beyond > -6 else 1.0)
            if stack.between_count == 0:
                place_receiver(work, k, media, stack.receiver_layer * MEDIUM_ROWS, not solid_source)
            for side in range(BEHIND, AHEAD + 1, AHEAD - BEHIND):
                _bring_in(work, side, stack, k, media, limits[band], faintest, sh)
            _excite(integrands, work, k, tapered, media, stack.source_layer * MEDIUM_ROWS, solid_source)
            _accumulate(sums[band], integrands, terms, bessel[block])


def scratch_for(stack: Stack) -> tuple[Floats, Floats, Floats, Floats]:
    rows = (len(stack.materials) * MEDIUM_ROWS, BLOCK * WORK_ROWS, BLOCK * INTEGRAND_COUNT)
    media, work, integrands = (aligned_zeros(2 * count, WIDTH) for count in rows)
    return media, work, integrands, np.zeros(BLOCK)

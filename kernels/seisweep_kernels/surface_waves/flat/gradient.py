"""Every derivative of the secular function at a root, from one pass up the layers and one back down.

The way down is the adjoint of the way up. `sensitivity` gets, for each layer, the derivatives by the logarithms of its
P modulus, of its rigidity, and of its density at fixed wave speeds. Run on duals, it also gets their slopes.
"""

import math

from seisweep_kernels.arrays import Floats
from seisweep_kernels.compilation import inline_kernel, kernel
from seisweep_kernels.lanes import filled, magnitude
from seisweep_kernels.surface_waves.flat.duals import Number, fetch, fixed, put, reciprocal, root_of, value_of
from seisweep_kernels.surface_waves.flat.oscillation import oscillation_with_slope
from seisweep_kernels.surface_waves.flat.secular import (
    RESCALED_EVERY,
    Minors,
    across_contact,
    half_space,
    scaled,
    size_of,
    through_p,
    through_s,
    transposed,
    without_shear,
)
from seisweep_kernels.surface_waves.flat.stack import (
    ANISOTROPY,
    DENSITY,
    LIGHTNESS,
    P_LOSS,
    RIGIDITY,
    S_LOSS,
    THICKNESS,
    Stack,
    Trial,
    material,
    vertical2,
)

# Numbers kept for each layer.
BY_P_MODULUS, BY_RIGIDITY, BY_DENSITY, _FACTOR = range(4)
P_WAVE, S_WAVE = 4, 8  # what `oscillation_with_slope` gave
_AT_BOTTOM, _AT_TOP = 12, 17
KEPT = 22


@inline_kernel
def _keep_minors(kept: Floats, at: int, minors: Minors) -> None:
    for offset in range(5):
        put(kept, at + offset, minors[offset])


@inline_kernel
def _kept_minors(kept: Floats, at: int, like: Number) -> Minors:
    first = kept_wave(kept, at, like)
    return first[0], first[1], first[2], first[3], fetch(kept, at + 4, like)


@kernel
def _keep_wave(kept: Floats, at: int, a: Number, length: Number) -> None:
    wave = oscillation_with_slope(a, length)
    for offset in range(4):
        put(kept, at + offset, wave[offset])


@inline_kernel
def kept_wave(kept: Floats, at: int, like: Number) -> tuple[Number, Number, Number, Number]:
    return fetch(kept, at, like), fetch(kept, at + 1, like), fetch(kept, at + 2, like), fetch(kept, at + 3, like)


@inline_kernel
def _wave_slopes(
    wave: tuple[Number, ...], a: Number, length: Number, by_cosh: Number, by_sinh: Number, by_a_sinh: Number
) -> tuple[Number, Number]:
    """The derivatives by a and by the logarithm of the length, from those by C, S and a S."""
    cosh, sinh, _, sinh_slope = wave
    by_a = 0.5 * (by_cosh * length * sinh + by_a_sinh * (sinh + length * cosh)) + by_sinh * sinh_slope
    return by_a, length * (a * (by_cosh * sinh + by_a_sinh * cosh) + by_sinh * cosh)


@inline_kernel
def _back_through_p(
    adjoint: Minors, before: Minors, wave: tuple[Number, ...], a: Number, length: Number
) -> tuple[Minors, Number, Number]:
    by_cosh = adjoint[0] * before[0] + adjoint[1] * before[1] + adjoint[2] * before[2] + adjoint[3] * before[3]
    by_sinh = adjoint[0] * before[2] + adjoint[1] * before[3]
    by_a_sinh = adjoint[2] * before[0] + adjoint[3] * before[1]
    by_a, by_length = _wave_slopes(wave, a, length, by_cosh, by_sinh, by_a_sinh)
    return through_p(adjoint, wave[0], a * wave[1], wave[1], wave[2]), by_a, by_length


@inline_kernel
def _back_across_contact(
    adjoint: Minors, below: Minors, ratio: float, jump: Number, slowness2: Number
) -> tuple[Minors, Number, Number, Number]:
    """The adjoint below the contact, and the derivatives by the ratio, the jump and the squared slowness."""
    fg, fdg, dfg, dfdg, dgg = below
    mixed = fg - dgg
    motion = dfdg - slowness2 * (mixed - dgg)
    new_mixed = ratio * mixed + jump * motion
    both = ratio * mixed + new_mixed
    new_fg = ratio * ratio * fg - jump * slowness2 * both

    by_new_fg = adjoint[0] + adjoint[4] - slowness2 * adjoint[3]
    by_both = -1.0 * by_new_fg * jump * slowness2
    by_new_mixed = 2.0 * slowness2 * adjoint[3] - adjoint[4] + by_both
    by_motion = adjoint[3] + jump * by_new_mixed
    by_mixed = ratio * (by_new_mixed + by_both) - slowness2 * by_motion
    return (
        (
            ratio * ratio * by_new_fg + by_mixed,
            ratio * adjoint[1],
            ratio * adjoint[2],
            by_motion,
            slowness2 * by_motion - by_mixed,
        ),
        2 * ratio * fg * by_new_fg + mixed * (by_new_mixed + by_both) + adjoint[1] * fdg + adjoint[2] * dfg,
        motion * by_new_mixed - slowness2 * both * by_new_fg,
        adjoint[3] * (2.0 * new_mixed - new_fg) - jump * both * by_new_fg - (mixed - dgg) * by_motion,
    )


@kernel
def _rayleigh_up(stack: Stack, trial: Trial, kept: Floats) -> None:
    layers, slowness2 = stack.layers, trial[2] + trial[3]
    p_slowness2, s_slowness2, rigidity_below = material(stack, stack.last, trial[1])
    minors = half_space(vertical2(trial, p_slowness2), trial[3], layers[stack.last, RIGIDITY] > 0)
    _keep_minors(kept, KEPT * stack.last + _AT_TOP, minors)
    for index in range(stack.last - 1, -1, -1):
        p_slowness2, s_slowness2, rigidity = material(stack, index, trial[1])
        at, lightness, length = KEPT * index, layers[index + 1, LIGHTNESS], trial[0] * layers[index, THICKNESS]
        jump, rigidity_below = 2 * lightness * (rigidity_below - rigidity), rigidity
        minors = across_contact(minors, layers[index + 1, DENSITY] * lightness, jump, slowness2)
        if layers[index, RIGIDITY] == 0 and layers[index + 1, RIGIDITY] > 0:
            minors = without_shear(minors)
        _keep_minors(kept, at + _AT_BOTTOM, minors)
        a, b = vertical2(trial, p_slowness2), vertical2(trial, s_slowness2)
        _keep_wave(kept, at + P_WAVE, a, length)
        cosh, sinh, scale, _ = kept_wave(kept, at + P_WAVE, a)
        minors = through_p(minors, cosh, sinh, a * sinh, scale)
        if layers[index, RIGIDITY] > 0:
            _keep_wave(kept, at + S_WAVE, b, length)
            cosh, sinh, scale, _ = kept_wave(kept, at + S_WAVE, b)
            minors = through_s(minors, cosh, sinh, b * sinh, scale)
        if index % RESCALED_EVERY == RESCALED_EVERY - 1:
            values = value_of(minors[0]), value_of(minors[1]), value_of(minors[2]), value_of(minors[3])
            factor = fixed(1.0 / size_of(values), a)
            minors = scaled(minors, factor)
            put(kept, at + _FACTOR, factor)
        _keep_minors(kept, at + _AT_TOP, minors)


@kernel
def _rayleigh_down(stack: Stack, trial: Trial, kept: Floats) -> tuple[Number, Number]:
    layers, slowness2 = stack.layers, trial[2] + trial[3]
    zero, one = fixed(filled(0.0), slowness2), fixed(filled(1.0), slowness2)
    adjoint = (one, zero, zero, zero, zero) if layers[0, RIGIDITY] > 0 else (zero, one, zero, zero, zero)
    by_slowness2 = by_thickness = rigidity_above = zero
    for index in range(stack.last + 1):
        p_slowness2, s_slowness2, rigidity = material(stack, index, trial[1])
        at, lightness, solid = KEPT * index, layers[index, LIGHTNESS], layers[index, RIGIDITY] > 0
        if solid and index and layers[index - 1, RIGIDITY] == 0:
            adjoint = adjoint[1], zero, adjoint[3], zero, zero
        ratio, jump = layers[index, DENSITY] * lightness, 2 * lightness * (rigidity - rigidity_above)
        top = _kept_minors(kept, at + _AT_TOP, zero)
        adjoint, by_ratio, by_jump, direct = _back_across_contact(adjoint, top, ratio, jump, slowness2)
        by_rigidity = 2 * lightness * by_jump * rigidity
        by_density = ratio * by_ratio + by_rigidity
        if index:  # the contact depends on no common factor of the two densities
            above = at - KEPT
            put(kept, above + BY_DENSITY, fetch(kept, above + BY_DENSITY, zero) - by_density)
            by_rigidity_above = fetch(kept, above + BY_RIGIDITY, zero) - 2 * lightness * by_jump * rigidity_above
            put(kept, above + BY_RIGIDITY, by_rigidity_above)

        a, b, by_b, rigidity_above = vertical2(trial, p_slowness2), vertical2(trial, s_slowness2), zero, rigidity
        if index == stack.last and solid:
            by_a = 0.5 * (adjoint[2] + adjoint[3] * top[1]) * reciprocal(top[2])
            by_b = 0.5 * (adjoint[1] + adjoint[3] * top[2]) * reciprocal(top[1])
        elif index == stack.last:
            by_a = 0.5 * adjoint[3] * reciprocal(top[3])
        else:
            if index % RESCALED_EVERY == RESCALED_EVERY - 1:
                adjoint = scaled(adjoint, fetch(kept, at + _FACTOR, zero))
            bottom, p_wave = _kept_minors(kept, at + _AT_BOTTOM, zero), kept_wave(kept, at + P_WAVE, zero)
            length = trial[0] * layers[index, THICKNESS]
            if solid:
                middle = transposed(through_p(bottom, p_wave[0], p_wave[1], a * p_wave[1], p_wave[2]))
                s_wave = kept_wave(kept, at + S_WAVE, zero)
                adjoint, by_b, by_length = _back_through_p(transposed(adjoint), middle, s_wave, b, length)
                adjoint, by_thickness = transposed(adjoint), by_thickness + by_length
            adjoint, by_a, by_length = _back_through_p(adjoint, bottom, p_wave, a, length)
            by_thickness = by_thickness + by_length
        by_slowness2 = by_slowness2 + direct + by_a + by_b
        put(kept, at + BY_P_MODULUS, by_a * p_slowness2)
        put(kept, at + BY_RIGIDITY, by_rigidity + by_b * s_slowness2)
        put(kept, at + BY_DENSITY, by_density)
    return by_slowness2, by_thickness


@kernel
def _love(stack: Stack, trial: Trial, kept: Floats) -> tuple[Number, Number]:
    """The P modulus is the horizontal rigidity here, and the rigidity the vertical one."""
    layers, slowness2, base = stack.layers, trial[2] + trial[3], stack.last + stack.free_base
    zero, one = fixed(filled(0.0), slowness2), fixed(filled(1.0), slowness2)
    motion, base_traction = one, zero
    if not stack.free_base:
        base_traction = material(stack, base, trial[1])[2] * root_of(layers[base, ANISOTROPY] * trial[3])
    traction = base_traction
    for index in range(base - 1, stack.first - 1, -1):
        horizontal_slowness2, _, rigidity = material(stack, index, trial[1])
        at, b = KEPT * index, layers[index, ANISOTROPY] * vertical2(trial, horizontal_slowness2)
        factor = fixed(1.0 / (magnitude(value_of(motion)) + magnitude(value_of(traction)) + 1e-100), zero)
        motion, strain = factor * motion, factor * traction * reciprocal(rigidity)
        put(kept, at + _FACTOR, factor)
        put(kept, at + _AT_BOTTOM, motion)
        put(kept, at + _AT_BOTTOM + 1, strain)
        _keep_wave(kept, at + S_WAVE, b, trial[0] * layers[index, THICKNESS])
        cosh, sinh, _, _ = kept_wave(kept, at + S_WAVE, zero)
        motion, traction = cosh * motion + sinh * strain, rigidity * (b * sinh * motion + cosh * strain)

    by_motion, by_traction, by_slowness2, by_thickness = zero, one, zero, zero
    for index in range(stack.first, stack.last + 1):
        horizontal_slowness2, _, rigidity = material(stack, index, trial[1])
        at, anisotropy = KEPT * index, layers[index, ANISOTROPY]
        b = anisotropy * vertical2(trial, horizontal_slowness2)
        if index == base:
            by_density = by_traction * base_traction
            by_b = 0.5 * by_density * reciprocal(b)
        else:
            motion, strain = fetch(kept, at + _AT_BOTTOM, zero), fetch(kept, at + _AT_BOTTOM + 1, zero)
            wave, by_strain = kept_wave(kept, at + S_WAVE, zero), by_traction * rigidity
            by_cosh, length = by_motion * motion + by_strain * strain, trial[0] * layers[index, THICKNESS]
            by_b, by_length = _wave_slopes(wave, b, length, by_cosh, by_motion * strain, by_strain * motion)
            by_density = wave[1] * (b * by_strain * motion - by_motion * strain)
            by_thickness, factor = by_thickness + by_length, fetch(kept, at + _FACTOR, zero)
            by_motion, by_traction = (
                factor * (wave[0] * by_motion + b * wave[1] * by_strain),
                factor * (wave[1] * by_motion + wave[0] * by_strain) * reciprocal(rigidity),
            )
        by_slowness2 = by_slowness2 + anisotropy * by_b
        put(kept, at + BY_P_MODULUS, anisotropy * slowness2 * by_b)
        put(kept, at + BY_RIGIDITY, by_density - b * by_b)
        put(kept, at + BY_DENSITY, by_density)
    return by_slowness2, by_thickness


@kernel
def sensitivity(stack: Stack, trial: Trial, kept: Floats) -> tuple[Number, Number]:
    """Fill `kept`, and return the derivatives by the squared slowness and by the logarithm of frequency."""
    if stack.love:
        by_slowness2, by_frequency = _love(stack, trial, kept)
    else:
        _rayleigh_up(stack, trial, kept)
        by_slowness2, by_frequency = _rayleigh_down(stack, trial, kept)
    if stack.lossy:
        for index in range(stack.first, stack.last + 1):
            for modulus, column in ((BY_P_MODULUS, P_LOSS), (BY_RIGIDITY, S_LOSS)):
                loss = stack.layers[index, column]
                stiffening = 2 / math.pi * loss * reciprocal(1.0 + loss * trial[1])
                by_frequency = by_frequency + stiffening * fetch(kept, KEPT * index + modulus, by_slowness2)
    return by_slowness2, by_frequency

"""Every derivative of the secular function at a root, from one pass up the layers and one back down.

The way down is the adjoint of the way up. `sensitivity` gets, for each layer, the derivatives by the logarithms of its
P modulus, of its rigidity, and of its density at fixed wave speeds. Run on duals, it also gets their slopes.
"""

import math

from seisweep_kernels.arrays import Floats
from seisweep_kernels.compilation import inline_kernel, kernel
from seisweep_kernels.lanes import any_positive, filled, if_positive, magnitude, square_root
from seisweep_kernels.surface_waves.flat.duals import Number, fetch, fixed, put, reciprocal, root_of, value_of
from seisweep_kernels.surface_waves.flat.minors import (
    Layer,
    Minors,
    Quartet,
    Wave,
    across_contact,
    chosen_quartet,
    decay_differences,
    entering,
    first_row,
    half_space,
    products,
    scaled,
    size_of,
    stiffness,
    through_layer,
    times_matrix,
    without_shear,
)
from seisweep_kernels.surface_waves.flat.oscillation import oscillation_with_slope
from seisweep_kernels.surface_waves.flat.secular import RESCALED_EVERY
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
_FIRST_ROW, _AT_BOTTOM, _AT_TOP, _LENGTH = 12, 16, 21, 26
KEPT = 27

_OPAQUE = 50.0  # e-folds of decay
# Above a mode trapped at depth, the solution can cancel to exactly 0. These, far below its rounding, keep it scalable.
_LOVE_FLOOR, _RAYLEIGH_FLOOR = 1e-24, 1e-90


@inline_kernel
def _keep(kept: Floats, at: int, numbers: tuple[Number, ...]) -> None:
    for offset in range(len(numbers)):
        put(kept, at + offset, numbers[offset])


@inline_kernel
def kept_quartet(kept: Floats, at: int, like: Number) -> Quartet:
    return fetch(kept, at, like), fetch(kept, at + 1, like), fetch(kept, at + 2, like), fetch(kept, at + 3, like)


@inline_kernel
def _kept_minors(kept: Floats, at: int, like: Number) -> Minors:
    first = kept_quartet(kept, at, like)
    return first[0], first[1], first[2], first[3], fetch(kept, at + 4, like)


@inline_kernel
def _felt(length: Number, least_a: Number) -> Number:
    """An opaque layer is thinned: that changes no root, and its thickness would multiply the root's rounding."""
    e_folds2 = value_of(least_a) * value_of(length) * value_of(length)
    if any_positive(e_folds2 - _OPAQUE**2):
        return length * fixed(if_positive(e_folds2 - _OPAQUE**2, _OPAQUE / square_root(e_folds2), 1.0), length)
    return length


@inline_kernel
def _back_through_wave(
    wave: Wave, a: Number, length: Number, by_cosh: Number, by_sinh: Number
) -> tuple[Number, Number]:
    """The derivatives by a and by the logarithm of the length, from those by C and S."""
    cosh, sinh, _, sinh_slope = wave
    return 0.5 * by_cosh * length * sinh + by_sinh * sinh_slope, length * (a * by_cosh * sinh + by_sinh * cosh)


@inline_kernel
def _back_through_first_row(
    by_row: Quartet, row: Quartet, layer: Layer, p_wave: Wave, s_wave: Wave
) -> tuple[Quartet, Quartet]:
    """The derivatives by the four products; and, at fixed products, those by the squared horizontal slowness, by the
    squared slownesses of P and S with their signs turned, and by the logarithm of the length.
    """
    slowness2, a, b = layer[0], layer[1], layer[2]
    _, ss, cs, sc = products(p_wave, s_wave)
    by_versine, by_slowness2 = by_row[1] - 2.0 * slowness2 * by_row[0], ss * by_row[1] + cs * by_row[2] + sc * by_row[3]
    by_products = (
        by_versine,
        (a * b + slowness2 * slowness2) * by_row[0] - slowness2 * by_row[1],
        b * by_row[3] - slowness2 * by_row[2],
        a * by_row[2] - slowness2 * by_row[3],
    )
    by_a, by_b = b * ss * by_row[0] + sc * by_row[2], a * ss * by_row[0] + cs * by_row[3]
    direct = by_a + by_b - by_slowness2 - 2.0 * row[1] * by_row[0], by_a, by_b, 0.0 * a
    if any_positive(stiffness(layer)):
        p_decay, s_decay, gap, deficit, versine, sinh = decay_differences(layer, p_wave[2], s_wave[2])
        by_deficit = 2.0 * deficit * ss * by_row[0] - by_slowness2
        by_lag = by_versine * sinh + (p_decay * by_row[2] - s_decay * by_row[3]) * (versine + p_wave[2] * s_wave[2])
        by_contrast = (by_deficit * gap + by_lag * layer[5]) * reciprocal(p_decay + s_decay)
        by_a = 0.5 * (sinh * by_row[2] - by_contrast * gap) * reciprocal(p_decay)
        by_b = -0.5 * (sinh * by_row[3] + by_contrast * gap) * reciprocal(s_decay)
        stiff_by_products = (
            0.0 * a,
            deficit * (deficit * by_row[0] - by_row[1]),
            -1.0 * deficit * by_row[2],
            -1.0 * deficit * by_row[3],
        )
        stiff_direct = (
            by_a + by_b - 2.0 * versine * by_row[0],
            by_a - 0.5 * by_deficit + by_contrast,
            by_b - 0.5 * by_deficit - by_contrast,
            by_lag * gap * layer[5],
        )
        by_products = chosen_quartet(stiffness(layer), stiff_by_products, by_products)
        direct = chosen_quartet(stiffness(layer), stiff_direct, direct)
    return by_products, direct


@inline_kernel
def _back_through_layer(adjoint: Minors, layer: Layer, solid: bool, kept: Floats, at: int) -> tuple[Minors, Quartet]:
    """The adjoint at the layer's bottom, and the whole of the derivatives that `_back_through_first_row` lists last."""
    slowness2, a, b, _, _, length = layer
    p_wave, s_wave = kept_quartet(kept, at + P_WAVE, a), kept_quartet(kept, at + S_WAVE, a)
    row, bottom = kept_quartet(kept, at + _FIRST_ROW, a), _kept_minors(kept, at + _AT_BOTTOM, a)
    x, y = entering(bottom, slowness2), (adjoint[0], adjoint[1] + adjoint[2], adjoint[4], adjoint[3])
    by_row = y[0] * x[0], y[0] * x[1] + y[1] * x[0], y[0] * x[2] + y[2] * x[0], y[0] * x[3] + y[3] * x[0]
    (by_cc, by_ss, by_cs, by_sc), direct = _back_through_first_row(by_row, row, layer, p_wave, s_wave)
    by_cc = by_cc + y[2] * x[3] + y[3] * x[2]
    by_ss = by_ss + y[1] * x[1] + a * y[2] * x[2] + b * y[3] * x[3]
    by_cs, by_sc = by_cs + y[1] * x[2] + y[2] * x[1], by_sc + y[1] * x[3] + y[3] * x[1]
    by_a, by_p_length = _back_through_wave(
        p_wave, a, length, by_cc * s_wave[0] + by_cs * s_wave[1], by_sc * s_wave[0] + by_ss * s_wave[1]
    )
    by_b, by_s_length = _back_through_wave(
        s_wave,
        b,
        length if solid else 0.0 * length,
        by_cc * p_wave[0] + by_sc * p_wave[1],
        by_cs * p_wave[0] + by_ss * p_wave[1],
    )
    ss, scale = p_wave[1] * s_wave[1], p_wave[2] * s_wave[2]
    by_a, by_b = by_a + ss * y[2] * x[2], by_b + ss * y[3] * x[3]
    by_x = times_matrix(y, row, layer, p_wave, s_wave)
    by_vu, by_ug = scale * adjoint[0] + by_x[1], scale * adjoint[1] + 2.0 * slowness2 * by_x[1]
    return (by_vu, by_ug, scale * adjoint[2] + by_x[0], by_x[2], by_x[3]), (
        direct[0] + by_a + by_b + 2.0 * bottom[1] * by_x[1],
        direct[1] + by_a,
        direct[2] + by_b,
        direct[3] + by_p_length + by_s_length,
    )


@inline_kernel
def _back_through_half_space(adjoint: Minors, top: Minors, solid: bool) -> Quartet:
    zero = fixed(filled(0.0), top[0])
    if not solid:
        by_a = 0.5 * adjoint[0] * reciprocal(top[0])
        return by_a, by_a, zero, zero
    by_a = 0.5 * (adjoint[4] + adjoint[0] * top[3]) * reciprocal(top[4])
    by_b = 0.5 * (adjoint[3] + adjoint[0] * top[4]) * reciprocal(top[3])
    return by_a + by_b - adjoint[0], by_a, by_b, zero


@inline_kernel
def _back_across_contact(
    adjoint: Minors, below: Minors, ratio: float, jump: Number, slowness2: Number
) -> tuple[Minors, Number, Number, Number]:
    """The adjoint below the contact, and the derivatives by the ratio, the jump and the squared slowness."""
    vu, ug, fg, fdg, dfg = below
    both, by_both = 2 * ratio * ug + jump * vu, -1.0 * adjoint[2] * jump * slowness2
    by_new_ug = adjoint[1] + by_both
    by_ug = by_new_ug + by_both
    return (
        (
            adjoint[0] + jump * by_new_ug,
            ratio * by_ug,
            ratio * ratio * adjoint[2],
            ratio * adjoint[3],
            ratio * adjoint[4],
        ),
        2 * ratio * fg * adjoint[2] + ug * by_ug + adjoint[3] * fdg + adjoint[4] * dfg,
        vu * by_new_ug - slowness2 * both * adjoint[2],
        -1.0 * jump * both * adjoint[2],
    )


@kernel
def _rayleigh_up(stack: Stack, trial: Trial, kept: Floats) -> None:
    layers, slowness2 = stack.layers, trial[2] + trial[3]
    zero, one = fixed(filled(0.0), slowness2), fixed(filled(1.0), slowness2)
    p_slowness2, s_slowness2, rigidity_below = material(stack, stack.last, trial[1])
    minors = half_space(slowness2, vertical2(trial, p_slowness2), trial[3], layers[stack.last, RIGIDITY] > 0)
    _keep(kept, KEPT * stack.last + _AT_TOP, minors)
    for index in range(stack.last - 1, -1, -1):
        p_slowness2, s_slowness2, rigidity = material(stack, index, trial[1])
        at, lightness = KEPT * index, layers[index + 1, LIGHTNESS]
        jump, rigidity_below, solid = 2 * lightness * (rigidity_below - rigidity), rigidity, layers[index, RIGIDITY] > 0
        minors = across_contact(minors, layers[index + 1, DENSITY] * lightness, jump, slowness2)
        if not solid and layers[index + 1, RIGIDITY] > 0:
            minors = without_shear(minors)
        a, b = vertical2(trial, p_slowness2), vertical2(trial, s_slowness2)
        length = _felt(trial[0] * layers[index, THICKNESS], b if solid else a)
        put(kept, at + _LENGTH, length)
        p_wave = oscillation_with_slope(a, length)
        s_wave = oscillation_with_slope(b, length) if solid else (one, zero, one, zero)
        layer = slowness2, a, b, p_slowness2, s_slowness2, length
        row = first_row(layer, p_wave, s_wave)
        _keep(kept, at + _AT_BOTTOM, minors)
        _keep(kept, at + P_WAVE, p_wave)
        _keep(kept, at + S_WAVE, s_wave)
        _keep(kept, at + _FIRST_ROW, row)
        minors = through_layer(minors, row, layer, p_wave, s_wave)
        if index % RESCALED_EVERY == RESCALED_EVERY - 1:
            minors = minors[0] + _RAYLEIGH_FLOOR, minors[1], minors[2], minors[3], minors[4]
            factor = fixed(1.0 / size_of(minors), a)
            minors = scaled(minors, factor)
            put(kept, at + _FACTOR, factor)
        _keep(kept, at + _AT_TOP, minors)


@kernel
def _rayleigh_down(stack: Stack, trial: Trial, kept: Floats) -> tuple[Number, Number]:
    layers, slowness2 = stack.layers, trial[2] + trial[3]
    zero, one = fixed(filled(0.0), slowness2), fixed(filled(1.0), slowness2)
    adjoint = (zero, zero, one, zero, zero) if layers[0, RIGIDITY] > 0 else (zero, zero, zero, one, zero)
    by_slowness2 = by_thickness = rigidity_above = zero
    for index in range(stack.last + 1):
        p_slowness2, s_slowness2, rigidity = material(stack, index, trial[1])
        at, lightness, solid = KEPT * index, layers[index, LIGHTNESS], layers[index, RIGIDITY] > 0
        if solid and index and layers[index - 1, RIGIDITY] == 0:
            adjoint = zero, zero, adjoint[3], zero, adjoint[0]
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

        if index == stack.last:
            inside = _back_through_half_space(adjoint, top, solid)
        else:
            if index % RESCALED_EVERY == RESCALED_EVERY - 1:
                adjoint = scaled(adjoint, fetch(kept, at + _FACTOR, zero))
            a, b = vertical2(trial, p_slowness2), vertical2(trial, s_slowness2)
            layer = slowness2, a, b, p_slowness2, s_slowness2, fetch(kept, at + _LENGTH, zero)
            adjoint, inside = _back_through_layer(adjoint, layer, solid, kept, at)
        by_slowness2, by_thickness, rigidity_above = (
            by_slowness2 + direct + inside[0],
            by_thickness + inside[3],
            rigidity,
        )
        _keep(kept, at, (inside[1] * p_slowness2, by_rigidity + inside[2] * s_slowness2, by_density))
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
        motion = motion + _LOVE_FLOOR
        factor = fixed(1.0 / (magnitude(value_of(motion)) + magnitude(value_of(traction))), zero)
        motion, strain = factor * motion, factor * traction * reciprocal(rigidity)
        put(kept, at + _FACTOR, factor)
        put(kept, at + _AT_BOTTOM, motion)
        put(kept, at + _AT_BOTTOM + 1, strain)
        length = _felt(trial[0] * layers[index, THICKNESS], b)
        put(kept, at + _LENGTH, length)
        wave = oscillation_with_slope(b, length)
        _keep(kept, at + S_WAVE, wave)
        cosh, sinh, _, _ = wave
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
            wave, by_strain = kept_quartet(kept, at + S_WAVE, zero), by_traction * rigidity
            by_cosh, length = by_motion * motion + by_strain * strain, fetch(kept, at + _LENGTH, zero)
            by_b, by_length = _back_through_wave(wave, b, length, by_cosh, by_motion * strain + b * by_strain * motion)
            by_b = by_b + wave[1] * by_strain * motion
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

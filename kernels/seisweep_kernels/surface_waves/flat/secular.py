"""The size of the secular function at a trial, and the number of modes slower than it.

In a layer, motion is a P potential f and an S potential g with f'' = a f and g'' = b g, where primes are derivatives
by omega times height. The two solutions that decay at depth are carried upward as their five independent minors,

    (f g, f g', f' g, f' g', g' g),

which neither overflow nor lose the weaker solution (Dunkin 1965; Buchen and Ben-Hador 1996). The second minor
vanishes at a height where the ground below has a mode with no horizontal motion and no pressure on top. No contact
changes its sign, and within a layer P and S act on it in turn as plain oscillators, so its zeros are counted as in
Sturm's theorem however thick the layer. That gives the number of modes of lower frequency at the trial's wavenumber.
"""

from seisweep_kernels.compilation import inline_kernel, kernel
from seisweep_kernels.lanes import Lanes, filled, if_positive, magnitude, square_root
from seisweep_kernels.surface_waves.flat.duals import Number, fixed, root_of
from seisweep_kernels.surface_waves.flat.oscillation import oscillation
from seisweep_kernels.surface_waves.flat.stack import (
    ANISOTROPY,
    DENSITY,
    LIGHTNESS,
    RIGIDITY,
    THICKNESS,
    Stack,
    Trial,
    material,
    vertical2,
)

Minors = tuple[Number, Number, Number, Number, Number]

RESCALED_EVERY = 8  # layers
_LARGEST_SCALE = 1e100


@inline_kernel
def half_space(a: Number, b: Number, solid: bool) -> Minors:
    zero, one, p_decay = fixed(filled(0.0), a), fixed(filled(1.0), a), root_of(a)
    if not solid:
        return zero, one, zero, p_decay, zero
    s_decay = root_of(b)
    return one, s_decay, p_decay, p_decay * s_decay, zero


@inline_kernel
def across_contact(minors: Minors, ratio: float, jump: Number, slowness2: Number) -> Minors:
    """`ratio` is the density below, and `jump` twice the rigidity's excess below, both over the density above."""
    fg, fdg, dfg, dfdg, dgg = minors
    mixed = fg - dgg
    motion = dfdg - slowness2 * (mixed - dgg)
    new_mixed = ratio * mixed + jump * motion
    fg = ratio * ratio * fg - jump * slowness2 * (ratio * mixed + new_mixed)
    dgg = fg - new_mixed
    return fg, ratio * fdg, ratio * dfg, motion + slowness2 * (new_mixed - dgg), dgg


@inline_kernel
def through_p(minors: Minors, cosh: Number, sinh: Number, a_sinh: Number, scale: Number) -> Minors:
    fg, fdg, dfg, dfdg, dgg = minors
    return (
        cosh * fg + sinh * dfg,
        cosh * fdg + sinh * dfdg,
        a_sinh * fg + cosh * dfg,
        a_sinh * fdg + cosh * dfdg,
        scale * dgg,
    )


@inline_kernel
def transposed(minors: Minors) -> Minors:
    """With the parts of P and S exchanged."""
    return minors[0], minors[2], minors[1], minors[3], minors[4]


@inline_kernel
def through_s(minors: Minors, cosh: Number, sinh: Number, b_sinh: Number, scale: Number) -> Minors:
    return transposed(through_p(transposed(minors), cosh, sinh, b_sinh, scale))


@inline_kernel
def without_shear(minors: Minors) -> Minors:
    """On entering a fluid from a solid: the one solution free of shear traction, and slip."""
    zero = fixed(filled(0.0), minors[0])
    return zero, minors[0], zero, minors[2], zero


@inline_kernel
def scaled(minors: Minors, factor: Number) -> Minors:
    return factor * minors[0], factor * minors[1], factor * minors[2], factor * minors[3], factor * minors[4]


@inline_kernel
def size_of(minors: tuple[Lanes, ...]) -> Lanes:
    return magnitude(minors[0]) + magnitude(minors[1]) + magnitude(minors[2]) + magnitude(minors[3]) + 1e-100


@inline_kernel
def _side(x: Lanes) -> Lanes:
    return if_positive(x, 0.5, -0.5)


@inline_kernel
def _changed(before: Lanes, after: Lanes) -> Lanes:
    """1 where the signs differ, and 0 elsewhere."""
    return magnitude(_side(before) - _side(after))


@inline_kernel
def _signed(change: Lanes, direction: Lanes) -> Lanes:
    return if_positive(direction, change, 0.0 - change)


@inline_kernel
def _bounded(scale: Lanes) -> Lanes:
    scale = if_positive(scale - _LARGEST_SCALE, _LARGEST_SCALE, scale)
    return if_positive(scale - 1 / _LARGEST_SCALE, scale, 1 / _LARGEST_SCALE)


@inline_kernel
def _rayleigh(stack: Stack, trial: Trial) -> tuple[Lanes, Lanes]:
    layers, slowness2 = stack.layers, trial[2] + trial[3]
    p_slowness2, s_slowness2, rigidity_below = material(stack, stack.last, trial[1])
    solid = layers[stack.last, RIGIDITY] > 0
    minors = half_space(vertical2(trial, p_slowness2), trial[3], solid)
    count, turns, removed = filled(0.0), filled(0.0), filled(1.0)
    for index in range(stack.last - 1, -1, -1):
        p_slowness2, s_slowness2, rigidity = material(stack, index, trial[1])
        lightness, length = layers[index + 1, LIGHTNESS], trial[0] * layers[index, THICKNESS]
        jump = 2 * lightness * (rigidity_below - rigidity)
        minors = across_contact(minors, layers[index + 1, DENSITY] * lightness, jump, slowness2)
        solid_below, solid, rigidity_below = solid, layers[index, RIGIDITY] > 0, rigidity
        if solid_below and not solid:
            count += 1.0 - _changed(minors[0], minors[1])
            minors = without_shear(minors)
        elif solid and not solid_below:
            count += 1.0  # a sliver of solid on a fluid bends freely

        a, before = vertical2(trial, p_slowness2), minors[1]
        cosh, sinh, scale, half_turns = oscillation(a, length)
        minors = through_p(minors, cosh, sinh, a * sinh, scale)
        count += _signed(_changed(before, minors[1]), sinh)
        turns += half_turns
        if solid:
            b, before = vertical2(trial, s_slowness2), minors[1]
            cosh, sinh, scale, half_turns = oscillation(b, length)
            minors = through_s(minors, cosh, sinh, b * sinh, scale)
            count -= _signed(_changed(before, minors[1]), b * sinh)
            turns += half_turns
        if index % RESCALED_EVERY == RESCALED_EVERY - 1:
            size = size_of(minors)
            minors, removed = scaled(minors, 1.0 / size), _bounded(removed * size)
    if not solid:
        return count + turns, magnitude(minors[1]) * removed
    minors = across_contact(minors, layers[0, DENSITY], 2.0 * rigidity_below, slowness2)
    return count + turns + (1.0 - _changed(minors[0], minors[1])), magnitude(minors[0]) * removed


@inline_kernel
def _love(stack: Stack, trial: Trial) -> tuple[Lanes, Lanes]:
    layers, top_of_base = stack.layers, stack.last
    motion, traction, count, removed = filled(1.0), filled(0.0), filled(0.0), filled(1.0)
    if stack.free_base:
        top_of_base += 1
    else:
        traction = material(stack, stack.last, trial[1])[2] * square_root(layers[stack.last, ANISOTROPY] * trial[3])
    for index in range(top_of_base - 1, stack.first - 1, -1):
        slowness2, s_slowness2, rigidity = material(stack, index, trial[1])
        b, before = layers[index, ANISOTROPY] * vertical2(trial, slowness2), motion
        cosh, sinh, _, half_turns = oscillation(b, trial[0] * layers[index, THICKNESS])
        compliance = s_slowness2 * (1 / layers[index, DENSITY])
        motion, traction = cosh * motion + sinh * compliance * traction, b * sinh * rigidity * motion + cosh * traction
        count += half_turns + _signed(_changed(before, motion), sinh)
        if index % RESCALED_EVERY == RESCALED_EVERY - 1:
            size = magnitude(motion) + magnitude(traction) + 1e-100
            motion, traction, removed = motion / size, traction / size, _bounded(removed * size)
    return count + _changed(motion, traction), magnitude(traction) * removed


@kernel
def count_and_size(stack: Stack, trial: Trial) -> tuple[Lanes, Lanes]:
    """The count rises by one at each forward mode as the trial gets faster, and falls by one at a backward mode."""
    return _love(stack, trial) if stack.love else _rayleigh(stack, trial)

"""The size of the secular function at a trial, and the number of modes slower than it.

The minor f g' vanishes at a height where the ground below has a mode with no horizontal motion and no pressure on top.
No contact changes its sign, and within a layer P and S act on it in turn as plain oscillators, so its zeros are
counted as in Sturm's theorem however thick the layer. That gives the number of modes of lower frequency at the
trial's wavenumber.
"""

from seisweep_kernels.compilation import inline_kernel, kernel
from seisweep_kernels.lanes import Lanes, filled, if_positive, magnitude, square_root
from seisweep_kernels.surface_waves.flat.minors import (
    across_contact,
    first_row,
    half_space,
    scaled,
    size_of,
    through_layer,
    without_shear,
)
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

RESCALED_EVERY = 8  # layers
_LARGEST_SCALE = 1e100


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
    minors = half_space(slowness2, vertical2(trial, p_slowness2), trial[3], solid)
    count, turns, removed = filled(0.0), filled(0.0), filled(1.0)
    for index in range(stack.last - 1, -1, -1):
        p_slowness2, s_slowness2, rigidity = material(stack, index, trial[1])
        lightness, length = layers[index + 1, LIGHTNESS], trial[0] * layers[index, THICKNESS]
        jump = 2 * lightness * (rigidity_below - rigidity)
        minors = across_contact(minors, layers[index + 1, DENSITY] * lightness, jump, slowness2)
        solid_below, solid, rigidity_below = solid, layers[index, RIGIDITY] > 0, rigidity
        if solid_below and not solid:
            count += 1.0 - _changed(minors[2], minors[3])
            minors = without_shear(minors)
        elif solid and not solid_below:
            count += 1.0  # a sliver of solid on a fluid bends freely

        a, b = vertical2(trial, p_slowness2), vertical2(trial, s_slowness2)
        p_wave = oscillation(a, length)
        s_wave = oscillation(b, length) if solid else (filled(1.0), filled(0.0), filled(1.0), filled(0.0))
        layer = slowness2, a, b, p_slowness2, s_slowness2, length
        before, dfdg = minors[3], minors[0] + slowness2 * (2.0 * minors[1] - minors[2])
        minors = through_layer(minors, first_row(layer, p_wave, s_wave), layer, p_wave, s_wave)
        after_p = p_wave[0] * before + p_wave[1] * dfdg if solid else minors[3]
        count += _signed(_changed(before, after_p), p_wave[1]) - _signed(_changed(after_p, minors[3]), b * s_wave[1])
        turns += p_wave[3] + s_wave[3]
        if index % RESCALED_EVERY == RESCALED_EVERY - 1:
            size = size_of(minors)
            minors, removed = scaled(minors, 1.0 / size), _bounded(removed * size)
    if not solid:
        return count + turns, magnitude(minors[3]) * removed
    minors = across_contact(minors, layers[0, DENSITY], 2.0 * rigidity_below, slowness2)
    return count + turns + (1.0 - _changed(minors[2], minors[3])), magnitude(minors[2]) * removed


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

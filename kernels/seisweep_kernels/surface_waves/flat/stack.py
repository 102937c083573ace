"""The layers as one kind of wave feels them, and their properties at a trial frequency and slowness.

A trial is (omega, log_frequency, cut_off, excess). The squared horizontal slowness is cut_off + excess, where cut_off
is that of the half-space's slowest wave; the root of the excess, called the decay, is what searches vary, as the
secular function is smooth in it down to 0. A modulus is its reference value times 1 + log_frequency / Q.
"""

import math
from typing import NamedTuple

from seisweep_kernels.arrays import Floats
from seisweep_kernels.compilation import inline_kernel, kernel
from seisweep_kernels.lanes import filled
from seisweep_kernels.surface_waves.flat.duals import Number, fixed, reciprocal

# Rows of a model, as the kernels are given it.
MODEL_ROWS = ("thickness_km", "vp_km_s", "vs_km_s", "vsh_km_s", "density_g_cm3", "qp", "qs")

# Columns of `Stack.layers`. For Love waves, the P columns are those of the horizontal S wave.
THICKNESS, DENSITY, RIGIDITY, P_SLOWNESS2, S_SLOWNESS2, P_LOSS, S_LOSS = range(7)
LIGHTNESS = 7  # 1 / the density of the layer above; the vacuum counts as density 1
ANISOTROPY = 8  # (vsh / vsv)^2
COLUMNS = 9

_SOFTEST_MODULUS = 0.25  # the logarithmic law of attenuation is not followed below this share of a modulus
# Backward waves need a soft layer that rings between stiffer or heavier ones, and are much faster than it.
_FORWARD_ONLY_RATIO = 2.0

Trial = tuple[Number, Number, Number, Number]


class Stack(NamedTuple):
    layers: Floats
    first: int  # Love waves live in the uppermost run of solid layers, first to last
    last: int
    love: bool
    lossy: bool
    free_base: bool  # Love waves only: `last` is no half-space but lies on a fluid


class Bounds(NamedTuple):
    slowest2: float  # the squared slowness of the slowest body wave
    forward_only2: float  # above this squared slowness every mode travels forward
    largest_loss: float
    least_log_frequency: float  # the law of attenuation holds between these
    most_log_frequency: float


@kernel
def prepare(model: Floats, love: bool, elastic: bool, layers: Floats) -> Stack:
    """Fill `layers`. For Love waves the model must have a solid."""
    count, lossy = model.shape[1], False
    for index in range(count):
        row, vs, density = layers[index], model[2, index], model[4, index]
        row[THICKNESS], row[DENSITY], row[RIGIDITY] = model[0, index], density, density * vs * vs
        row[LIGHTNESS] = 1 / model[4, index - 1] if index else 1.0
        row[S_SLOWNESS2] = row[S_LOSS] = row[P_LOSS] = row[ANISOTROPY] = 0.0
        row[P_SLOWNESS2] = 1 / (model[1, index] * model[1, index])
        if not elastic and model[5, index] > 0:
            row[P_LOSS] = 1 / model[5, index]
        if vs > 0:
            row[S_SLOWNESS2] = 1 / (vs * vs)
            if not elastic and model[6, index] > 0:
                row[S_LOSS] = 1 / model[6, index]
            if love:
                vsh = model[3, index]
                row[P_SLOWNESS2], row[P_LOSS], row[ANISOTROPY] = 1 / (vsh * vsh), row[S_LOSS], vsh * vsh / (vs * vs)
        lossy |= row[P_LOSS] + row[S_LOSS] > 0
    first, last = 0, count - 1
    if love:
        while first < last and layers[first, RIGIDITY] == 0:
            first += 1
        last = first
        while last < count - 1 and layers[last + 1, RIGIDITY] > 0:
            last += 1
    return Stack(layers, first, last, love, lossy, last < count - 1)


@kernel
def bounds(stack: Stack) -> Bounds:
    slowest2 = softest2 = heaviest = largest_loss = 0.0
    least, most, solid_above, floating = -math.inf, math.inf, False, False
    for index in range(stack.first, stack.last + 1):
        row = stack.layers[index]
        slowness2 = row[P_SLOWNESS2] if stack.love or row[RIGIDITY] == 0 else row[S_SLOWNESS2]
        heaviest = max(heaviest, row[DENSITY])
        slowest2, softest2 = max(slowest2, slowness2), max(softest2, slowness2 * heaviest / row[DENSITY])
        floating |= solid_above and row[RIGIDITY] == 0
        solid_above |= row[RIGIDITY] > 0
        largest_loss = max(largest_loss, max(row[P_LOSS], row[S_LOSS]))
        if stack.lossy and not stack.love and row[RIGIDITY] > 0:  # the bulk modulus must not fade either
            shear_share = 4 / 3 * row[P_SLOWNESS2] / row[S_SLOWNESS2]
            bulk_loss = (row[P_LOSS] - shear_share * row[S_LOSS]) / (1 - shear_share)
            if bulk_loss > 0:
                least = max(least, (_SOFTEST_MODULUS - 1) / bulk_loss)
            elif bulk_loss < 0:
                most = min(most, (_SOFTEST_MODULUS - 1) / bulk_loss)
    if largest_loss > 0:
        least = max(least, (_SOFTEST_MODULUS - 1) / largest_loss)
    forward_only2 = 0.0 if stack.love else math.inf if floating else softest2 / _FORWARD_ONLY_RATIO**2
    return Bounds(slowest2, forward_only2, largest_loss, least, most)


@inline_kernel
def material(stack: Stack, index: int, log_frequency: Number) -> tuple[Number, Number, Number]:
    """The squared slownesses of P and of S, and the rigidity."""
    layers = stack.layers
    p_slowness2, s_slowness2 = layers[index, P_SLOWNESS2], layers[index, S_SLOWNESS2]
    if stack.lossy:
        stiffening = 1.0 + log_frequency * layers[index, S_LOSS]
        return (
            p_slowness2 * reciprocal(1.0 + log_frequency * layers[index, P_LOSS]),
            s_slowness2 * reciprocal(stiffening),
            layers[index, RIGIDITY] * stiffening,
        )
    return (
        fixed(filled(p_slowness2), log_frequency),
        fixed(filled(s_slowness2), log_frequency),
        fixed(filled(layers[index, RIGIDITY]), log_frequency),
    )


@inline_kernel
def cut_off_at(stack: Stack, log_frequency: Number) -> Number:
    p_slowness2, s_slowness2, _ = material(stack, stack.last, log_frequency)
    if stack.free_base:
        return 0.0 * p_slowness2
    return p_slowness2 if stack.love or stack.layers[stack.last, RIGIDITY] == 0 else s_slowness2


@inline_kernel
def vertical2(trial: Trial, slowness2: Number) -> Number:
    """The squared vertical decay of a wave per unit omega; negative if it oscillates.

    The difference is taken first, so that a layer like the half-space gets exactly the excess.
    """
    return trial[3] + (trial[2] - slowness2)

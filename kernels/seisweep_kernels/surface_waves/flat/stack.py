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
SOURCE = 9  # the layer of the model that this is, or is half of
COLUMNS = 10

_SOFTEST_MODULUS = 0.25  # the logarithmic law of attenuation is not followed below this share of a modulus
_LARGEST_CONTRAST = 3000.0  # of vs to the phase velocity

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
    softest2: float  # the same, with each layer as heavy as the heaviest one that it carries
    contrast2: float  # the largest rigidity over the least, so weighted; infinite for unusual layers
    reliable2: float  # above this squared slowness, rounding in the stiffest layer could cost more than 1e-7
    largest_loss: float
    least_log_frequency: float  # the law of attenuation holds between these
    most_log_frequency: float


@kernel
def _cut(model: Floats, layers: Floats) -> int:
    """Set the columns THICKNESS and SOURCE, and return the number of rows.

    A layer that makes up most of a barrier between two slow ones is halved. Rounding in one half then decays in the
    other; otherwise it would couple the two waveguides, and cost their nearly equal roots half their digits.
    """
    thickness, vs, last = model[0], model[2], model.shape[1] - 1
    slowest_below = layers[:, DENSITY]  # free until `prepare` fills it
    slowest_below[last] = vs[last]
    for index in range(last - 1, -1, -1):
        slowest_below[index] = min(vs[index], slowest_below[index + 1])
    count, barrier_end, barrier_km, slowest_above, solid_above = 0, 0, 0.0, math.inf, False
    for index in range(last + 1):
        if index >= barrier_end:
            barrier_end, barrier_km = index, 0.0
            while barrier_end < last and vs[barrier_end] > max(slowest_above, slowest_below[barrier_end]):
                barrier_end, barrier_km = barrier_end + 1, barrier_km + thickness[barrier_end]
        buried_fluid = solid_above and vs[index] == 0 and index < last  # it parts two Scholte waves
        parts = 2 if buried_fluid or (index < barrier_end and 2 * thickness[index] > barrier_km) else 1
        for _ in range(parts):
            layers[count, THICKNESS], layers[count, SOURCE] = thickness[index] / parts, index
            count += 1
        slowest_above, solid_above = min(slowest_above, vs[index]), solid_above or vs[index] > 0
    return count


@kernel
def prepare(model: Floats, love: bool, elastic: bool, layers: Floats) -> Stack:
    """Fill `layers`, which has twice the model's rows. For Love waves the model must have a solid."""
    count, lossy = _cut(model, layers), False
    for place in range(count):
        row, index = layers[place], int(layers[place, SOURCE])
        vs, density = model[2, index], model[4, index]
        row[DENSITY], row[RIGIDITY] = density, density * vs * vs
        row[LIGHTNESS] = 1 / layers[place - 1, DENSITY] if place else 1.0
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
    slowest2 = softest2 = heaviest = stiffest = compliance = largest_loss = 0.0
    least, most, solid_above, unusual = -math.inf, math.inf, False, False
    reliable2 = math.inf
    for index in range(stack.first, stack.last + 1):
        row = stack.layers[index]
        slowness2 = row[P_SLOWNESS2] if stack.love or row[RIGIDITY] == 0 else row[S_SLOWNESS2]
        heaviest = max(heaviest, row[DENSITY])
        slowest2, softest2 = max(slowest2, slowness2), max(softest2, slowness2 * heaviest / row[DENSITY])
        stiffest = max(stiffest, row[DENSITY] / slowness2)
        compliance = max(compliance, slowness2 * heaviest / (row[DENSITY] * row[DENSITY]))
        # A buried fluid, or a negative Poisson's ratio
        unusual |= solid_above if row[RIGIDITY] == 0 else 2 * row[P_SLOWNESS2] > row[S_SLOWNESS2]
        solid_above |= row[RIGIDITY] > 0
        largest_loss = max(largest_loss, max(row[P_LOSS], row[S_LOSS]))
        if not stack.love and row[RIGIDITY] > 0:
            reliable2 = min(reliable2, _LARGEST_CONTRAST**2 * row[S_SLOWNESS2])
            shear_share = 4 / 3 * row[P_SLOWNESS2] / row[S_SLOWNESS2]
            bulk_loss = (row[P_LOSS] - shear_share * row[S_LOSS]) / (1 - shear_share)  # it must not fade either
            if bulk_loss > 0:
                least = max(least, (_SOFTEST_MODULUS - 1) / bulk_loss)
            elif bulk_loss < 0:
                most = min(most, (_SOFTEST_MODULUS - 1) / bulk_loss)
    if largest_loss > 0:
        least = max(least, (_SOFTEST_MODULUS - 1) / largest_loss)
    contrast2 = 0.0 if stack.love else math.inf if unusual else stiffest * compliance
    return Bounds(slowest2, softest2, contrast2, reliable2, largest_loss, least, most)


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

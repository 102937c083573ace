"""How the two P-SV solutions that decay at depth change across a contact and up through a layer.

In a layer, motion is a P potential f and an S potential g with f'' = a f and g'' = b g, where primes are derivatives
by omega times height. With p the horizontal slowness, the ground moves p u along and v up, where u = f + g' and
v = f' + p^2 g. The two solutions are carried as their five independent 2 x 2 minors,

    (v u, u g, f g, f g', f' g),

which neither overflow nor lose the weaker solution.

In a layer much stiffer than the mode is fast, P and S decay almost alike, and four entries of the layer's matrix are
small differences of large terms: written plainly, they cost a pavement on soil twelve digits. There they are written
through the difference of the two decays.
"""

import math

from seisweep_kernels.compilation import inline_kernel, kernel
from seisweep_kernels.lanes import Lanes, any_positive, filled, if_positive, magnitude
from seisweep_kernels.surface_waves.flat.duals import Number, chained, chosen, fixed, reciprocal, root_of, value_of
from seisweep_kernels.surface_waves.flat.oscillation import series

Minors = tuple[Number, Number, Number, Number, Number]
Wave = tuple[Number, ...]  # C, S and their scale, as `oscillation` gives them
# The squared horizontal slowness, a, b, the squared slownesses of P and S, and omega times the thickness.
Layer = tuple[Number, Number, Number, Number, Number, Number]
Quartet = tuple[Number, Number, Number, Number]

_STIFF_RATIO = 3.0  # of vs to the phase velocity
_SERIES_BELOW = 0.1
_DECAYED_SHARE = tuple((-1) ** n / math.factorial(n + 1) for n in range(8, -1, -1))  # (1 - exp(-x)) / x


@inline_kernel
def half_space(slowness2: Number, a: Number, b: Number, solid: bool) -> Minors:
    zero, one, p_decay = fixed(filled(0.0), a), fixed(filled(1.0), a), root_of(a)
    if not solid:
        return p_decay, zero, zero, one, zero
    s_decay = root_of(b)
    return p_decay * s_decay - slowness2, one, one, s_decay, p_decay


@inline_kernel
def across_contact(minors: Minors, ratio: float, jump: Number, slowness2: Number) -> Minors:
    """`ratio` is the density below, and `jump` twice the rigidity's excess below, both over the density above."""
    vu, ug, fg, fdg, dfg = minors
    new_ug = ratio * ug + jump * vu
    return vu, new_ug, ratio * ratio * fg - jump * slowness2 * (ratio * ug + new_ug), ratio * fdg, ratio * dfg


@inline_kernel
def without_shear(minors: Minors) -> Minors:
    """On entering a fluid from a solid: the one solution free of shear traction, and slip."""
    zero = fixed(filled(0.0), minors[0])
    return minors[4], zero, zero, minors[2], zero


@inline_kernel
def stiffness(layer: Layer) -> Lanes:
    """Positive in the lanes for which a solid layer is stiff."""
    s_slowness2 = value_of(layer[4])
    return if_positive(s_slowness2, value_of(layer[0]) - _STIFF_RATIO**2 * s_slowness2, -1.0)


@kernel
def decay_differences(layer: Layer, p_scale: Number, s_scale: Number) -> tuple[Number, ...]:
    """Of a stiff layer: the two decays, their difference, p^2 less their product, and the scaled cosh - 1 and sinh
    of the difference times the length.
    """
    _, a, b, p_slowness2, s_slowness2, length = layer
    p_decay, s_decay = root_of(a), root_of(b)
    gap = (s_slowness2 - p_slowness2) * reciprocal(p_decay + s_decay)
    lag = gap * length
    x, p_left, s_left = value_of(lag), value_of(p_scale), value_of(s_scale)
    apart = if_positive(_SERIES_BELOW - x, s_left * x * series(_DECAYED_SHARE, x), s_left - p_left)
    versine, sinh = 0.5 * apart * apart, 0.5 * apart * (s_left + p_left)
    return (
        p_decay,
        s_decay,
        gap,
        0.5 * (p_slowness2 + s_slowness2 + gap * gap),
        chained(versine, lag, sinh, lag, 0.0),
        chained(sinh, lag, versine + p_left * s_left, lag, 0.0),
    )


@inline_kernel
def chosen_quartet(test: Lanes, then: Quartet, otherwise: Quartet) -> Quartet:
    return (
        chosen(test, then[0], otherwise[0]),
        chosen(test, then[1], otherwise[1]),
        chosen(test, then[2], otherwise[2]),
        chosen(test, then[3], otherwise[3]),
    )


@inline_kernel
def products(p_wave: Wave, s_wave: Wave) -> Quartet:
    """C C, S S, C S and S C, with P's factor first."""
    return p_wave[0] * s_wave[0], p_wave[1] * s_wave[1], p_wave[0] * s_wave[1], p_wave[1] * s_wave[0]


@inline_kernel
def first_row(layer: Layer, p_wave: Wave, s_wave: Wave) -> Quartet:
    """Of the layer's symmetric matrix; its other entries are plain products."""
    slowness2, a, b = layer[0], layer[1], layer[2]
    cc, ss, cs, sc = products(p_wave, s_wave)
    versine = cc - p_wave[2] * s_wave[2]
    row = (
        (a * b + slowness2 * slowness2) * ss - 2.0 * slowness2 * versine,
        versine - slowness2 * ss,
        a * sc - slowness2 * cs,
        b * cs - slowness2 * sc,
    )
    if any_positive(stiffness(layer)):
        p_decay, s_decay, _, deficit, versine, sinh = decay_differences(layer, p_wave[2], s_wave[2])
        stiff_row = (
            deficit * deficit * ss - 2.0 * slowness2 * versine,
            versine - deficit * ss,
            p_decay * sinh - deficit * cs,
            -1.0 * s_decay * sinh - deficit * sc,
        )
        row = chosen_quartet(stiffness(layer), stiff_row, row)
    return row


@inline_kernel
def times_matrix(x: Quartet, row: Quartet, layer: Layer, p_wave: Wave, s_wave: Wave) -> Quartet:
    cc, ss, cs, sc = products(p_wave, s_wave)
    return (
        row[0] * x[0] + row[1] * x[1] + row[2] * x[2] + row[3] * x[3],
        row[1] * x[0] + ss * x[1] + cs * x[2] + sc * x[3],
        row[2] * x[0] + cs * x[1] + layer[1] * ss * x[2] + cc * x[3],
        row[3] * x[0] + sc * x[1] + cc * x[2] + layer[2] * ss * x[3],
    )


@inline_kernel
def entering(minors: Minors, slowness2: Number) -> Quartet:
    """What the layer's matrix acts on."""
    return minors[2], minors[0] + 2.0 * slowness2 * minors[1], minors[3], minors[4]


@inline_kernel
def through_layer(minors: Minors, row: Quartet, layer: Layer, p_wave: Wave, s_wave: Wave) -> Minors:
    """In a fluid, S has C = 1 and S = 0."""
    gain, scale = times_matrix(entering(minors, layer[0]), row, layer, p_wave, s_wave), p_wave[2] * s_wave[2]
    return scale * minors[0] + gain[0], scale * minors[1] + gain[1], scale * minors[2] + gain[1], gain[3], gain[2]


@inline_kernel
def scaled(minors: Minors, factor: Number) -> Minors:
    return factor * minors[0], factor * minors[1], factor * minors[2], factor * minors[3], factor * minors[4]


@inline_kernel
def size_of(minors: Minors) -> Lanes:
    total = filled(1e-100)
    for minor in minors:
        total += magnitude(value_of(minor))
    return total

"""The ratio of horizontal to vertical motion at the top of the solid.

The minors at the surface cannot give it for a mode trapped at depth, as they swing wildly within rounding of the root.
Reciprocity can: any one solution that decays at depth does no net work against the mode, and such a solution grows
on its way up, so it keeps its precision however little the surface moves.
"""

from seisweep_kernels.arrays import Floats
from seisweep_kernels.compilation import inline_kernel, kernel
from seisweep_kernels.lanes import Lanes, any_positive, filled, if_positive, magnitude, square_root
from seisweep_kernels.surface_waves.flat.gradient import KEPT, P_WAVE, S_WAVE, kept_quartet
from seisweep_kernels.surface_waves.flat.oscillation import oscillation
from seisweep_kernels.surface_waves.flat.secular import RESCALED_EVERY
from seisweep_kernels.surface_waves.flat.stack import DENSITY, RIGIDITY, THICKNESS, Stack, Trial, material, vertical2

_FAINT = 1e-21  # `sensitivity` does not follow a scale much below this


@inline_kernel
def _decay(a: Lanes) -> Lanes:
    return square_root(if_positive(a, a, 0.0))


@kernel
def ellipticity(stack: Stack, trial: Trial, kept: Floats) -> Lanes:
    """Positive if retrograde; NaN without a solid. `kept` is as `sensitivity` left it."""
    layers, slowness2, top = stack.layers, trial[2] + trial[3], 0
    pressure, heave = filled(0.0), filled(1.0)  # in the water: density times f, and f'
    while layers[top, RIGIDITY] == 0:
        if top == stack.last:
            return filled(0.0) / 0.0
        a, density = vertical2(trial, material(stack, top, trial[1])[0]), layers[top, DENSITY]
        cosh, sinh, _, _ = kept_quartet(kept, KEPT * top + P_WAVE, a)
        pressure, heave = cosh * pressure - density * sinh * heave, cosh * heave - a * sinh * pressure / density
        size = magnitude(pressure) + magnitude(heave)
        pressure, heave, top = pressure / size, heave / size, top + 1
    base = top
    while base < stack.last and layers[base, RIGIDITY] > 0:
        base += 1

    # The solution is a P wave in the half-space, or slip on a buried fluid.
    p_slowness2, _, rigidity_below = material(stack, base, trial[1])
    f, df, g, dg = filled(0.0), filled(0.0), filled(0.0), filled(1.0)
    if layers[base, RIGIDITY] > 0:
        f, df, dg = filled(1.0), square_root(vertical2(trial, p_slowness2)), filled(0.0)
    for index in range(base - 1, top - 1, -1):
        p_slowness2, s_slowness2, rigidity = material(stack, index, trial[1])
        lightness = 1 / layers[index, DENSITY]
        ratio, jump = layers[index + 1, DENSITY] * lightness, 2 * lightness * (rigidity_below - rigidity)
        along, up, rigidity_below = f + dg, df + slowness2 * g, rigidity
        f, g = ratio * f - jump * slowness2 * along, ratio * g - jump * up
        df, dg = up - slowness2 * g, along - f

        a, b = vertical2(trial, p_slowness2), vertical2(trial, s_slowness2)
        cosh, sinh, p_scale, _ = kept_quartet(kept, KEPT * index + P_WAVE, a)
        f, df = cosh * f + sinh * df, a * sinh * f + cosh * df
        cosh, sinh, s_scale, _ = kept_quartet(kept, KEPT * index + S_WAVE, b)
        lag = p_scale / s_scale
        if any_positive(_FAINT - magnitude(p_scale)):
            faint = oscillation(filled(1.0), (_decay(a) - _decay(b)) * trial[0] * layers[index, THICKNESS])[2]
            lag = if_positive(_FAINT - magnitude(p_scale), if_positive(s_scale, faint, 0.0 - faint), lag)
        g, dg = lag * (cosh * g + sinh * dg), lag * (b * sinh * g + cosh * dg)
        if index % RESCALED_EVERY == RESCALED_EVERY - 1:
            factor = 1.0 / (magnitude(f) + magnitude(df) + magnitude(g) + magnitude(dg))
            f, df, g, dg = factor * f, factor * df, factor * g, factor * dg

    up, density = df + slowness2 * g, layers[top, DENSITY]
    normal = density * f - 2.0 * rigidity_below * slowness2 * (f + dg) - up * pressure / heave
    return normal / (square_root(slowness2) * (2.0 * rigidity_below * up - density * g)) * -1.0

"""The derivatives of phase and group velocity by each layer's vp, vs and density, at fixed period."""

import math

from seisweep_kernels.arrays import Floats
from seisweep_kernels.compilation import entry_kernel
from seisweep_kernels.lanes import WIDTH, filled, load, square_root, store
from seisweep_kernels.surface_waves.flat.bracket import LEVEL, ROOT, SLOW_END
from seisweep_kernels.surface_waves.flat.duals import dual, fetch, fixed, reciprocal, root_of
from seisweep_kernels.surface_waves.flat.gradient import BY_DENSITY, BY_P_MODULUS, BY_RIGIDITY, KEPT, sensitivity
from seisweep_kernels.surface_waves.flat.search import DECAY, GROUP_VELOCITY, PERIOD, set_period, trial_at
from seisweep_kernels.surface_waves.flat.stack import (
    DENSITY,
    P_SLOWNESS2,
    S_SLOWNESS2,
    SOURCE,
    cut_off_at,
    prepare,
)


@entry_kernel("kernels of surface waves in flat layers")
def differentiate(
    model: Floats,
    love: bool,
    elastic: bool,
    reference_period_s: float,
    roots: Floats,
    layers: Floats,
    batch: Floats,
    kept: Floats,
    kernels: Floats,
) -> None:
    """Fill kernels[phase or group, property, root, layer], which start at 0, for columns of `find_roots`' result.

    Duals carry slopes by the logarithm of frequency along the branch, which turn a phase kernel into a group kernel.
    """
    stack, count = prepare(model, love, elastic, layers), roots.shape[1]
    for start in range(0, count, WIDTH):
        for lane in range(WIDTH):
            at = min(start + lane, count - 1)
            set_period(stack, batch, lane, roots[PERIOD, at], reference_period_s)
            batch[ROOT, lane], batch[LEVEL, lane] = roots[DECAY, at], roots[GROUP_VELOCITY, at]
        omega, log_frequency, cut_off, excess = trial_at(stack, batch, load(batch, ROOT))
        slowness2, group = cut_off + excess, load(batch, LEVEL)
        moving_log_frequency = dual(log_frequency, filled(2 / math.pi))
        moving_cut_off = cut_off_at(stack, moving_log_frequency)
        moving_excess = dual(excess, 2.0 * (square_root(slowness2) / group - slowness2) - moving_cut_off.slope)
        trial = dual(omega, omega), moving_log_frequency, moving_cut_off, moving_excess
        by_slowness2, _ = sensitivity(stack, trial, kept)
        unit = fixed(1.0 / by_slowness2.value, by_slowness2)  # its square may be out of range
        drop = 0.5 * unit * reciprocal(unit * by_slowness2 * root_of(moving_cut_off + moving_excess))  # of slowness

        for index in range(stack.first, stack.last + 1):
            row, source = layers[index], int(layers[index, SOURCE])
            by_vp = 2 * math.sqrt(row[P_SLOWNESS2]) * fetch(kept, KEPT * index + BY_P_MODULUS, drop)
            by_vs = 2 * math.sqrt(row[S_SLOWNESS2]) * fetch(kept, KEPT * index + BY_RIGIDITY, drop)
            by_density = 1 / row[DENSITY] * fetch(kept, KEPT * index + BY_DENSITY, drop)
            changes = (by_vp, by_vs + by_vp if love else by_vs, by_density)
            for name in range(1 if love else 0, 3):
                change = drop * changes[name]
                store(batch, SLOW_END, change.value / slowness2)
                store(batch, SLOW_END + 1, group * group * (change.value + change.slope))
                for lane in range(min(WIDTH, count - start)):
                    kernels[0, name, start + lane, source] += batch[SLOW_END, lane]
                    kernels[1, name, start + lane, source] += batch[SLOW_END + 1, lane]

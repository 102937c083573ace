"""The power of many beams at once.

Roots and phasors are dear, and do not depend on the beam. So they are tabulated once for each channel, at a few
fractions of a sample, and a beam is then only a weighted sum of shifted rows of that table.
"""

import functools
import math

import numpy as np

from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.compilation import entry_kernel, kernel
from seisweep_kernels.lanes import WIDTH, filled, load, store
from seisweep_kernels.stacking.beams import Beamformer, delay_reach
from seisweep_kernels.stacking.interpolation import sum_shifted, whole_strides
from seisweep_kernels.threads import in_parts

_FRACTIONS_IN_A_PERIOD = 128
_MOST_FRACTIONS = 8
_SAMPLES_AT_ONCE = 1024
_WORTH_THREADS = 5e7  # beams by channels by samples


def scan_power(beamformer: Beamformer, slownesses_s_km: Floats, frequency_hz: float) -> Floats:
    """The power for each slowness vector, of records that have little above the given frequency."""
    channel_count, dt_s = len(beamformer.rows), beamformer.dt_s
    reach = delay_reach(beamformer.geometry.radius_km, float(np.hypot(*slownesses_s_km.T).max()), dt_s)
    fractions = min(_MOST_FRACTIONS, math.ceil(_FRACTIONS_IN_A_PERIOD * frequency_hz * dt_s))
    leads = np.ascontiguousarray(beamformer.geometry.positions_km / dt_s)
    energy, at_once = np.zeros(len(slownesses_s_km)), max(_SAMPLES_AT_ONCE, reach)
    exponents = float(beamformer.root), float(beamformer.phase_weight)

    def add_energy(table: Floats, sizes: tuple[int, int, int, int], part: slice) -> None:
        means = np.empty((3, whole_strides(sizes[-1])))
        scratch = np.empty(2 * channel_count, np.int64), np.empty(2 * channel_count), means
        trials = np.ascontiguousarray(slownesses_s_km[part])
        _add_energy(table, sizes, exponents, leads, beamformer.weights, trials, scratch, energy[part])

    for start in range(0, beamformer.count, at_once):
        count = min(at_once, beamformer.count - start)
        length = whole_strides(count) + 2 * reach + 1
        table = np.empty((3 if beamformer.phase_weight else 1, channel_count, fractions, length))
        for fraction in range(fractions):
            first = beamformer.margin + start - reach + fraction / fractions
            for part, term in zip(table, beamformer.terms(np.full(channel_count, first), length), strict=True):
                part[:, fraction] = term
        add = functools.partial(add_energy, table.reshape(len(table), -1), (fractions, length, reach, count))
        in_parts(add, len(energy), alone=len(energy) * channel_count * count <= _WORTH_THREADS)
    return energy / beamformer.count


@kernel
def _raise(values: Floats, exponent: float) -> None:
    if exponent != math.floor(exponent):
        for sample in range(len(values)):
            values[sample] **= exponent
        return
    for row in range(len(values) // WIDTH):
        factor, product, bits = load(values, row), filled(1.0), int(exponent)
        while bits > 1:
            product = product * factor if bits & 1 else product
            factor, bits = factor * factor, bits >> 1
        store(values, row, product * factor)


@entry_kernel("the slowness scan")
def _add_energy(
    table: Floats,
    sizes: tuple[int, int, int, int],
    exponents: tuple[float, float],
    leads: Floats,
    weights: Floats,
    slownesses_s_km: Floats,
    scratch: tuple[Integers, Floats, Floats],
    energy: Floats,
) -> None:
    (fractions, length, reach, count), (root, phase_weight), (offsets, shares, means) = sizes, exponents, scratch
    squares, coherence, rows = means[0], means[1], means.shape[1] // WIDTH
    for trial in range(len(energy)):
        east, north = slownesses_s_km[trial, 0], slownesses_s_km[trial, 1]
        for channel in range(len(weights)):
            place = reach - east * leads[channel, 0] - north * leads[channel, 1]
            whole = int(place)
            between = (place - whole) * fractions
            fraction = min(int(between), fractions - 1)
            first = channel * fractions * length + whole
            offsets[2 * channel] = first + fraction * length
            offsets[2 * channel + 1] = first + ((fraction + 1) * length if fraction + 1 < fractions else 1)
            shares[2 * channel + 1] = weights[channel] * (between - fraction)
            shares[2 * channel] = weights[channel] - shares[2 * channel + 1]
        for part in range(len(table)):
            sum_shifted(table[part], offsets, shares, means[part])

        for sample in range(count, len(squares)):
            squares[sample] = 0.0
        for row in range(rows):
            store(squares, row, load(squares, row) * load(squares, row))
        _raise(squares, root)
        if phase_weight > 0:
            for row in range(rows):
                real, imaginary = load(coherence, row), load(means[2], row)
                store(coherence, row, real * real + imaginary * imaginary)
            _raise(coherence, phase_weight)
        total = filled(0.0)
        for row in range(rows):
            total += load(squares, row) * (load(coherence, row) if phase_weight > 0 else filled(1.0))
        store(squares, 0, total)
        for lane in range(WIDTH):
            energy[trial] += squares[lane]

"""Band-limited interpolation by a windowed sinc: good to 1e-5 of the amplitude up to 0.8 of the Nyquist frequency."""

import math

import numpy as np

from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.compilation import entry_kernel, kernel
from seisweep_kernels.lanes import WIDTH, filled, load, store

HALF_TAPS = 20
STRIDE = 8 * WIDTH  # sums of shifted rows are formed this many samples at a time
_WINDOW_DECAY = 12.5
_ON_A_SAMPLE = 1e-7  # of the interval; nearer than this, a sample is taken as it is


def whole_strides(count: int) -> int:
    return -(-count // STRIDE) * STRIDE


@kernel
def sum_shifted(source: Floats, offsets: Integers, weights: Floats, total: Floats) -> None:
    """total[i] is the sum over j of weights[j] source[offsets[j] + i]. The partial sums never leave the registers."""
    for start in range(0, len(total), STRIDE):
        a = b = c = d = e = f = g = h = filled(0.0)
        for term in range(len(offsets)):
            run, weight = source[offsets[term] + start :], filled(weights[term])
            a, b = a + weight * load(run, 0), b + weight * load(run, 1)
            c, d = c + weight * load(run, 2), d + weight * load(run, 3)
            e, f = e + weight * load(run, 4), f + weight * load(run, 5)
            g, h = g + weight * load(run, 6), h + weight * load(run, 7)
        sums = total[start:]
        store(sums, 0, a)
        store(sums, 1, b)
        store(sums, 2, c)
        store(sums, 3, d)
        store(sums, 4, e)
        store(sums, 5, f)
        store(sums, 6, g)
        store(sums, 7, h)


@kernel
def _fill_taps(place: float, offsets: Integers, weights: Floats) -> int:
    """The samples and weights that give the value at a place between samples. Returns how many there are."""
    nearest = math.floor(place + 0.5)
    if abs(place - nearest) < _ON_A_SAMPLE:
        offsets[0], weights[0] = nearest, 1.0
        return 1
    first = math.floor(place) - HALF_TAPS + 1
    sine = math.sin(math.pi * (place - first)) / math.pi
    for tap in range(2 * HALF_TAPS):
        distance = place - (first + tap)
        window = math.exp(_WINDOW_DECAY * (math.sqrt(1 - (distance / HALF_TAPS) ** 2) - 1))
        offsets[tap], weights[tap], sine = first + tap, window * sine / distance, -sine
    return 2 * HALF_TAPS


@entry_kernel("the interpolation of records")
def _interpolate(rows: Floats, firsts: Floats, step: float, offsets: Integers, weights: Floats, values: Floats) -> None:
    for row in range(len(rows)):
        if step == 1:
            taps = _fill_taps(firsts[row], offsets, weights)
            sum_shifted(rows[row], offsets[:taps], weights, values[row])
            continue
        for sample in range(values.shape[1]):
            value = 0.0
            for tap in range(_fill_taps(firsts[row] + sample * step, offsets, weights)):
                value += weights[tap] * rows[row, offsets[tap]]
            values[row, sample] = value


def interpolate(rows: Floats, firsts: Floats, count: int, step: float = 1.0) -> Floats:
    """Each row at `count` places, `step` apart from its own first, all in samples. Beyond its ends a row is zero."""
    values = np.empty((len(rows), whole_strides(count) if step == 1 else count))
    before = max(0, HALF_TAPS - math.floor(firsts.min()))
    after = max(0, math.ceil(firsts.max() + step * (values.shape[1] - 1)) + HALF_TAPS + 1 - rows.shape[1])
    rows = np.pad(rows, ((0, 0), (before, after))) if before or after else np.ascontiguousarray(rows)
    _interpolate(rows, firsts + float(before), step, np.empty(2 * HALF_TAPS, np.int64), np.empty(2 * HALF_TAPS), values)
    return values[:, :count]

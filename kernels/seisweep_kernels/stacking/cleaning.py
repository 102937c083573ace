"""What is done to an unbroken record before it is stacked: despiking and zero-phase filtering (Hemmings, 1969)."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from seisweep_kernels.arrays import Floats

_SIDE = 20  # differences on each side of a jump that set the scale it is judged by
_SPIKE_WIDTH = 3  # differences after a jump that may hold its return
_LONGEST_TAIL = 100
DESPIKING_REACH = 2 * _SIDE + _LONGEST_TAIL
_RANK, _RANK_IN_DEVIATIONS = 15, 1.19  # the 16th smallest size of 20 normal deviates
_SETTLED = 1e-7


def despike(samples: Floats, threshold: float) -> tuple[Floats, list[int]]:
    """The record with a straight line across each spike, and the first sample of each.

    A spike is a first difference that departs from its neighbours' by `threshold` standard deviations, both of the
    differences before it and of those after it. A seismic onset fails the second test. The deviations come from
    ranks, so that one spike does not hide the next.
    """
    if len(samples) <= 2 * _SIDE:
        return samples, []
    differences = np.diff(samples)
    jumps = np.abs(differences - ndimage.median_filter(differences, 2 * _SIDE + 1, mode="mirror"))
    reach = _SIDE + _SPIKE_WIDTH
    scale = ndimage.rank_filter(np.pad(jumps, reach, "reflect"), _RANK, _SIDE) / _RANK_IN_DEVIATIONS
    before = scale[reach - _SIDE // 2 :][: len(jumps)]
    after = scale[reach + _SPIKE_WIDTH + 1 + _SIDE // 2 :][: len(jumps)]
    limit = np.maximum(threshold * np.maximum(before, after), 1e-12 * np.abs(samples).max())

    cleaned, spikes, last = samples.copy(), [], -1
    for first in np.flatnonzero(jumps > limit).tolist():
        if first <= last:
            continue
        last = first + int(np.flatnonzero(jumps[first : first + _SPIKE_WIDTH + 1] > limit[first])[-1])
        tail_level = max(1.5 * before[first], 1e-3 * jumps[first])
        while last + 1 < min(len(jumps), first + _LONGEST_TAIL) and jumps[last + 1] > tail_level:
            last += 1
        if last > first:  # a lone jump is a step, which has no return
            cleaned[first : last + 2] = np.linspace(samples[first], samples[last + 1], last - first + 2)
            spikes.append(first + 1)
    return cleaned, spikes


@dataclass(frozen=True)
class Butterworth:
    """Run forwards and then backwards: no phase shift, and half the amplitude at a corner."""

    highpass_hz: float | None = None
    lowpass_hz: float | None = None
    poles: int = 4

    @property
    def corners_hz(self) -> list[float]:
        return [corner for corner in (self.highpass_hz, self.lowpass_hz) if corner is not None]

    def settling_count(self, dt_s: float) -> int:
        """The samples in which its response to an impulse dies away."""
        return _design(self, dt_s)[2] if self.corners_hz else 0

    def __call__(self, samples: Floats, dt_s: float) -> Floats:
        """The ends are continued by point reflection, as in SciPy's sosfiltfilt, whose set-up is kept between calls."""
        if not self.corners_hz:
            return samples
        sections, steady_state, settling = _design(self, dt_s)
        pad = min(len(samples) - 1, settling)
        run = np.concatenate(
            [2 * samples[0] - samples[pad:0:-1], samples, 2 * samples[-1] - samples[-2 : -pad - 2 : -1]]
        )
        for _ in range(2):
            run = signal.sosfilt(sections, run, zi=steady_state * run[0])[0][::-1]
        return run[pad : pad + len(samples)]


@functools.lru_cache(maxsize=64)
def _design(band: Butterworth, dt_s: float) -> tuple[Floats, Floats, int]:
    kind = "lowpass" if band.highpass_hz is None else "highpass" if band.lowpass_hz is None else "bandpass"
    zeros, poles, gain = signal.butter(band.poles, np.squeeze(band.corners_hz), kind, output="zpk", fs=1 / dt_s)
    sections = signal.zpk2sos(zeros, poles, gain)
    slowest = min(max(float(np.abs(poles).max()), 0.1), 1 - 1e-12)
    return sections, signal.sosfilt_zi(sections), math.ceil(math.log(_SETTLED) / math.log(slowest))

"""From spectra at complex frequencies to point samples of a causal trace. Time goes as exp(+i omega t)."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from scipy import fft, special

from seisweep_kernels.arrays import Floats
from seisweep_kernels.signals.time_functions import Complexes, TimeFunction

_EDGE_WIDTH = 0.06  # of the low-pass filter, as a share of the band
_EDGE_REACH = 3.0  # in widths: the filter is then down to 1e-5
_PADDING = 1.15


@dataclass(frozen=True)
class FrequencyGrid:
    """The frequencies that a record needs.

    They lie below the real axis, which damps the trace so that little of what comes after one period wraps round,
    and gives a static offset a finite spectrum. They may pass the Nyquist frequency: samples are not filtered for dt.
    """

    dt_s: float
    sample_count: int
    band_hz: float  # the half-way point of a steep low-pass filter
    wrap: float  # the share of a late arrival or a static offset that comes round again

    @property
    def precursor_s(self) -> float:
        """How long before an arrival the filter's ringing is still above the share `wrap` of it."""
        return math.sqrt(-math.log(self.wrap)) / (math.pi * _EDGE_WIDTH * self.band_hz)

    @functools.cached_property
    def period_count(self) -> int:
        """Samples in a period: the record, and room for the filter's precursor, which wraps to the period's end."""
        least = max(_PADDING * self.sample_count, self.sample_count + self.precursor_s / self.dt_s)
        return fft.next_fast_len(math.ceil(least), real=True)

    @property
    def period_s(self) -> float:
        return self.period_count * self.dt_s

    @property
    def damping_per_s(self) -> float:
        return -math.log(self.wrap) / self.period_s

    @property
    def frequency_count(self) -> int:
        return math.ceil((1 + _EDGE_REACH * _EDGE_WIDTH) * self.band_hz * self.period_s) + 1

    @functools.cached_property
    def omega(self) -> Complexes:
        """In rad/s, evenly spaced from a real part of 0."""
        return 2 * np.pi / self.period_s * np.arange(self.frequency_count) - 1j * self.damping_per_s

    def traces(self, spectra: Complexes) -> Floats:
        """Samples from time 0, for spectra at `omega` along the last axis."""
        # As an entire function of omega, the filter is the same for the damped trace as for the true one.
        low_pass = special.erfc((self.omega / (2 * np.pi * self.band_hz) - 1) / _EDGE_WIDTH) / 2
        low_pass[0] /= 2
        count, filtered = self.period_count, spectra * low_pass
        folded = np.zeros((*filtered.shape[:-1], count), np.complex128)
        for start in range(0, self.frequency_count, count):
            alias = filtered[..., start : start + count]
            folded[..., : alias.shape[-1]] += alias
        damped = fft.ifft(folded, overwrite_x=True)[..., : self.sample_count].real
        return damped * (2 / self.dt_s * np.exp(self.damping_per_s * self.dt_s * np.arange(self.sample_count)))

    def seismograms(self, responses: Complexes, function: TimeFunction, derivative: int) -> Floats:
        """From the spectra of displacement for an impulse of moment or force. `derivative` is 1 for velocity."""
        return self.traces(responses * (function.spectrum(self.omega) * (1j * self.omega) ** (derivative - 1)))


def grid_for(
    function: TimeFunction, derivative: float, dt_s: float, sample_count: int, tolerance: float
) -> FrequencyGrid:
    """A spectrum that dies away slowly is cut at the Nyquist frequency, or at 8 cycles a lobe if that is higher."""
    band_hz = min(function.band_hz(tolerance, derivative), max(0.5 / dt_s, 8 / function.lobe_s))
    return FrequencyGrid(dt_s, sample_count, band_hz, tolerance / 10)

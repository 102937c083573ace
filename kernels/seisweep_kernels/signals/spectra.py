"""From spectra at complex frequencies to point samples of a causal trace. Time goes as exp(+i omega t)."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, special

from seisweep_kernels.arrays import Floats
from seisweep_kernels.signals.time_functions import Complexes, TimeFunction

_EDGE_WIDTH = 0.06
_STEEPEST_EDGE_WIDTH = 0.015
_PADDING = 1.15
_LATE_SIZE = 100.0  # how much stronger than all in a record the surface waves after it may be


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
    padding: float = _PADDING  # the least period, in records. More of it amplifies errors less as damping is undone
    edge_width: float = _EDGE_WIDTH  # of the filter, as a share of the band

    @property
    def precursor_s(self) -> float:
        """How long before an arrival the filter's ringing is still above the share `wrap` of it."""
        return math.sqrt(-math.log(self.wrap)) / (math.pi * self.edge_width * self.band_hz)

    @functools.cached_property
    def period_count(self) -> int:
        """Samples in a period: the record, and room for the filter's precursor, which wraps to the period's end."""
        least = max(self.padding * self.sample_count, self.sample_count + self.precursor_s / self.dt_s)
        return fft.next_fast_len(math.ceil(least), real=True)

    @property
    def period_s(self) -> float:
        return self.period_count * self.dt_s

    @property
    def damping_per_s(self) -> float:
        return -math.log(self.wrap) / self.period_s

    @property
    def frequency_count(self) -> int:
        """As far as the filter passes more than undoing the damping could make visible."""
        reach = math.sqrt(2 - math.log(self.wrap))
        return math.ceil((1 + reach * self.edge_width) * self.band_hz * self.period_s) + 1

    @functools.cached_property
    def omega(self) -> Complexes:
        """In rad/s, evenly spaced from a real part of 0."""
        return 2 * np.pi / self.period_s * np.arange(self.frequency_count) - 1j * self.damping_per_s

    def steepened(self) -> "FrequencyGrid":
        """With fewer frequencies, if the record is long enough for the ringing of a steeper filter not to matter."""
        share = self.precursor_s / (0.1 * self.dt_s * self.sample_count)
        return replace(self, edge_width=max(self.edge_width * min(share, 1), _STEEPEST_EDGE_WIDTH))

    def low_pass(self, share: float = 1.0) -> Complexes:
        """The filter, or one as steep at this share of the band.

        As an entire function of omega, it is the same for the damped trace as for the true one.
        """
        return np.asarray(special.erfc((self.omega / (2 * np.pi * self.band_hz) - share) / self.edge_width) / 2)

    def traces(self, spectra: Complexes) -> Floats:
        """Samples from time 0, for spectra at `omega` along the last axis."""
        low_pass = self.low_pass()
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


def widest_band_hz(function: TimeFunction, dt_s: float) -> float:
    """Where a spectrum that dies away slowly is cut: the Nyquist frequency, or 8 cycles a lobe if that is higher."""
    return max(0.5 / dt_s, 8 / function.lobe_s)


def grid_for(
    function: TimeFunction, derivative: float, dt_s: float, sample_count: int, tolerance: float, cut_short: bool = False
) -> FrequencyGrid:
    """A record that is `cut_short` of its strongest waves is guarded better against their wrapping round."""
    band_hz, whole_hz = (function.band_hz(share, derivative) for share in (tolerance, tolerance / 100))
    if whole_hz < 1.5 * band_hz:  # one that falls as steeply as a Ricker pulse's is kept whole for little
        band_hz = whole_hz
    band_hz = min(band_hz, widest_band_hz(function, dt_s))
    usual = tolerance / 10
    wrap = usual / _LATE_SIZE if cut_short else usual
    return FrequencyGrid(dt_s, sample_count, band_hz, wrap, _PADDING * math.log(wrap) / math.log(usual))

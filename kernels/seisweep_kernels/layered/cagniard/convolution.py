"""From the weights that the panels have summed to traces: each is convolved with its shape and with the pulse."""

import math

import numpy as np
from scipy import fft, ndimage, special

from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.lanes import WIDTH
from seisweep_kernels.layered.cagniard import bessel
from seisweep_kernels.layered.cagniard.weights import Weights
from seisweep_kernels.signals.time_functions import TimeFunction

CELLS_PER_CYCLE = 4.0  # at the top of the pulse's band
MARGIN = 28  # cells by which the low-pass filter looks ahead
PASSED_CYCLES = 0.36  # per cell: the half-way point of that filter

_CUT_WIDTH = 0.05  # in cycles per cell
_MAIN_ENERGY, _LONGEST_STRIDE = 0.9, 6  # a sketch keeps this share of the pulse, in steps of at most so many cells
_DELAY = 2  # entries: one for the weights' splines and one for the shapes'


class Convolution:
    def __init__(self, function: TimeFunction, derivative: int, cell_s: float, duration_s: float) -> None:
        """`derivative` is that of the rate, and is not negative."""
        self.cell_s, self.cell_count = cell_s, math.ceil(duration_s / cell_s) + MARGIN + 1
        self._length = fft.next_fast_len(
            2 * self.cell_count + math.ceil(function.duration_s / cell_s) + 2 * MARGIN, True
        )
        cycles = fft.rfftfreq(self._length)
        s = 2j * np.pi * cycles / cell_s
        undone = (
            special.erfc((cycles - PASSED_CYCLES) / _CUT_WIDTH) / 2 / np.sinc(cycles) ** 8 * np.exp(_DELAY * cell_s * s)
        )
        self._pulse = function.spectrum(s.imag) * s**derivative * undone / cell_s
        # The norm of a wave that is an impulse in the far field; the response is the derivative of the integral.
        energy = np.cumsum(np.abs(self._pulse) ** 2)
        self.pulse_norm = math.sqrt(2 * energy[-1] / self._length)
        main_cycles = cycles[max(int(np.searchsorted(energy, _MAIN_ENERGY * energy[-1])), 1)]
        self.sketch_stride = int(min(max(1 / (CELLS_PER_CYCLE * main_cycles), 1), _LONGEST_STRIDE))

    def exact(self, orders: Integers, least_s: float, ratio: float) -> "Shapes":
        """`least_s` is the least 2 p r of any ray."""
        first = 2.0 ** math.floor(math.log2(min(least_s / self.cell_s, 2 * self.cell_count)))
        lags, shapes = bessel.exact_shapes(self.cell_count, first, ratio)
        return self._shapes(bessel.Tails(orders, 0, lags * self.cell_s), shapes * math.sqrt(self.cell_s))

    def expanded(self, orders: Integers, length: int) -> "Shapes":
        shapes = bessel.series_shapes(self.cell_count, length) * self.cell_s ** (np.arange(length)[:, None] + 0.5)
        return self._shapes(bessel.Tails(orders, length, np.zeros(0)), shapes)

    def _shapes(self, tails: bessel.Tails, shapes: Floats) -> "Shapes":
        return Shapes(tails, shapes, self._pulse, self._length)


class Shapes:
    """The shapes of one distance, each convolved with the pulse."""

    def __init__(self, tails: bessel.Tails, shapes: Floats, pulse: np.ndarray, length: int) -> None:
        self.tails, self._length, self._spectra = tails, length, fft.rfft(shapes, length) * pulse
        terms, gains = len(tails.orders), np.tile(np.abs(self._spectra).max(axis=1), len(tails.orders))
        self.leading_columns = WIDTH * math.ceil((len(gains) if tails.series_length else terms) / WIDTH)
        self.gains = np.zeros(self.leading_columns + (0 if tails.series_length else len(gains)))
        self.gains[0 if tails.series_length else self.leading_columns :][: len(gains)] = gains

    def leading_response(self, count: int) -> Floats:
        """The trace that a term's first weight gives alone, from `MARGIN` cells before it."""
        spectrum = self._spectra[0] if self.tails.series_length else self._spectra.sum(axis=0)
        periodic = fft.irfft(spectrum, self._length)
        return np.concatenate([periodic[-MARGIN:], periodic[: count - MARGIN]])

    def traces(self, weights: Weights, horizon: int, cells: Floats) -> Floats:
        """[term, time], at times in cells. The pools must have been drained."""
        shape_count = len(self._spectra)
        padded = np.zeros((shape_count, self._length))
        spectra = np.empty((len(self.tails.orders), self._spectra.shape[1]), complex)
        for term, spectrum in enumerate(spectra):
            for shape in range(shape_count):
                row, lane = divmod(term * shape_count + shape, WIDTH)
                padded[shape, :horizon] = weights.sums[row, :horizon, lane]
            np.einsum("sf,sf->f", fft.rfft(padded), self._spectra, out=spectrum)
        periodic = fft.irfft(spectra, self._length)
        around = np.roll(periodic, MARGIN, axis=1)[:, : horizon + MARGIN]
        return np.array([ndimage.map_coordinates(trace, [cells + MARGIN], order=5, mode="mirror") for trace in around])

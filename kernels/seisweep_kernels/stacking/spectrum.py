"""What the records' spectrum says about a search: how fine it must be, and what noise alone would give."""

import numpy as np
from scipy import special

from seisweep_kernels.arrays import Floats


class Spectrum:
    """The power at each frequency above zero, with every channel counting alike."""

    def __init__(self, rows: Floats, dt_s: float) -> None:
        scaled = rows / np.maximum(np.abs(rows).max(axis=1, keepdims=True), 1e-300)
        each = np.abs(np.fft.rfft(scaled)[:, 1:]) ** 2
        self._power = (each / np.maximum(each.sum(axis=1, keepdims=True), 1e-300)).sum(axis=0) + 1e-100
        self._step_hz = 1 / (rows.shape[1] * dt_s)

    def frequency_hz(self, share: float) -> float:
        """The frequency under which this share of the power lies."""
        so_far = np.cumsum(self._power)
        return (1 + int(np.searchsorted(so_far, share * so_far[-1]))) * self._step_hz

    def chance_in_noise(self, semblance: float, channel_count: float) -> float:
        """That a beam of unrelated Gaussian noise of this spectrum has such a semblance: a beta distribution's tail."""
        frequency_count = self._power.sum() ** 2 / np.square(self._power).sum()
        return float(special.betaincc(frequency_count, frequency_count * max(channel_count - 1, 1e-9), semblance))

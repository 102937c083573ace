"""Beams: channels delayed for a plane wave, and stacked.

The Nth-root stack (Muirhead, 1968; Hemmings, 1969) is the weighted mean of sign(x) |x|^(1/N), raised to N with its
sign kept. Phase weighting (Schimmel and Paulssen, 1997) multiplies it by a power of the size of the mean unit phasor.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft, signal

from seisweep_kernels.arrays import Floats
from seisweep_kernels.stacking.geometry import Geometry
from seisweep_kernels.stacking.interpolation import HALF_TAPS, STRIDE, interpolate

SPARE_SAMPLES = HALF_TAPS + 2 * STRIDE + 4  # beyond the largest delay, so that interpolation copies nothing


@dataclass(frozen=True)
class Beamformer:
    rows: Floats  # [channel, sample]: the window, with `margin` more samples at each end
    margin: int
    dt_s: float
    geometry: Geometry
    weights: Floats  # they add up to 1
    root: float = 1.0
    phase_weight: float = 0.0

    @property
    def count(self) -> int:
        return self.rows.shape[1] - 2 * self.margin

    @cached_property
    def _quadrature(self) -> Floats:
        length = self.rows.shape[1]
        padded = fft.next_fast_len(length + min(length, 4096))
        return np.array([signal.hilbert(row, padded)[:length].imag for row in self.rows])

    def terms(self, firsts: Floats, count: int) -> list[Floats]:
        """What is averaged over channels, from each one's first place on: the roots, then the phasors' two parts."""
        values = interpolate(self.rows, firsts, count)
        terms = [values if self.root == 1 else np.copysign(np.abs(values) ** (1 / self.root), values)]
        if self.phase_weight:
            quadrature = interpolate(self._quadrature, firsts, count)
            envelope = np.sqrt(values * values + quadrature * quadrature)
            envelope[envelope == 0] = np.inf
            terms += [values / envelope, quadrature / envelope]
        return terms

    def _firsts(self, slowness_s_km: Floats) -> Floats:
        return self.margin + self.geometry.delays_s(slowness_s_km) / self.dt_s

    def aligned(self, slowness_s_km: Floats) -> Floats:
        """The channels in the window, each moved to the time of the array's centre."""
        return interpolate(self.rows, self._firsts(slowness_s_km), self.count)

    def beam(self, slowness_s_km: Floats) -> Floats:
        mean, *phasor = (self.weights @ term for term in self.terms(self._firsts(slowness_s_km), self.count))
        beam = mean if self.root == 1 else np.copysign(np.abs(mean) ** self.root, mean)
        return beam * np.hypot(*phasor) ** self.phase_weight if phasor else beam

    def power(self, slowness_s_km: Floats) -> float:
        """The mean square of the beam."""
        beam = self.beam(slowness_s_km)
        return float(beam @ beam) / self.count

    def gain_from_outside(self, slownesses_s_km: Floats) -> Floats:
        """For each slowness vector, the energy of the delayed channels over that of the window itself; at least 1.

        Energy is averaged as the stack averages, by roots, so that a spike counts for as little here as there.
        """
        delayed, undelayed = np.zeros(len(slownesses_s_km)), 0.0
        for row, position_km, weight in zip(self.rows, self.geometry.positions_km, self.weights, strict=True):
            first = self.margin - np.rint(slownesses_s_km @ position_km / self.dt_s).astype(int)
            so_far = weight * np.cumsum(np.abs(row) ** (2 / self.root))
            delayed += so_far[first + self.count - 1] - so_far[first - 1]
            undelayed += so_far[self.margin + self.count - 1] - so_far[self.margin - 1]
        return np.clip(delayed / (undelayed or np.inf), 1, 1e9) ** self.root

    def semblance(self, slowness_s_km: Floats) -> float:
        """The power of the linear beam over the mean power of its channels: 1 if they are all the same."""
        aligned = self.aligned(slowness_s_km)
        total = float(self.weights @ np.square(aligned).sum(axis=1))
        return min(1.0, float(np.square(self.weights @ aligned).sum()) / total) if total else 0.0


def delay_reach(radius_km: float, slowness_s_km: float, dt_s: float) -> int:
    """More samples than any sensor within the radius is delayed by."""
    return math.ceil(radius_km * slowness_s_km / dt_s) + 1

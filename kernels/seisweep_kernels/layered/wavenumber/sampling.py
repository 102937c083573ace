"""Which wavenumbers to sum over, and where each frequency's sum may end.

Even steps of 2 pi / L act like rings of sources every L km, so L is too far for any wave to come within the record.
The steps shrink smoothly towards k = 0, where an abrupt start would send a false plane wave straight to the receivers.
A sum ends where the waves decay between the source and the receivers. If those are at nearly one depth, it goes past
the slowest surface wave and is then tapered away, in steps that need only follow the Bessel functions.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from seisweep_kernels.arrays import Floats
from seisweep_kernels.layered.wavenumber.stack import Stack
from seisweep_kernels.signals.spectra import FrequencyGrid
from seisweep_kernels.signals.time_functions import Complexes

_RING_MARGIN = 1.05
_RING_LEAD = 0.65  # of the filter's precursor: how long before a ring's waves the filter lets them be felt
_START_STEPS = 3.0  # in which the step grows by a factor e, near k = 0
_TAIL_STEPS = 6.0  # likewise, beyond the surface waves
_SLOWEST_SHARE = 0.68  # a Rayleigh wave's least share of vs, for any stable solid
_SLOWEST_SHARE_WET = 0.55  # a Scholte wave's, of the lesser of vs and the speed of sound


@dataclass(frozen=True)
class Bands:
    """The grid's frequencies in bands of as many as there are lanes; the last band is filled with further ones."""

    stack: Stack
    grid: FrequencyGrid
    width: int

    @cached_property
    def s(self) -> Complexes:
        count = -(-self.grid.frequency_count // self.width) * self.width
        omega = 2 * np.pi / self.grid.period_s * np.arange(count)
        return np.asarray(self.grid.damping_per_s + 1j * omega, np.complex128).reshape(-1, self.width)

    @cached_property
    def stretch(self) -> Complexes:
        """A speed is that of the model times 1 + stretch / Q."""
        return np.asarray(np.log(self.s * (self.stack.reference_period_s / (2 * np.pi))) / np.pi, np.complex128)

    @cached_property
    def fastest_km_s(self) -> float:
        vp, p_loss = self.stack.materials[:, 0], self.stack.materials[:, 3]
        return float((vp * (1 + max(self.stretch[-1, -1].real, 0) * p_loss)).max())

    @cached_property
    def limits(self) -> Floats:
        """[band, layer]: the wavenumber beyond which all waves decay, at the band's highest frequency."""
        vp, vs, _, p_loss, s_loss = self.stack.materials.T
        stretch = self.stretch[:, -1:].real
        slowest = np.minimum(vp * (1 + stretch * p_loss), np.where(vs > 0, vs * (1 + stretch * s_loss), np.inf))
        return np.abs(self.s[:, -1:]) / slowest

    @cached_property
    def last_poles(self) -> Floats:
        """By band, a wavenumber that no surface wave exceeds. Nothing is slower than the softest and densest layers
        would be if mixed, except the bending of a plate that lies on a fluid.
        """
        density, fluid = self.stack.materials[:, 2], self.stack.materials[:, 1] == 0
        softest = (self.limits * np.sqrt(density.max() / density)).max(axis=1)
        poles = softest / (_SLOWEST_SHARE_WET if fluid.any() else _SLOWEST_SHARE)
        if (fluid[1:] & ~fluid[:-1]).any():
            thinnest_km = np.bincount(self.stack.slab_layer, self.stack.slab_km).min()
            poles += 2 * (softest * thinnest_km) ** 0.4 / thinnest_km
        return poles

    def decayed(self, exponent: float) -> Floats:
        """By band, the wavenumber at which waves decay by this exponent between the source and the receivers."""
        between = slice(self.stack.between_count)
        limits, km = self.limits[:, self.stack.slab_layer[between]], self.stack.slab_km[between]
        if km.sum() < 1e-30:
            return np.full(len(limits), np.inf)
        low, high = (np.hypot(limit, exponent / km.sum()) for limit in (limits.min(axis=1), limits.max(axis=1)))
        for _ in range(10):
            middle = (low + high) / 2
            enough = (np.sqrt(np.maximum(middle[:, None] ** 2 - limits**2, 0)) * km).sum(axis=1) > exponent
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return high


class Sampling:
    """For receivers from `nearest_km` to `farthest_km`. Nothing is allocated by wavenumber until `nodes` is called."""

    def __init__(self, bands: Bands, nearest_km: float, farthest_km: float, faintest: float) -> None:
        """Whatever is left out has decayed by the exponent `faintest`."""
        stack, grid = bands.stack, bands.grid
        apart_km = stack.apart_km
        width = 2 * math.sqrt(faintest) / math.hypot(nearest_km, apart_km)
        reach = math.sqrt(faintest) * width
        self.tapers = np.column_stack([bands.last_poles + reach, np.full(len(bands.s), width)])
        self.ends = np.minimum(bands.last_poles + 2 * reach, bands.decayed(faintest))

        record_s = grid.dt_s * (grid.sample_count - 1) + _RING_LEAD * grid.precursor_s
        self._step = 2 * np.pi / (_RING_MARGIN * (farthest_km + bands.fastest_km_s * record_s))
        self._growth = max(np.pi / (farthest_km + 2 * apart_km) - self._step, 0.0)
        lead = _TAIL_STEPS * math.log(max(100 * self._growth / self._step, 1.0))
        self._bend = bands.last_poles.max() / self._step + lead
        self._first = -math.ceil(_START_STEPS * faintest * 0.7)
        # The map from steps to wavenumbers lies above both of its asymptotes.
        straight = self.ends / self._step
        bent = (self.ends + self._growth * self._bend) / (self._step + self._growth)
        self.counts = np.ceil(np.minimum(straight, bent)) + 1 - self._first

    def nodes(self, count: int) -> tuple[Floats, Floats]:
        """The first wavenumbers, in 1/km, and their weights k dk / 2 pi."""
        steps = self._first + np.arange(count)
        start, tail = steps / _START_STEPS, (steps - self._bend) / _TAIL_STEPS
        k = self._step * _START_STEPS * np.logaddexp(0, start) + self._growth * _TAIL_STEPS * np.logaddexp(0, tail)
        return k, k * (self._step * special.expit(start) + self._growth * special.expit(tail)) / (2 * np.pi)

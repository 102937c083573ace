"""Sums of delayed, turned and damped copies of one pulse, as ray theory gives them."""

import functools
import math
from typing import NamedTuple

import numpy as np

from seisweep_kernels.alignment import aligned_zeros
from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.compilation import entry_kernel
from seisweep_kernels.complex_lanes import decay, fetch, joined, put
from seisweep_kernels.lanes import WIDTH, filled, load
from seisweep_kernels.signals.spectra import FrequencyGrid
from seisweep_kernels.signals.time_functions import Complexes, TimeFunction
from seisweep_kernels.threads import mapped

_SHARED_WORK = 1_000_000  # pulses times frequencies: worth starting threads for
_FAINT = 16.0  # the exponent past which a damped spectrum is left off


class Pulses(NamedTuple):
    """Each is amplitude x exp(i omega time - omega t* / 2), for omega > 0 and a time factor of exp(-i omega t)."""

    receivers: Integers
    times_s: Complexes
    t_stars_s: Floats
    amplitudes: Complexes  # [pulse, 3]


class RealFrequencies:
    """The frequencies of a record whose pulses need not be causal, in whole lanes. Time goes as exp(+i omega t)."""

    def __init__(self, function: TimeFunction, record: FrequencyGrid, reference_period_s: float) -> None:
        """`record` gives the samples and the band. `reference_period_s` is where the model's speeds hold."""
        self.function, self.sample_count, self.record_s = (
            function,
            record.sample_count,
            record.dt_s * record.sample_count,
        )
        # Nothing is damped, so the period holds all that follows an arrival at the end of the record.
        period_s = 2 * self.record_s + function.duration_s + record.precursor_s
        self.grid = FrequencyGrid(record.dt_s, math.ceil(period_s / record.dt_s), record.band_hz, wrap=1.0)
        self._reference_period_s = reference_period_s

    def lanes(self) -> tuple[Floats, Floats]:
        """Omega, and the phase that a unit t* gains there by the dispersion of a constant Q."""
        count = WIDTH * math.ceil(self.grid.frequency_count / WIDTH)
        omega = 2 * np.pi / self.grid.period_s * np.arange(count, dtype=np.float64)
        return omega, omega / np.pi * np.log(np.where(omega > 0, omega * self._reference_period_s / (2 * np.pi), 1))

    def traces(self, sums: Floats, derivative: int) -> Floats:
        """From complex lanes by [band, trace]. `derivative` is that of the rate: -1 for its integral."""
        grid, s = self.grid, 1j * self.grid.omega
        spectra = (sums[:, :, 0] + 1j * sums[:, :, 1]).swapaxes(0, 1).reshape(sums.shape[1], -1)[:, : len(s)]
        spectra *= _spectrum(self.function, grid)
        if derivative >= 0:
            return grid.traces(spectra * s**derivative)[:, : self.sample_count]
        periodic = grid.traces(spectra * np.append(0, 1 / s[1:]))[:, : self.sample_count]
        mean = spectra[:, :1].real / grid.period_s
        return periodic - periodic[:, :1] + mean * grid.dt_s * np.arange(self.sample_count)


@functools.lru_cache(maxsize=1)
def _spectrum(function: TimeFunction, grid: FrequencyGrid) -> Complexes:
    return function.spectrum(grid.omega)


def add_pulses(
    motion: Floats, pulses: Pulses, frequencies: RealFrequencies, derivative: int, is_causal: bool, times_omega: bool
) -> None:
    """Add to `motion` [receiver, 3, sample]. With `times_omega`, each amplitude is also proportional to omega."""
    omega, advance = frequencies.lanes()
    times_s = pulses.times_s.real / frequencies.record_s
    rows = np.flatnonzero((times_s > -0.5) & (times_s < 1.5))  # the others would wrap round into the record
    rows = rows[np.argsort(pulses.receivers[rows], kind="stable")]
    by_receiver = np.split(rows, np.flatnonzero(np.diff(pulses.receivers[rows])) + 1) if len(rows) else []

    def add(own: Integers) -> None:
        sums = aligned_zeros(len(omega) // WIDTH, 3, 2, WIDTH)
        _add_spectra(
            pulses.times_s[own], pulses.t_stars_s[own], pulses.amplitudes[own], omega, advance * is_causal, sums
        )
        sums *= omega.reshape(-1, 1, 1, WIDTH) if times_omega else 1
        motion[pulses.receivers[own[0]]] += frequencies.traces(sums, derivative)

    mapped(add, by_receiver, alone=len(rows) * len(omega) < _SHARED_WORK)


@entry_kernel("the sum of pulses")
def _add_spectra(
    times_s: Complexes, t_stars_s: Floats, amplitudes: Complexes, omega: Floats, advance: Floats, out: Floats
) -> None:
    for pulse in range(len(times_s)):
        time_s, t_star_s = times_s[pulse].real, t_stars_s[pulse]
        damping_s = times_s[pulse].imag + t_star_s / 2
        for band in range(len(out)):
            if damping_s * omega[WIDTH * band] > _FAINT:
                break
            turn = load(omega, band)
            wave = decay(joined(turn * -damping_s, load(advance, band) * t_star_s - turn * time_s))
            for axis in range(3):
                size = joined(filled(amplitudes[pulse, axis].real), filled(-amplitudes[pulse, axis].imag))
                put(out, 3 * band + axis, fetch(out, 3 * band + axis) + wave * size)

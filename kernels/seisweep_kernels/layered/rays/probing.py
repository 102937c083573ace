"""The amplitude, the delay and the reach of a growing ray at each probing slowness, and whether it still matters."""

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisweep_kernels.arrays import Floats
from seisweep_kernels.compilation import inline_kernel

PARTS = 6
_BANDS = 31
_DELAY, _REACH = 4, 5  # in a node's state, after the real and imaginary parts of its P-SV and SH amplitudes
_FAINT = 0.1**2  # squared amplitudes: several faint edges may meet in a node that matters
_NEGLIGIBLE = np.float32(1e-6)
_LARGEST = np.float32(1e15)  # with no cut-off the gains are 1, and an amplitude counts rays

State = NDArray[np.float32]  # [part, probe]


class Bounds(NamedTuple):
    """What a ray may do, at each of several probing slownesses. It lives while it matters at one of them."""

    probes_s_km: Floats  # rising from 0; each stands for the slownesses as far as its neighbours
    legs: NDArray[np.float32]  # [slab, wave, least intercept time (infinite if it cannot be) or least distance, probe]
    most_delay_s: NDArray[np.float32]  # [level, probe]: the intercept time that leaves time to reach the receivers
    most_reach_km: float
    gain: NDArray[np.float32]  # [arriving leg, 2 x transmitted + outgoing wave, part of an amplitude, probe]
    first_amplitude: Floats  # by start: a ray is dropped once this times its gains, spread out, is below 1
    spreading_km2_s: Floats  # by start: how much thickness x speed a ray crosses before it spreads more than the direct


@inline_kernel
def begin(bounds: Bounds, leg: int, new: State) -> None:
    step, amplitude = bounds.legs[leg >> 2, leg & 1], bounds.first_amplitude[leg & 3]
    for probe in range(new.shape[1]):
        new[0, probe], new[1, probe], new[2, probe], new[3, probe] = amplitude, 0, amplitude * (leg & 1), 0
        new[_DELAY, probe], new[_REACH, probe] = step[0, probe], step[1, probe]


@inline_kernel
def extend(bounds: Bounds, old: State, last_leg: int, event: int, leg: int, new: State) -> None:
    step, gain = bounds.legs[leg >> 2, leg & 1], bounds.gain[last_leg, event]
    for real in (0, 2):
        for probe in range(new.shape[1]):
            x, y, a, b = old[real, probe], old[real + 1, probe], gain[real, probe], gain[real + 1, probe]
            new[real, probe], new[real + 1, probe] = x * a - y * b, x * b + y * a
    for part in range(2):
        for probe in range(new.shape[1]):
            new[_DELAY + part, probe] = old[_DELAY + part, probe] + step[part, probe]


@inline_kernel
def survives(bounds: Bounds, level: int, state: State, spreading: float) -> bool:
    """Clear the probes at which a ray is too late, too far or negligible. Returns whether it is heard at any other."""
    most_delay_s, most_reach_km = bounds.most_delay_s[level], np.float32(bounds.most_reach_km)
    faint, heard, zero = np.float32(_FAINT / spreading), False, np.float32(0)
    for probe in range(state.shape[1]):
        a, b, c, d = state[0, probe], state[1, probe], state[2, probe], state[3, probe]
        size = max(a * a + b * b, c * c + d * d)
        kept = (state[_DELAY, probe] <= most_delay_s[probe]) & (state[_REACH, probe] <= most_reach_km)
        kept &= size > _NEGLIGIBLE
        state[0, probe], state[1, probe] = a if kept else zero, b if kept else zero
        state[2, probe], state[3, probe] = c if kept else zero, d if kept else zero
        heard |= kept & (size >= faint)
    return heard


def band_bit(interval: Any, probe_count: int) -> Any:
    """The bit of the band that holds the slownesses from one probe to the next."""
    return 1 << (interval * _BANDS // probe_count)


@functools.lru_cache(maxsize=8)
def bands_beside(probe_count: int) -> NDArray[np.int32]:
    probes = np.arange(probe_count)
    return np.array(band_bit(np.maximum(probes - 1, 0), probe_count) | band_bit(probes, probe_count), np.int32)


@inline_kernel
def settle(state: State, bands: NDArray[np.int32], spreading: float) -> tuple[int, int]:
    """The bands in which a node adds to a ray that matters, and those where it may alone, once all its rays are in."""
    faint, loud, live, strong = np.float32(_FAINT / spreading), np.float32(1 / spreading), 0, 0
    for probe in range(state.shape[1]):
        a, b, c, d = state[0, probe], state[1, probe], state[2, probe], state[3, probe]
        size = max(a * a + b * b, c * c + d * d)
        live, strong = live | bands[probe] * (size >= faint), strong | bands[probe] * (size >= loud)
        state[0, probe], state[2, probe] = min(a, _LARGEST), min(c, _LARGEST)
    return live, strong


@inline_kernel
def merge(state: State, other: State) -> None:
    """Two rays that meet in a node differ only in their amplitudes."""
    for part in range(_DELAY):
        for probe in range(state.shape[1]):
            state[part, probe] += other[part, probe]

"""Green's functions from arrivals: each is the pulse, turned by its phase, damped by its t* and, if a head wave,
integrated.

Ray theory fixes only the high frequencies. Taken to zero frequency, a phase shift has tails of 1 / t that come before
every wave, and each head wave leaves a step for ever. So a phase shift's tails are tapered, as 1 - (t / lead)^2, to
start with the group's first head wave, and a head wave's step falls evenly to zero at the time of its ray. The sum is
causal, and each group dies away as its exact response does.
"""

import functools

import numpy as np
from numpy.typing import NDArray
from scipy import special

from seisweep_kernels.alignment import aligned_zeros
from seisweep_kernels.arrays import Floats
from seisweep_kernels.compilation import entry_kernel
from seisweep_kernels.complex_lanes import decay, fetch, joined, put
from seisweep_kernels.lanes import WIDTH, filled, if_positive, load
from seisweep_kernels.layered.rays.arrivals import Arrivals
from seisweep_kernels.layered.rays.response import ACROSS
from seisweep_kernels.signals.pulses import RealFrequencies
from seisweep_kernels.threads import in_parts

_TIME, _T_STAR, _LEAD, _FALL = range(4)  # the columns of `timings`; a ray that is no head wave has a fall of 0
_STEPS_PER_RADIAN, _LAST_RADIAN = 32, 128
_LEAST_RADIAN = 1e-4


@functools.cache
def _quadrature_shares() -> Floats:
    """How much of a quarter turn the tapered tails give, by frequency x lead."""
    z = np.arange(1, _STEPS_PER_RADIAN * _LAST_RADIAN) / _STEPS_PER_RADIAN
    return np.concatenate([[0], 2 / np.pi * (special.sici(z)[0] - special.spherical_jn(1, z)), [1, 1]])


@entry_kernel("the sum of rays")
def _add_spectra(
    timings: Floats,
    amplitudes: NDArray[np.complex128],
    omega: Floats,
    advance: Floats,
    shares: Floats,
    spare: Floats,
    out: Floats,
) -> None:
    """`out` is complex lanes by [band of frequencies, term]; `advance` is the phase that a unit t* gains."""
    term_count = amplitudes.shape[1]
    for band in range(len(omega) // WIDTH):
        turn, gain = load(omega, band), load(advance, band)
        for ray in range(len(timings)):
            t_star_s, fall_s = timings[ray, _T_STAR], timings[ray, _FALL]
            wave = decay(joined(turn * (-0.5 * t_star_s), gain * t_star_s - turn * timings[ray, _TIME]))
            if fall_s > 0:
                z = if_positive(turn * fall_s - _LEAST_RADIAN, turn * fall_s, _LEAST_RADIAN)
                end, scale = decay(joined(filled(0.0), 0.0 - z)), fall_s / (z * z)
                wave = wave * joined((1.0 - end.real) * scale, (0.0 - end.imag - z) * scale)
            for lane in range(WIDTH):
                place = min(omega[WIDTH * band + lane] * timings[ray, _LEAD], _LAST_RADIAN) * _STEPS_PER_RADIAN
                step = int(place)
                spare[lane] = shares[step] + (shares[step + 1] - shares[step]) * (place - step)
            for term in range(term_count):
                size = joined(filled(amplitudes[ray, term].real), load(spare, 0) * amplitudes[ray, term].imag)
                put(out, band * term_count + term, fetch(out, band * term_count + term) + wave * size)


def sum_rays(
    frequencies: RealFrequencies, found: Arrivals, mixtures: Floats, place_count: int, derivative: int
) -> Floats:
    """[distance, term, sample]. `derivative` is that of the rate which a ray carries: -1 for its integral."""
    omega, advance = frequencies.lanes()
    # SH has no head waves at the speeds of P, so it has a lead, and rows, of its own.
    row, is_sh = np.nonzero(np.column_stack([np.ones(len(found.time_s)), found.motion[:, 1:, ACROSS].any(axis=1)]))
    motion = found.motion[row, 1:] * ((np.arange(3) == ACROSS) == is_sh[:, None, None])
    amplitudes = np.conj(motion.reshape(len(row), mixtures.shape[1])) @ mixtures.T
    lead_s = np.where(is_sh, found.sh_lead_s[row], found.lead_s[row])
    fall_s = np.clip(found.lag_s, 1e-300, frequencies.record_s) * found.is_head
    timings = np.column_stack([found.time_s[row], found.t_star_s[row], lead_s, fall_s[row]])
    traces = np.zeros((place_count, len(mixtures), frequencies.sample_count))
    bounds = np.searchsorted(found.place[row], np.arange(place_count + 1))
    reached = np.flatnonzero(np.diff(bounds))

    def add_distances(part: slice) -> None:
        for place in reached[part]:
            rows, sums = slice(*bounds[place : place + 2]), aligned_zeros(len(omega) // WIDTH, len(mixtures), 2, WIDTH)
            _add_spectra(timings[rows], amplitudes[rows], omega, advance, _quadrature_shares(), np.zeros(WIDTH), sums)
            traces[place] = frequencies.traces(sums, derivative)

    in_parts(add_distances, len(reached))
    return traces

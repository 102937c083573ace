"""The time and the amplitude of a ray that is only begun, by which the graph drops it early.

A ray's slowness is not known until it is complete, so both are followed at probing slownesses, which crowd round each
critical one. A ray or a head wave of slowness p arrives no sooner than q x distance + intercept(q) for any smaller q,
and each leg only adds to that. Its energy-normalised amplitude is taken to be no more than at the probes beside p.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from seisweep_kernels.arrays import Flags, Floats
from seisweep_kernels.coefficients import SH, SV, Medium, plane_wave_coefficients
from seisweep_kernels.layered.rays.probing import Bounds
from seisweep_kernels.layered.rays.slabs import Slabs

_STEEP_PROBES = np.array([0.0, 0.05, 0.1, 0.17, 0.26, 0.37, 0.5, 0.62, 0.74, 0.84, 0.92, 0.97, 0.995, 1])
# Shares of the way from one critical slowness to the next, by how many of those there are at most.
_PROBES_BETWEEN = ((16, (0.03, 0.2, 0.5, 0.8, 0.97, 1)), (64, (0.3, 0.85, 1)), (np.inf, (0.7, 1)))
_MARGIN = 5.0  # for the free surface, which doubles the motion, and for peaks between the probes
_ROUNDING = 1 + 1e-4  # the graph adds in single precision
_NO_CUT_OFF = 1e-12
_UNPRUNED = 2.0


def _unit_gains(slab_count: int, probe_count: int) -> NDArray[np.float32]:
    gain = np.zeros((4 * slab_count, 4, 4, probe_count), np.float32)
    gain[:, :, 0] = 1
    return gain


def _legs(slabs: Slabs, slowness_s_km: Floats, p_only: bool) -> Floats:
    """`Bounds.legs`, for rays that are no steeper than these. A wave may cross no thickness at any slowness."""
    speed, thickness = slabs.speed_km_s[..., None], slabs.thickness_km[:, None, None]
    square = 1 - (speed * slowness_s_km) ** 2
    possible = (speed > 0) & ((square > -1e-12) | (thickness == 0))
    possible[:, SV] &= not p_only
    cosine = np.sqrt(np.maximum(square, 1e-30))
    delay_s = np.where(possible, thickness * cosine / np.where(speed > 0, speed, 1), np.inf)
    return np.stack([delay_s, thickness * speed * slowness_s_km / cosine], axis=2)


def by_conversions(slabs: Slabs, slownesses_s_km: Floats, starts: Flags) -> Callable[[int, float], Bounds]:
    """For rays of given legs. The result takes the index of a slowness that they are no steeper than, and the time that
    they would have to spare if all were P.
    """
    legs = _legs(slabs, slownesses_s_km, p_only=False)
    legs[:, :, 0] -= np.where(np.isfinite(legs[:, :1, 0]), legs[:, :1, 0], 0)
    by_slowness = np.moveaxis(legs, -1, 0)[..., None].astype(np.float32, order="C")
    probes, gain = np.zeros(1), _unit_gains(len(legs), 1)
    first_amplitude, spreading_km2_s = np.where(starts, _UNPRUNED, 0.0), np.full(4, np.inf)

    def bounds(index: int, spare_s: float) -> Bounds:
        most_delay_s = np.full((len(legs), 1), spare_s * _ROUNDING, np.float32)
        return Bounds(probes, by_slowness[index], most_delay_s, np.inf, gain, first_amplitude, spreading_km2_s)

    return bounds


def by_time_and_amplitude(
    slabs: Slabs, distances_km: Floats, duration_s: float, least_amplitude: float, starts: Flags, p_only: bool
) -> Bounds:
    """For rays that reach any of the distances. An amplitude is relative to a direct wave in a uniform solid."""
    critical = np.unique(1 / slabs.speed_km_s[slabs.speed_km_s > 0]) * (1 - 1e-9)
    shares = next(shares for most, shares in _PROBES_BETWEEN if len(critical) <= most)
    between = critical[:-1, None] + np.diff(critical)[:, None] * shares
    probes = np.concatenate([_STEEP_PROBES * critical[0], between.ravel()])
    least_s_km = np.append(0.0, probes[:-1])
    legs, receiver = _legs(slabs, least_s_km, p_only), slabs.receiver
    quickest_s = legs[:, :, 0].min(axis=1)
    above, below = np.cumsum(quickest_s[:receiver][::-1], axis=0)[::-1], np.cumsum(quickest_s[receiver:-1], axis=0)
    rest_s = np.concatenate([above, np.zeros_like(quickest_s[:1]), below])
    bounds = Bounds(
        probes,
        legs.astype(np.float32),
        (duration_s * _ROUNDING - least_s_km * distances_km.min() - rest_s).astype(np.float32),
        float(distances_km.max()) * _ROUNDING,
        _unit_gains(len(legs), len(probes)),
        np.where(starts, _UNPRUNED, 0.0),
        np.full(4, np.inf),
    )
    if least_amplitude < _NO_CUT_OFF:
        return bounds
    speeds = np.tile(slabs.speed_km_s[slabs.source], 2)
    impedances = (slabs.speed_km_s * slabs.density_g_cm3[:, None])[max(slabs.receiver - 1, 0) : slabs.receiver + 1]
    amplification = np.sqrt(speeds * slabs.density_g_cm3[slabs.source] / impedances[impedances > 0].min())
    _fill_gains(slabs, bounds)
    return bounds._replace(
        first_amplitude=starts * _MARGIN * np.maximum(amplification, 1) / min(least_amplitude, 1.0),
        spreading_km2_s=speeds * np.hypot(distances_km.max(), slabs.apart_km),
    )


def _fill_gains(slabs: Slabs, bounds: Bounds) -> None:
    """With the energy-normalised coefficients."""
    media = np.vstack([np.column_stack([slabs.speed_km_s, slabs.density_g_cm3]), np.zeros(3)])  # the last is the sky
    near = np.repeat(np.arange(len(slabs.layer)), 2)
    far, probes = near + np.tile([1, -1], len(slabs.layer)), bounds.probes_s_km
    coefficients = plane_wave_coefficients(Medium(*media[near].T[..., None]), Medium(*media[far].T[..., None]), probes)

    speed = media[:, None, [0, 1, 1]]
    square = 1 - (speed * probes[:, None]) ** 2
    square = np.where(np.append(slabs.thickness_km, 1)[:, None, None] == 0, np.abs(square), np.maximum(square, 0))
    flux = np.sqrt(media[:, None, 2:] * speed * np.sqrt(square))
    per_incident = np.divide(1, flux[near], out=np.zeros_like(flux[near]), where=flux[near] > 0)[..., None, None]
    outgoing = np.stack([flux[near], flux[far]], axis=-2)[:, :, None]
    # [slab and direction, incident, transmitted, outgoing, probe]
    normalised = np.moveaxis(np.stack(coefficients, axis=-2) * per_incident * outgoing, 1, -1)
    gain = bounds.gain.reshape(len(near), 2, 2, 2, 4, len(probes))
    gain[..., 0, :], gain[..., 1, :] = normalised[:, :SH, :, :SH].real, normalised[:, :SH, :, :SH].imag
    gain[:, SV, :, SV, 2], gain[:, SV, :, SV, 3] = normalised[:, SH, :, SH].real, normalised[:, SH, :, SH].imag

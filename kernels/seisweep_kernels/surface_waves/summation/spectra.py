"""The sum of the modes' resonances, at frequencies below the real axis."""

import math

import numpy as np

from seisweep_kernels.arrays import Floats
from seisweep_kernels.compilation import entry_kernel
from seisweep_kernels.lanes import WIDTH, if_positive, load, store
from seisweep_kernels.signals.sources import PointSource
from seisweep_kernels.signals.time_functions import Complexes
from seisweep_kernels.surface_waves.summation.catalogue import Catalogue
from seisweep_kernels.surface_waves.summation.excitation import PARTS, depth_factors, direction_factors

_ORDERS_PER_PRODUCT = 16


def impulse_spectra(
    modes: Catalogue,
    source: PointSource,
    source_radius_km: float,
    distances_rad: Floats,
    azimuths_deg: Floats,
    omega: Complexes,
    highest_rad_s: float,
) -> Complexes:
    """[receiver, component, frequency]: displacement in m for an impulse of the source."""
    count, omega = len(omega), np.pad(omega, (0, -len(omega) % WIDTH), "edge")
    logarithm, per_spare_band = 2 / math.pi * np.log(1j * omega), 1 / (highest_rad_s - omega.real)
    trials = np.array([per_spare_band, (omega**2).real, (omega**2).imag, logarithm.real, logarithm.imag])
    by_depth = depth_factors(modes, source, source_radius_km).reshape(-1, 2 * PARTS)
    by_direction = direction_factors([source.facing(a) for a in azimuths_deg], distances_rad, modes.toroidal)
    starts = np.searchsorted(modes.order, np.arange(modes.order.max(initial=0) + 2))
    responses = np.empty((np.diff(starts).max(), 2 * len(omega)))
    total = np.zeros((3 * len(distances_rad), 2 * len(omega)))
    for first in range(0, len(starts) - 1, _ORDERS_PER_PRODUCT):
        sums, directions = [], []
        for order in range(first, min(first + _ORDERS_PER_PRODUCT, len(starts) - 1)):
            group = slice(starts[order], starts[order + 1])
            _resonate(modes.omega_rad_s[group], modes.loss[group], trials, highest_rad_s, responses)
            sums.append(by_depth[group].T @ responses[: len(by_depth[group])])
            directions.append(next(by_direction).reshape(len(total), -1))
        total += np.hstack(directions) @ np.vstack(sums)
    return (total[:, :count] + 1j * total[:, len(omega) :][:, :count]).reshape(len(distances_rad), 3, -1)


@entry_kernel("the sum of modes")
def _resonate(modes_rad_s: Floats, losses: Floats, trials: Floats, highest_rad_s: float, responses: Floats) -> None:
    """Row by mode: the real parts of its response at each frequency, and then the imaginary parts.

    Modes above a frequency fade out over the whole of the catalogue that lies above it. The sum of those that are left
    out is then confined to the source's surroundings, where a sharp cut would spread it over the planet.
    """
    bands = trials.shape[1] // WIDTH
    for mode in range(len(modes_rad_s)):
        own = modes_rad_s[mode]
        damping = own * own * losses[mode]
        stiffness = own * own - (2 / math.pi * damping * math.log(own) if own > 0 else 0.0)
        for band in range(bands):
            real = stiffness + damping * load(trials, 3 * bands + band) - load(trials, bands + band)
            imaginary = damping * load(trials, 4 * bands + band) - load(trials, 2 * bands + band)
            x = (highest_rad_s - own) * load(trials, band)
            x = if_positive(x - 1.0, 1.0, if_positive(x, x, 0.0))
            scale = (x * x) * (x * x) * (35 + x * (-84 + x * (70 - 20 * x))) / (real * real + imaginary * imaginary)
            store(responses, 2 * mode * bands + band, scale * real)
            store(responses, (2 * mode + 1) * bands + band, 0.0 - scale * imaginary)

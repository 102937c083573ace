"""A mode's amplitude at a receiver, as a factor that depends on the two depths times one that depends on direction.

The 2l + 1 singlets of a mode sum to (2l + 1) / (4 pi) P_l(cos distance). A source acts on that sum by its derivatives
with respect to the source's position, which bring in azimuthal orders 1 and 2; the receiver's horizontal components
are its derivatives with respect to the receiver's.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from seisweep_kernels.arrays import Floats
from seisweep_kernels.signals.sources import PointSource
from seisweep_kernels.surface_waves.sphere.energy import DU, DV, U, V
from seisweep_kernels.surface_waves.summation.catalogue import Catalogue

# The parts of a source, by azimuthal order: 0; 1 from the moment tensor; 1 from the force; 2.
PARTS = 4

_PER_KG = 1e-12  # a mass of 1 g/cm3 km3, inverted
_PER_M = 1e-3


def depth_factors(modes: Catalogue, source: PointSource, source_radius_km: float) -> Floats:
    """[mode, receiver's vertical or horizontal motion, part]."""
    u, du, v, dv = modes.at_source.T[[U, DU, V, DV]]
    r, moment = source_radius_km, source.moment_tensor_n_m
    k = np.sqrt(modes.order * (modes.order + 1.0))
    per_k = 1 / np.maximum(k, 1)
    symmetric = _PER_M * (moment[2, 2] * du + (moment[0, 0] + moment[1, 1]) * (u - k * v / 2) / r)
    parts = [
        (symmetric - source.force_n[2] * u) * (not modes.toroidal),
        -_PER_M * (dv - v / r + k * u / r) * per_k,
        v * per_k,
        _PER_M * v / (2 * r) * per_k,
    ]
    motion = np.array([modes.at_receivers[:, U], modes.at_receivers[:, V] * per_k])
    return np.einsum("m,cm,pm->mcp", _PER_KG * (2 * modes.order + 1) / (4 * math.pi), motion, parts)


def direction_factors(sources: Sequence[PointSource], distances_rad: Floats, toroidal: bool) -> Iterator[Floats]:
    """For l = 0, 1, ...: [receiver, component Z R T, motion, part]. Each source is in its receiver's axes."""
    moment = np.array([source.moment_tensor_n_m for source in sources]).T
    force = np.array([source.force_n for source in sources]).T
    ones = np.ones(len(sources))
    # The factors of cos(m azimuth) and sin(m azimuth), about the receiver's azimuth.
    even = np.array([ones, moment[0, 2], force[0], moment[0, 0] - moment[1, 1]])
    odd = np.array([0 * ones, moment[1, 2], force[1], 2 * moment[0, 1]])
    if toroidal:
        even, odd = -odd, even
    cos, sin = np.cos(distances_rad), np.sin(distances_rad)
    for l, (p, slope, curvature) in enumerate(_legendre(cos)):
        first, first_slope = sin * slope, l * (l + 1) * p - cos * slope
        second_slope = (l - 1) * (l + 2) * first - 2 * cos * sin * curvature
        value = even * [p, first, first, sin**2 * curvature]
        along = even * [-first, first_slope, first_slope, second_slope]
        across = odd * [0 * p, slope, slope, 2 * sin * curvature]
        factors = np.zeros((len(sources), 3, 2, PARTS))
        factors[:, 0, 0] = value.T
        factors[:, 1, 1], factors[:, 2, 1] = (across.T, -along.T) if toroidal else (along.T, across.T)
        yield factors


def _legendre(x: Floats) -> Iterator[Floats]:
    """The Legendre polynomials of degree 0, 1, ..., each with its first two derivatives."""
    older, current, degree = np.zeros((3, len(x))), np.array([np.ones_like(x), 0 * x, 0 * x]), 0
    while True:
        yield current
        value = ((2 * degree + 1) * x * current[0] - degree * older[0]) / (degree + 1)
        older, current = current, np.array([value, *(older[1:] + (2 * degree + 1) * current[:2])])
        degree += 1

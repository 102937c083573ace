"""Green's functions: the traces of elementary sources at each distance, and their mixture for a mechanism."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from seisweep_kernels.alignment import aligned_zeros
from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.lanes import WIDTH
from seisweep_kernels.layered.wavenumber import integration
from seisweep_kernels.layered.wavenumber.impedance import BLOCK
from seisweep_kernels.layered.wavenumber.integration import BESSEL_COUNT, RECEIVER_GROUP
from seisweep_kernels.layered.wavenumber.sampling import Bands, Sampling
from seisweep_kernels.layered.wavenumber.stack import Stack
from seisweep_kernels.signals.sources import PointSource
from seisweep_kernels.signals.spectra import FrequencyGrid
from seisweep_kernels.signals.time_functions import TimeFunction
from seisweep_kernels.threads import in_parts

_M_PER_N_M, _M_PER_N = 1e-15, 1e-12  # for moduli in GPa and lengths in km
_BATCH_NUMBERS = 2**23  # in any one array of a batch of distances
_WIDEST_RATIO = 100.0  # of the distances in a batch: the nearest sets where the sums end, the farthest their step
_WORTH_THREADS = 5e5  # crossings of a slab: about 10 ms
_SUM_COST = 0.005  # of one term at one distance, beside that of crossing a slab


class Elementary(NamedTuple):
    integrand: int
    order: int  # azimuthal

    @property
    def functions(self) -> tuple[int, ...]:
        """The order of the Bessel function of each of its integrands."""
        return (self.order, self.order - 1, self.order + 1) if self.order else (0, 1)


_EXPLOSION, _LEVEL_DIPOLES = Elementary(integration.EXPLOSION, 0), Elementary(integration.LEVEL_DIPOLES, 0)
_DIP_SLIP, _STRIKE_SLIP = Elementary(integration.DIP_SLIP, 1), Elementary(integration.STRIKE_SLIP, 2)
_AXIAL_FORCE, _LEVEL_FORCE = Elementary(integration.AXIAL_FORCE, 0), Elementary(integration.LEVEL_FORCE, 1)
_SV = Elementary(integration.SV_SOURCE, 0)

Family = tuple[Elementary, ...]


def families_of(source: PointSource) -> list[Family]:
    """The sets of elementary sources that are computed together. Every moment tensor but an explosion has the same."""
    tensor = source.moment_tensor_n_m
    families: list[Family] = []
    if tensor.any():
        isotropic = PointSource(tensor).is_explosion
        families.append((_EXPLOSION,) if isotropic else (_EXPLOSION, _LEVEL_DIPOLES, _DIP_SLIP, _STRIKE_SLIP))
    if source.force_n.any():
        families.append((_AXIAL_FORCE, _LEVEL_FORCE))
    if source.sv_moment_n_m:
        families.append((_SV,))
    return families


def _terms(family: Family) -> Integers:
    return np.array([(one.integrand + at, order) for one in family for at, order in enumerate(one.functions)], np.int64)


@dataclass(frozen=True)
class Batch:
    """Distances that share their wavenumbers."""

    bands: Bands
    sampling: Sampling
    faintest: float
    family: Family
    distances_km: Floats

    @property
    def wavenumber_count(self) -> float:
        return float(self.sampling.counts.max())

    @property
    def work(self) -> float:
        """In crossings of a slab by one frequency and wavenumber, if none is skipped."""
        each = len(self.bands.stack.slab_km) + _SUM_COST * len(self.distances_km) * len(_terms(self.family))
        return float(WIDTH * self.sampling.counts.sum() * each)

    def traces(self, function: TimeFunction, derivative: int) -> Floats:
        """[distance, term, sample], for `mixed`."""
        bands, terms = self.bands, _terms(self.family)
        block_counts = np.ceil(self.sampling.counts / BLOCK).astype(np.int64)
        wavenumbers, weights = (part.reshape(-1, BLOCK) for part in self.sampling.nodes(BLOCK * block_counts.max()))
        bessel = _bessel_table(wavenumbers, self.distances_km, terms[:, 1].max() + 1, self.family == (_SV,))
        frequencies = np.stack([bands.s.real, bands.s.imag, bands.stretch.real, bands.stretch.imag], axis=1)
        sums = aligned_zeros(len(bands.s), bessel.shape[1] * RECEIVER_GROUP, len(terms), 2, WIDTH)
        limits, sh = np.ascontiguousarray(bands.limits), any(one.order for one in self.family)

        def integrate(part: slice) -> None:
            by_band = (frequencies[part], limits[part], self.sampling.tapers[part], block_counts[part])
            scratch = integration.scratch_for(bands.stack)
            integration.integrate(
                sums[part], bands.stack, *by_band, self.faintest, wavenumbers, weights, bessel, terms, sh, scratch
            )

        if self.work > _WORTH_THREADS:
            in_parts(integrate, len(sums))
        else:
            integrate(slice(None))
        parts = sums[:, : len(self.distances_km)].transpose(1, 2, 0, 4, 3)
        spectra = np.ascontiguousarray(parts).view(np.complex128).reshape(len(self.distances_km), len(terms), -1)
        return bands.grid.seismograms(spectra[..., : bands.grid.frequency_count], function, derivative)


def _bessel_table(wavenumbers: Floats, distances_km: Floats, count: int, second_kind: bool) -> Floats:
    """The SV source is odd in slowness, so its outgoing waves add up to -Y where the others' add up to J."""
    padded = np.resize(distances_km, (-(-len(distances_km) // RECEIVER_GROUP), RECEIVER_GROUP))
    x = wavenumbers[:, None, :, None] * padded[None, :, None, :]
    table = np.zeros((*x.shape[:2], BESSEL_COUNT, *x.shape[2:]))
    table[:, :, 0], table[:, :, 1] = (-special.y0(x), -special.y1(x)) if second_kind else (special.j0(x), special.j1(x))
    small = x < 0.1  # where the recurrence loses its digits
    for order in range(2, count):
        table[:, :, order] = 2 * (order - 1) / np.maximum(x, 0.1) * table[:, :, order - 1] - table[:, :, order - 2]
        table[:, :, order][small] = special.jv(order, x[small])
    return table


def batches(stack: Stack, grid: FrequencyGrid, family: Family, distances_km: Floats) -> Iterator[Batch]:
    """For rising distances, in their order. Those that no wave reaches within the record are left out at the end."""
    bands, faintest = Bands(stack, grid, WIDTH), -2 * math.log(grid.wrap)
    direct_km = np.hypot(distances_km, stack.apart_km)
    reached = int(np.count_nonzero(direct_km <= bands.fastest_km_s * grid.period_s))
    start, term_count = 0, len(_terms(family))
    while start < reached:
        end = min(int(np.searchsorted(direct_km, _WIDEST_RATIO * direct_km[start], side="right")), reached)
        sampling = Sampling(bands, distances_km[start], distances_km[end - 1], faintest)
        numbers = max(BESSEL_COUNT * sampling.counts.max(), 2 * term_count * max(grid.period_count, bands.s.size))
        size = max(int(_BATCH_NUMBERS / numbers), 1)
        for first in range(start, end, size):
            yield Batch(bands, sampling, faintest, family, distances_km[first : min(first + size, end)])
        start = end


def mixed(traces: Floats, family: Family, source: PointSource, azimuth_deg: float, upward: bool) -> Floats:
    """Z up, R and T from one distance's Green's functions. Their z points from the source towards the receivers."""
    facing, sense = source.facing(azimuth_deg), -1.0 if upward else 1.0
    m, f = _M_PER_N_M * facing.moment_tensor_n_m, _M_PER_N * facing.force_n
    strengths = {  # of the parts that are even and odd about the plane of the source and the receiver
        _EXPLOSION: (m[2, 2], 0.0),
        _LEVEL_DIPOLES: ((m[0, 0] + m[1, 1]) / 2 - m[2, 2], 0.0),
        _DIP_SLIP: (sense * m[0, 2], sense * m[1, 2]),
        _STRIKE_SLIP: ((m[0, 0] - m[1, 1]) / 2, m[0, 1]),
        _AXIAL_FORCE: (sense * f[2], 0.0),
        _LEVEL_FORCE: (f[0], f[1]),
        _SV: (sense * _M_PER_N_M * source.sv_moment_n_m, 0.0),
    }
    motion, terms = np.zeros((3, traces.shape[-1])), iter(traces)
    for one in family:
        even, odd = strengths[one]
        motion[0] -= sense * even * next(terms)
        lower, higher = next(terms) if one.order else 0.0, next(terms)
        motion[1] += even * (lower - higher)
        motion[2] += odd * (lower + higher)
    return motion

"""Green's functions: the traces of elementary sources at each distance."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from seisweep_kernels.alignment import aligned_zeros
from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.lanes import WIDTH
from seisweep_kernels.layered import elementary
from seisweep_kernels.layered.elementary import Family
from seisweep_kernels.layered.wavenumber import integration
from seisweep_kernels.layered.wavenumber.impedance import BLOCK
from seisweep_kernels.layered.wavenumber.integration import BESSEL_COUNT, RECEIVER_GROUP
from seisweep_kernels.layered.wavenumber.sampling import Bands, Sampling
from seisweep_kernels.layered.wavenumber.stack import Stack
from seisweep_kernels.signals.spectra import FrequencyGrid
from seisweep_kernels.signals.time_functions import Complexes, TimeFunction
from seisweep_kernels.threads import in_parts

RICHER = 0.5  # derivatives by which surface waves from a shallow source are richer in high frequencies than the pulse

_TOP_OF_BAND = 0.7  # from this share of the band up, a trace's spectrum tells what lies beyond
_BATCH_NUMBERS = 2**23  # in any one array of a batch of distances
_WIDEST_RATIO = 100.0  # of the distances in a batch: the nearest sets where the sums end, the farthest their step
_WORTH_THREADS = 5e5  # crossings of a slab: about 10 ms
_SUM_COST = 0.005  # of one term at one distance, beside that of crossing a slab


_FIRST_INTEGRANDS = {
    elementary.EXPLOSION: integration.EXPLOSION,
    elementary.LEVEL_DIPOLES: integration.LEVEL_DIPOLES,
    elementary.DIP_SLIP: integration.DIP_SLIP,
    elementary.STRIKE_SLIP: integration.STRIKE_SLIP,
    elementary.AXIAL_FORCE: integration.AXIAL_FORCE,
    elementary.LEVEL_FORCE: integration.LEVEL_FORCE,
    elementary.SV_SOURCE: integration.SV_SOURCE,
}


def _terms(family: Family) -> Integers:
    return np.array([term for one in family for term in enumerate(one.functions, _FIRST_INTEGRANDS[one])], np.int64)


class GreensFunctions(NamedTuple):
    traces: Floats  # [distance, term, sample], for `elementary.mixed`
    lost_shares: Floats  # by distance: an estimate of the share of the motion that lies above the band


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

    def greens_functions(self, function: TimeFunction, derivative: int) -> GreensFunctions:
        grid, responses = self.bands.grid, self._responses()
        traces = grid.seismograms(responses, function, derivative)
        weights = np.cos(np.arange(traces.shape[1]))  # a mixture in which no terms cancel
        whole, spectra = (np.einsum("t,dts->ds", weights, part) for part in (traces, responses))
        highest = grid.seismograms(spectra * (1 - grid.low_pass(_TOP_OF_BAND)), function, derivative)
        power, high_power = (np.square(part).sum(axis=1) for part in (whole, highest))
        lost, top = (function.share_above(share * grid.band_hz, derivative + RICHER) for share in (1, _TOP_OF_BAND))
        expected = max(top**2 - lost**2, 1e-300)
        return GreensFunctions(traces, lost * np.sqrt(high_power / np.where(power > 0, power, 1) / expected))

    def _responses(self) -> Complexes:
        bands, terms = self.bands, _terms(self.family)
        block_counts = np.ceil(self.sampling.counts / BLOCK).astype(np.int64)
        wavenumbers, weights = (part.reshape(-1, BLOCK) for part in self.sampling.nodes(BLOCK * block_counts.max()))
        bessel = _bessel_table(
            wavenumbers, self.distances_km, terms[:, 1].max() + 1, self.family == (elementary.SV_SOURCE,)
        )
        frequencies = np.stack([bands.s.real, bands.s.imag, bands.stretch.real, bands.stretch.imag], axis=1)
        sums = aligned_zeros(len(bands.s), bessel.shape[1] * RECEIVER_GROUP, len(terms), 2, WIDTH)
        limits, sh = np.ascontiguousarray(bands.limits), any(one.order for one in self.family)

        def integrate(part: slice) -> None:
            by_band = (frequencies[part], limits[part], self.sampling.tapers[part], block_counts[part])
            scratch = integration.scratch_for(bands.stack)
            integration.integrate(
                sums[part], bands.stack, *by_band, self.faintest, wavenumbers, weights, bessel, terms, sh, scratch
            )

        in_parts(integrate, len(sums), alone=self.work <= _WORTH_THREADS)
        parts = sums[:, : len(self.distances_km)].transpose(1, 2, 0, 4, 3)
        spectra = np.ascontiguousarray(parts).view(np.complex128).reshape(len(self.distances_km), len(terms), -1)
        return spectra[..., : bands.grid.frequency_count]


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

"""`synth --method wavenumber`: the complete wavefield in flat layers."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Hashable, Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from seisweep_kernels.arrays import Floats
from seisweep_kernels.earth.layers import Layers
from seisweep_kernels.layered.wavenumber.stack import Stack, stack_of
from seisweep_proto.v1.synth_pb2 import Synth
from seisweep_server.errors import InvalidFieldError
from seisweep_server.operations.synth.method import Note, Seismograms, Setup

if TYPE_CHECKING:
    from seisweep_kernels.layered.wavenumber.greens import Family
    from seisweep_kernels.signals.spectra import FrequencyGrid

_TOLERANCE = 1e-3
_WORTH_A_NOTE = 0.02  # the share of a pulse that is lost above the band
_LEAST_DISTANCE_KM = 1e-6
_MAX_FREQUENCIES = 200_000
_MAX_FREQUENCY_LAYERS = 50_000_000
_MAX_PERIOD_SAMPLES = 2_000_000
_MAX_WAVENUMBERS = 1_000_000
_MAX_WORK = 5e10  # crossings of a layer by one frequency and wavenumber: some minutes
_LEAST_SPEED_SHARE = 0.35  # that the dispersion of a constant Q may leave at the lowest frequency
_KEPT_BYTES = 2**27
_MOST_SAMPLES_KEPT = 2**20  # of one request's distances; a moment tensor has ten traces at each


class _Recent:
    """Green's functions, kept so that a sweep over mechanism or azimuth computes them once in each process.

    A key holds all that they depend on, so a case's result is the same to the bit whether it finds them here or not.
    """

    def __init__(self) -> None:
        self._kept: OrderedDict[Hashable, list[Floats]] = OrderedDict()
        self._bytes, self._lock = 0, threading.Lock()

    def get(self, key: Hashable, batches: Iterable[Floats]) -> list[Floats]:
        """`batches` is consumed only if the key is new."""
        with self._lock:
            if key in self._kept:
                self._kept.move_to_end(key)
                return self._kept[key]
        traces = list(batches)
        with self._lock:
            if self._kept.setdefault(key, traces) is traces:
                self._bytes += sum(batch.nbytes for batch in traces)
            while self._bytes > _KEPT_BYTES or len(self._kept) > 1000:
                self._bytes -= sum(batch.nbytes for batch in self._kept.popitem(last=False)[1])
        return traces


_recent = _Recent()


def check(request: Synth) -> None:
    """The method has no settings of its own."""


def compute(model: Layers, request: Synth, setup: Setup) -> Seismograms:
    from seisweep_kernels.layered.wavenumber import greens

    stack = stack_of(model, setup.depth_km, setup.receiver_depth_km, setup.elastic, setup.times_s[-1])
    grid = _grid(stack, setup)
    _check_geometry(model, stack, setup)
    distances_km, places = np.unique(setup.distances_km, return_inverse=True)
    motion = np.zeros((len(places), 3, setup.sample_count))
    for family in greens.families_of(setup.source):
        batches: Iterable[Floats] = _greens_functions(stack, grid, family, distances_km, setup)
        if len(distances_km) * setup.sample_count <= _MOST_SAMPLES_KEPT:
            layers = tuple(part.tobytes() if isinstance(part, np.ndarray) else part for part in stack)
            key = (layers, grid, family, distances_km.tobytes(), setup.time_function, setup.derivative)
            batches = _recent.get(key, batches)
        start = 0
        for traces in batches:
            for receiver in np.flatnonzero((places >= start) & (places < start + len(traces))):
                own, azimuth_deg = traces[places[receiver] - start], setup.azimuths_deg[receiver]
                motion[receiver] += greens.mixed(own, family, setup.source, azimuth_deg, stack.upward)
            start += len(traces)
    if setup.time_function.band_hz(max(setup.tolerance or 0, _WORTH_A_NOTE), setup.derivative) <= grid.band_hz:
        return Seismograms(motion)
    reason = f"frequencies above {grid.band_hz:.3g} Hz, which hold over {_WORTH_A_NOTE:.0%} of this pulse's motion"
    return Seismograms(motion, [Note(None, f"{reason}; a smoother pulse or a smaller dt_s loses less")])


def _grid(stack: Stack, setup: Setup) -> FrequencyGrid:
    from seisweep_kernels.signals.spectra import grid_for

    vp, vs = stack.materials[:, :2].T
    surface_wave_s = np.hypot(setup.distances_km.max(), stack.apart_km) / (0.85 * np.where(vs > 0, vs, vp).min())
    cut_short = surface_wave_s + setup.time_function.duration_s > setup.times_s[-1]
    # Surface waves from a shallow source are richer in high frequencies than the pulse, by half a derivative.
    derivative, tolerance = setup.derivative + 0.5, setup.tolerance or _TOLERANCE
    return grid_for(setup.time_function, derivative, setup.dt_s, setup.sample_count, tolerance, cut_short).steepened()


def _check_geometry(model: Layers, stack: Stack, setup: Setup) -> None:
    fluid = model.vs_km_s == 0
    if (films := ~fluid[:-1] & fluid[1:] & (model.thickness_km[:-1] < _LEAST_DISTANCE_KM)).any():
        raise InvalidFieldError("model", f"layer {films.argmax() + 1}: a solid on a fluid must be at least 1 mm thick")
    source, nearest_km = setup.source, setup.distances_km.min()
    if np.hypot(nearest_km, stack.apart_km) < _LEAST_DISTANCE_KM:
        raise InvalidFieldError("distances_km", "a receiver is within 1 mm of the source, where motion is infinite")
    if source.sv_moment_n_m and nearest_km < _LEAST_DISTANCE_KM:
        raise InvalidFieldError("distances_km", "the field of an SV source is infinite at distance 0")
    if stack.materials[stack.source_layer, 1] == 0 and not source.is_explosion:
        complaint = f"must be an explosion, for it is in layer {stack.source_layer + 1}, which is fluid"
        raise InvalidFieldError("source", complaint)


def _greens_functions(
    stack: Stack, grid: FrequencyGrid, family: Family, distances_km: Floats, setup: Setup
) -> Iterator[Floats]:
    from seisweep_kernels.layered.wavenumber.greens import batches

    _check_frequencies(stack, grid)
    plan = list(batches(stack, grid, family, distances_km))
    advice = "lengthen the pulse, shorten the record or use fewer layers or distances"
    if (count := max((batch.wavenumber_count for batch in plan), default=0)) > _MAX_WAVENUMBERS:
        raise InvalidFieldError("stf", f"it needs {count:.3g} wavenumbers; the limit is {_MAX_WAVENUMBERS:,}: {advice}")
    if (work := sum(batch.work for batch in plan)) > _MAX_WORK:
        complaint = f"frequencies x wavenumbers x layers come to {work:.3g}; the limit is {_MAX_WORK:g}: {advice}"
        raise InvalidFieldError("stf", complaint)
    for batch in plan:
        yield batch.traces(setup.time_function, setup.derivative)


def _check_frequencies(stack: Stack, grid: FrequencyGrid) -> None:
    if grid.precursor_s / grid.dt_s + grid.sample_count > _MAX_PERIOD_SAMPLES:
        complaint = f"the record and some pulse lengths after it take over {_MAX_PERIOD_SAMPLES:,} samples"
        raise InvalidFieldError("dt_s", complaint)
    if grid.frequency_count > _MAX_FREQUENCIES or grid.frequency_count * len(stack.materials) > _MAX_FREQUENCY_LAYERS:
        complaint = f"it needs {grid.frequency_count:,} frequencies in {len(stack.materials):,} layers; the limits are "
        complaint += f"{_MAX_FREQUENCIES:,} and a product of {_MAX_FREQUENCY_LAYERS:,}"
        raise InvalidFieldError("stf", f"{complaint}: lengthen the pulse or shorten the record")
    losses = stack.materials[:, 3:].max(axis=1)
    stretch = np.log(grid.damping_per_s * stack.reference_period_s / (2 * np.pi)) / np.pi
    if 1 + stretch * losses.max() < _LEAST_SPEED_SHARE:
        complaint = f"layer {losses.argmax() + 1}: a constant Q of {1 / losses.max():g} is too low for so long a record"
        raise InvalidFieldError("model", f"{complaint}; it would take most of the speed from the longest periods")

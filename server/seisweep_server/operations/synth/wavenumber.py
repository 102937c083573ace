"""`synth --method wavenumber`: the complete wavefield in flat layers."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from seisweep_kernels.arrays import Floats
from seisweep_kernels.earth.layers import Layers
from seisweep_kernels.layered.elementary import Family, families_of
from seisweep_kernels.layered.wavenumber.stack import Stack, stack_of
from seisweep_proto.v1.synth_pb2 import Synth
from seisweep_server.errors import InvalidFieldError
from seisweep_server.operations.ray_selection import LEAST_DISTANCE_KM
from seisweep_server.operations.synth.method import Note, Seismograms, Setup
from seisweep_server.operations.synth.mixing import (
    WORTH_A_NOTE,
    add_mixed,
    band_loss,
    check_source,
    key_of,
    recent,
    silenced,
)

if TYPE_CHECKING:
    from seisweep_kernels.signals.spectra import FrequencyGrid

_TOLERANCE = 1e-3
_NOTED_EXCESS = 20.0  # times a fine tolerance: a loss above the band that is worth a note
_MOST_WIDENING = 3.0
_MAX_FREQUENCIES = 200_000
_MAX_FREQUENCY_LAYERS = 50_000_000
_MAX_PERIOD_SAMPLES = 2_000_000
_MAX_WAVENUMBERS = 1_000_000
_MAX_WORK = 5e10  # crossings of a layer by one frequency and wavenumber: some minutes
_LEAST_SPEED_SHARE = 0.35  # that the dispersion of a constant Q may leave at the lowest frequency
_MOST_SAMPLES_KEPT = 2**20  # of one request's distances; a moment tensor has ten traces at each


def check(request: Synth) -> None:
    """The method has no settings of its own."""


def compute(model: Layers, request: Synth, setup: Setup) -> Seismograms:
    stack = stack_of(model, setup.depth_km, setup.receiver_depth_km, setup.elastic, setup.times_s[-1])
    _check_geometry(model, stack, setup)
    if silence := silenced(model, setup):
        return silence
    grid = _grid(stack, setup)
    motion, lost_shares = _motion(stack, grid, setup)
    if wider := _widened(grid, setup, lost_shares.max()):
        with contextlib.suppress(InvalidFieldError):  # beyond a limit, the first traces stand with their notes
            (motion, lost_shares), grid = _motion(stack, wider, setup), wider
    worth_a_note = max(tolerance := setup.tolerance or _TOLERANCE, min(WORTH_A_NOTE, _NOTED_EXCESS * tolerance))
    lacking = np.flatnonzero(lost_shares > worth_a_note).tolist()
    reason = band_loss(grid.band_hz, worth_a_note)
    return Seismograms(motion, [Note(at, reason) for at in ([None] if len(lacking) == len(motion) else lacking)])


def _motion(stack: Stack, grid: FrequencyGrid, setup: Setup) -> tuple[Floats, Floats]:
    """With the share of each receiver's motion that lies above the band."""
    distances_km, places = np.unique(setup.distances_km, return_inverse=True)
    motion, lost_shares = np.zeros((len(places), 3, setup.sample_count)), np.zeros(len(distances_km))
    for family in families_of(setup.source):
        results = _greens_functions(stack, grid, family, distances_km, setup)
        if len(distances_km) * setup.sample_count <= _MOST_SAMPLES_KEPT:
            results = iter(recent.get(key_of("wavenumber", *stack, grid, family, distances_km, setup=setup), results))
        start = 0
        for traces, lost in zip(results, results, strict=True):
            add_mixed(motion, traces, places - start, family, setup, stack.upward)
            batch = slice(start, start := start + len(traces))
            lost_shares[batch] = np.maximum(lost_shares[batch], lost)
    return motion, lost_shares[places]


def _grid(stack: Stack, setup: Setup) -> FrequencyGrid:
    from seisweep_kernels.layered.wavenumber.greens import RICHER
    from seisweep_kernels.signals.spectra import grid_for

    vp, vs = stack.materials[:, :2].T
    surface_wave_s = np.hypot(setup.distances_km.max(), stack.apart_km) / (0.85 * np.where(vs > 0, vs, vp).min())
    cut_short = surface_wave_s + setup.time_function.duration_s > setup.times_s[-1]
    derivative, tolerance = setup.derivative + RICHER, setup.tolerance or _TOLERANCE
    return grid_for(setup.time_function, derivative, setup.dt_s, setup.sample_count, tolerance, cut_short).steepened()


def _widened(grid: FrequencyGrid, setup: Setup, lost_share: float) -> FrequencyGrid | None:
    """For layers that ring far above the frequencies of the pulse, as soft sediments do."""
    from seisweep_kernels.layered.wavenumber.greens import RICHER
    from seisweep_kernels.signals.spectra import widest_band_hz

    pulse, derivative, tolerance = setup.time_function, setup.derivative + RICHER, setup.tolerance or _TOLERANCE
    if not lost_share > tolerance:
        return None
    needed_hz = pulse.band_hz(pulse.share_above(grid.band_hz, derivative) * tolerance / (2 * lost_share), derivative)
    band_hz = min(needed_hz, _MOST_WIDENING * grid.band_hz, widest_band_hz(pulse, setup.dt_s))
    return dataclasses.replace(grid, band_hz=band_hz) if band_hz > 1.1 * grid.band_hz else None


def _check_geometry(model: Layers, stack: Stack, setup: Setup) -> None:
    fluid = model.vs_km_s == 0
    if (films := ~fluid[:-1] & fluid[1:] & (model.thickness_km[:-1] < LEAST_DISTANCE_KM)).any():
        raise InvalidFieldError("model", f"layer {films.argmax() + 1}: a solid on a fluid must be at least 1 mm thick")
    check_source(setup, stack.apart_km, stack.source_layer, fluid[stack.source_layer])


def _greens_functions(
    stack: Stack, grid: FrequencyGrid, family: Family, distances_km: Floats, setup: Setup
) -> Iterator[Floats]:
    """Two arrays for each batch of distances: its traces, and its shares of lost motion."""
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
        yield from batch.greens_functions(setup.time_function, setup.derivative)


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

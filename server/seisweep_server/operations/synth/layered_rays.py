"""`synth --method rays` in flat layers: a pulse for each ray and each head wave."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from seisweep_kernels.arrays import Floats
from seisweep_kernels.earth.layers import Layers
from seisweep_kernels.layered.rays.slabs import Slabs, slabs_of
from seisweep_proto.v1.synth_pb2 import Synth
from seisweep_server.errors import InvalidFieldError
from seisweep_server.operations import ray_selection
from seisweep_server.operations.synth.common import within
from seisweep_server.operations.synth.method import Note, Seismograms, Setup
from seisweep_server.operations.synth.mixing import add_mixed, check_source, key_of, pulse_notes, recent, silenced
from seisweep_server.operations.synth.pulses import frequencies_of

if TYPE_CHECKING:
    from seisweep_kernels.layered.elementary import Family
    from seisweep_kernels.layered.rays.arrivals import Selection
    from seisweep_kernels.signals.pulses import RealFrequencies

_MAX_DISTANCES = 2000
_BATCH_DISTANCES, _BATCH_SAMPLES = 64, 2**20
_NOTABLE = 0.1  # of the strongest arrival: a fainter one near its critical distance is not flagged


def check(request: Synth) -> None:
    with within("layered"):
        ray_selection.check_selection(request.layered)
        if request.layered.HasField("bessel_terms"):
            raise InvalidFieldError("bessel_terms", "applies only to the method cagniard")
    if (count := len(set(request.distances_km or request.distances_deg))) > _MAX_DISTANCES:
        raise InvalidFieldError("distances_km", f"there are {count:,}; the limit for rays is {_MAX_DISTANCES:,}")


def compute(model: Layers, request: Synth, setup: Setup) -> Seismograms:
    from seisweep_kernels.layered.elementary import families_of

    ray_selection.check_layer_count(model)
    slabs = slabs_of(model, setup.depth_km, setup.receiver_depth_km, setup.elastic)
    check_source(setup, slabs.apart_km, slabs.layer[slabs.source], slabs.speed_km_s[slabs.source, 1] == 0)
    if silence := silenced(model, setup):
        return silence
    selection = ray_selection.selection_of(request.layered)
    frequencies = frequencies_of(setup, model.reference_period_s)
    distances_km, places = np.unique(setup.distances_km, return_inverse=True)
    motion, near_critical = np.zeros((len(places), 3, setup.sample_count)), np.zeros(len(distances_km), bool)
    absent = np.ones((len(distances_km), max(len(selection.codes), 1)), bool)
    size = min(_BATCH_DISTANCES, max(_BATCH_SAMPLES // setup.sample_count, 1))
    families = families_of(setup.source)
    for family in families:
        for start in range(0, len(distances_km), size):
            batch = slice(start, start + size)
            key = key_of("rays", *slabs, model.reference_period_s, family, selection, distances_km[batch], setup=setup)
            results = _greens_functions(slabs, family, distances_km[batch], selection, frequencies, setup)
            traces, flagged, unreached = recent.get(key, results)
            add_mixed(motion, traces, places - start, family, setup)
            near_critical[batch] |= flagged
            absent[batch] &= unreached

    notes = pulse_notes(setup, frequencies.grid.band_hz)
    for receiver, place in enumerate(places if families else ()):
        notes += [
            Note(receiver, f"{code}: {reason}" if code else reason)
            for _, code, reason in ray_selection.absences(absent[place : place + 1], selection.codes)
        ]
        if near_critical[place]:
            notes.append(Note(receiver, "ray theory fails for a strong arrival that is near its critical distance"))
    if slabs.apart_km == 0 and slabs.reflects[slabs.receiver]:
        notes.append(Note(None, "the direct P and SV waves: along a boundary, ray theory gives them no amplitude"))
    return Seismograms(motion, notes, near_critical=near_critical[places])


def _greens_functions(
    slabs: Slabs, family: Family, distances_km: Floats, selection: Selection, frequencies: RealFrequencies, setup: Setup
) -> Iterator[np.ndarray]:
    """The traces, whether each distance is near a critical one, and which of its rays are absent."""
    from seisweep_kernels.layered.rays import radiation
    from seisweep_kernels.layered.rays.arrivals import find_arrivals
    from seisweep_kernels.layered.rays.traces import sum_rays

    frequency_hz, sources = 0.5 / setup.time_function.lobe_s, radiation.radiation_of(slabs, family)
    with ray_selection.refusing_rays(selection, "layered."):
        found = find_arrivals(slabs, distances_km, setup.times_s[-1], frequency_hz, selection, sources)
        derivative = setup.derivative - radiation.integrations(family)
        traces = sum_rays(frequencies, found, radiation.terms_of(family)[0], len(distances_km), derivative)
    strongest, near = np.zeros((2, len(distances_km)))
    np.maximum.at(strongest, found.place, found.amplitude)
    np.maximum.at(near, found.place, found.amplitude * found.near_critical)
    yield from (traces, near > _NOTABLE * strongest, found.absent(len(distances_km), len(selection.codes)))

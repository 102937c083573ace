"""Seismograms as a sum of a planet's normal modes."""

import dataclasses
import math
import threading
from typing import TYPE_CHECKING, Any

import numpy as np

from seisweep_kernels.arrays import Floats
from seisweep_kernels.earth.materials import MATERIAL_COLUMNS
from seisweep_kernels.earth.profile import Profile
from seisweep_proto.v1.synth_pb2 import Synth
from seisweep_server.errors import InvalidFieldError
from seisweep_server.operations.checks import check_range
from seisweep_server.operations.synth.common import within
from seisweep_server.operations.synth.method import Note, Seismograms, Setup

if TYPE_CHECKING:
    from seisweep_kernels.surface_waves.summation.catalogue import Catalogue

_TOLERANCE = 3e-3
_USUAL_MODE_COUNT = 250_000  # the most that are summed unless `lowpass_hz` asks for more
_MAX_MODE_COUNT = 2_000_000
_MAX_TERMS = 5e10  # modes times frequencies
_HEADROOM = 1.25  # of the catalogue over the low-pass filter's half-way point
_MAX_LOSS = 0.1
# Cycles of the catalogue's spare band before the first arrival: enough for the tolerance, and the least for 2%.
_AMPLE_CYCLES, _LEAST_CYCLES = 5.0, 2.5

_last = threading.local()


def check(request: Synth) -> None:
    with within("modal"):
        check_range(request.modal, "lowpass_hz", 1e-7, 1e6)
    if request.source.sv_moment_n_m:
        raise InvalidFieldError("source", "Barker's SV source is for flat layers")


def compute(profile: Profile, request: Synth, setup: Setup) -> Seismograms:
    from seisweep_kernels.signals.spectra import grid_for
    from seisweep_kernels.surface_waves.summation.catalogue import modes_per_hz_squared
    from seisweep_kernels.surface_waves.summation.spectra import impulse_spectra

    _check_places(profile, setup)
    pulse, tolerance, density = setup.time_function, setup.tolerance or _TOLERANCE, modes_per_hz_squared(profile)
    grid, notes = grid_for(pulse, setup.derivative, setup.dt_s, setup.sample_count, tolerance), []
    usual_hz, typical_hz = math.sqrt(_USUAL_MODE_COUNT / density), pulse.band_hz(0.5, setup.derivative)
    if request.modal.HasField("lowpass_hz"):
        grid = dataclasses.replace(grid, band_hz=min(grid.band_hz, request.modal.lowpass_hz))
    elif _HEADROOM * grid.band_hz > usual_hz:
        grid = dataclasses.replace(grid, band_hz=usual_hz / _HEADROOM)
        if typical_hz > grid.band_hz:
            remedy = "lengthen it, or set lowpass_hz to get its long periods alone"
            raise InvalidFieldError(
                "stf", f"is too short for this planet's modes up to {grid.band_hz:.3g} Hz: {remedy}"
            )
        notes.append(Note(None, f"the pulse's tail above {grid.band_hz:.3g} Hz is filtered out; lowpass_hz moves that"))

    typical_hz, earliest_s = min(typical_hz, 0.7 * grid.band_hz), _earliest_arrivals_s(profile, setup)
    highest_hz = max(_HEADROOM * grid.band_hz, min(typical_hz + _AMPLE_CYCLES / earliest_s.min(), usual_hz))
    cycles = (highest_hz - typical_hz) * earliest_s
    if cycles.min() < _LEAST_CYCLES:
        distance = f"{setup.distances_km[cycles.argmin()]:g} km"
        raise InvalidFieldError("distances_km", f"{distance} is too near for a sum of modes; use the method wavenumber")
    for receiver in np.flatnonzero(cycles < 0.8 * _AMPLE_CYCLES):
        notes.append(Note(int(receiver), "so near the source, the sum of modes may be off by a few percent"))
    count = density * highest_hz**2
    if count > _MAX_MODE_COUNT:
        raise InvalidFieldError("modal.lowpass_hz", f"needs {count:,.0f} modes; the limit is {_MAX_MODE_COUNT:,}")
    if (terms := (count + 3 * len(earliest_s)) * grid.frequency_count) > _MAX_TERMS or grid.frequency_count > 1e6:
        complaint = f"needs {grid.frequency_count:,} frequencies and {terms:.2g} terms"
        raise InvalidFieldError("duration_s", f"{complaint}; the limits are 1,000,000 and {_MAX_TERMS:.2g}")

    notes += _note_on_fluid(profile, setup.receiver_depth_km)
    highest_rad_s = 2 * math.pi * highest_hz
    root_tolerance = min(max(tolerance / (highest_rad_s * setup.times_s[-1]), 1e-9), tolerance**2)
    place = (profile.radius_km - setup.depth_km, setup.distances_km / profile.radius_km, setup.azimuths_deg)
    spectra: Any = 0
    for modes in _catalogues(profile, setup, highest_rad_s, max(root_tolerance, 1e-9)):
        if modes.loss.max(initial=0) > _MAX_LOSS:
            raise InvalidFieldError(
                "model", f"has a mode whose Q is under {1 / _MAX_LOSS:g}: too low for a sum of modes"
            )
        notes += [Note(None, f"a mode is left out: {why}") for why in sorted(why.value for why in modes.left_out)]
        spectra += impulse_spectra(modes, setup.source, *place, grid.omega, highest_rad_s)
    return Seismograms(grid.seismograms(spectra, pulse, setup.derivative), notes)


def _check_places(profile: Profile, setup: Setup) -> None:
    from seisweep_kernels.surface_waves.summation.catalogue import row_above

    for field, depth_km in (("depth_km", setup.depth_km), ("receiver_depth_km", setup.receiver_depth_km)):
        if depth_km > 0.99 * profile.radius_km:
            raise InvalidFieldError(field, f"must be within 99% of the planet's radius, {profile.radius_km:g} km")
    if setup.distances_km.max() > math.pi * profile.radius_km * (1 + 1e-12):
        raise InvalidFieldError("distances_km", f"must not pass the antipode, at {math.pi * profile.radius_km:g} km")
    moment = setup.source.moment_tensor_n_m
    explosive = np.array_equal(moment, moment[0, 0] * np.eye(3)) and not setup.source.force_n.any()
    if profile.vs_km_s[row_above(profile, setup.depth_km)] == 0 and not explosive:
        raise InvalidFieldError("depth_km", f"{setup.depth_km:g} km is in a fluid, where a source must be an explosion")


def _note_on_fluid(profile: Profile, depth_km: float) -> list[Note]:
    from seisweep_kernels.surface_waves.summation.catalogue import row_above

    row = row_above(profile, depth_km)
    if profile.vs_km_s[row] > 0:
        return []
    floors_km = profile.depth_km[row:][profile.vs_km_s[row:] > 0]
    floor = f"; its floor is at receiver_depth_km = {floors_km[0]:g}" if len(floors_km) else ""
    return [Note(None, f"the receivers are in a fluid, whose gravity waves and slow flow are left out{floor}")]


def _earliest_arrivals_s(profile: Profile, setup: Setup) -> Floats:
    """The straight line at the highest speed that a wave could usefully dive to."""
    source_km, receivers_km = profile.radius_km - setup.depth_km, profile.radius_km - setup.receiver_depth_km
    across_km = 2 * math.sqrt(source_km * receivers_km) * np.sin(setup.distances_km / (2 * profile.radius_km))
    chord_km = np.hypot(source_km - receivers_km, across_km)
    deepest_km = max(setup.depth_km, setup.receiver_depth_km) + chord_km / 4
    return np.maximum(chord_km / np.interp(deepest_km, profile.depth_km, np.maximum.accumulate(profile.vp_km_s)), 1e-30)


def _catalogues(profile: Profile, setup: Setup, highest_rad_s: float, tolerance: float) -> list["Catalogue"]:
    """The last ones are kept, so that a sweep over mechanism or azimuth finds its modes once."""
    from seisweep_kernels.surface_waves.summation.catalogue import catalogues

    arguments = (setup.depth_km, setup.receiver_depth_km, highest_rad_s, setup.elastic, tolerance)
    rows = [getattr(profile, name).tobytes() for name in ("depth_km", *MATERIAL_COLUMNS)]
    key = (rows, profile.reference_period_s, arguments)
    if getattr(_last, "key", None) != key:
        _last.catalogues, _last.key = catalogues(profile, *arguments), key
    return list(_last.catalogues)

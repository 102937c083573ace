"""A search for plane waves, as tables."""

import math
from typing import Any

import numpy as np

from seisweep_kernels.arrays import Floats
from seisweep_kernels.stacking.geometry import slowness_vectors
from seisweep_kernels.stacking.recordings import Recordings
from seisweep_kernels.stacking.scanning import scan_power
from seisweep_kernels.stacking.search import Grid, Peak, find_peaks
from seisweep_kernels.stacking.spectrum import Spectrum
from seisweep_proto.instants import format_instant
from seisweep_proto.v1.stack_pb2 import Stack
from seisweep_server.operations.stack.grid import choose_grid
from seisweep_server.operations.stack.preparation import Prepared, prepare
from seisweep_server.operations.stack.selection import Notes

_RIVAL = 0.9  # of the strongest peak's power
_MOSTLY_OUTSIDE = 4
_CHANCE = 0.01  # that some beam of the grid is as coherent in noise


def tables_of(recordings: Recordings, request: Stack) -> dict[str, dict[str, Any]]:
    notes: Notes = []
    prepared = prepare(recordings, request, notes)
    beamformer, peak_count = prepared.beamformer, request.peak_count or 1
    spectrum = Spectrum(beamformer.aligned(np.zeros(2)), beamformer.dt_s)
    frequency_hz = spectrum.frequency_hz(0.9)
    grid = choose_grid(prepared, frequency_hz, request, notes)
    power = scan_power(beamformer, grid.vectors, frequency_hz).reshape(len(grid.slownesses_s_km), -1)
    peaks = find_peaks(beamformer, grid, power, peak_count)
    notes += [(None, doubt) for doubt in _doubts(peaks, grid, peak_count)]

    tables = _traced_tables(prepared, grid, peaks[:peak_count], request)
    semblance = tables["stack"]["semblance"][0]
    if (
        power.size > 1
        and power.size * spectrum.chance_in_noise(semblance, 1 / np.square(beamformer.weights).sum()) > _CHANCE
    ):
        notes.append((None, f"the peak's semblance, {semblance:.2f}, is no more than noise could give"))
    if request.scan:
        axes = np.meshgrid(grid.slownesses_s_km, grid.back_azimuths_deg, indexing="ij")
        tables["scan"] = _beam_columns(axes[0].ravel(), axes[1].ravel(), power.ravel())
    tables["missing"] = {"channel": [name for name, _ in notes], "reason": [reason for _, reason in notes]}
    return tables


def _doubts(peaks: list[Peak], grid: Grid, peak_count: int) -> list[str]:
    doubts, best, slownesses_s_km = [], peaks[0], grid.slownesses_s_km
    at_an_end = best.slowness_s_km >= slownesses_s_km[-1] * (1 - 1e-6) or 0 < best.slowness_s_km == slownesses_s_km[0]
    if at_an_end and len(slownesses_s_km) > 1:
        doubts.append(f"the peak is at an end of the scan, {best.slowness_s_km:.4g} s/km; the wave may lie beyond it")
    if best.power > _MOSTLY_OUTSIDE * best.merit:
        doubts.append("the peak draws most of its energy from outside the window; move or lengthen the window")
    if len(peaks) < peak_count:
        doubts.append(f"{peak_count} peaks were asked for, and {len(peaks)} found")
    if peak_count == 1 and len(peaks) > 1 and peaks[1].merit > _RIVAL * best.merit:
        doubts.append(
            f"a peak at {peaks[1].slowness_s_km:.4g} s/km from {peaks[1].back_azimuth_deg:.4g} degrees has "
            f"{peaks[1].merit / best.merit:.0%} of the power: a second wave, an alias or noise"
        )
    return doubts


def _beam_columns(slownesses_s_km: Floats, back_azimuths_deg: Floats | float, power: Floats) -> dict[str, Any]:
    return {
        "slowness_s_km": slownesses_s_km,
        "back_azimuth_deg": back_azimuths_deg,
        "power": power,
        "apparent_velocity_km_s": 1 / np.where(slownesses_s_km > 1e-300, slownesses_s_km, np.nan),
    }


def _traced_tables(prepared: Prepared, grid: Grid, peaks: list[Peak], request: Stack) -> dict[str, dict[str, Any]]:
    beamformer, window, best = prepared.beamformer, prepared.window, peaks[0]
    times_s = window.start_s + window.dt_s * np.arange(window.count)
    # Rounded, so that the third sample at 0.1 s is at 0.3 s.
    times_s = np.round(times_s, 13 - math.floor(math.log10(max(window.end_s, window.dt_s)))) + 0.0
    start_time = format_instant(window.origin_unix_ns + round(1e9 * window.start_s))

    def traces(amplitudes: Any) -> dict[str, Any]:
        return {"start_time": start_time, "time_s": [times_s] * len(amplitudes), "amplitude": amplitudes}

    beams = [beamformer.beam(peak.vector) for peak in peaks]
    found = _beam_columns(*np.array([(peak.slowness_s_km, peak.back_azimuth_deg, peak.power) for peak in peaks]).T)
    found["peak"] = np.arange(len(peaks))
    tables = {
        "stack": {
            **found,
            "semblance": [beamformer.semblance(peak.vector) for peak in peaks],
            "peak_amplitude": [np.abs(beam).max() for beam in beams],
            "peak_time_s": [times_s[np.abs(beam).argmax()] for beam in beams],
            "channel_count": len(prepared.names),
            "start_time": start_time,
        }
    }
    if request.beam:
        tables["beam"] = found | traces(beams)
    if request.vespagram:
        beams = [beamformer.beam(vector) for vector in slowness_vectors(grid.slownesses_s_km, best.back_azimuth_deg)]
        power = np.square(beams).mean(axis=1)
        tables["vespagram"] = _beam_columns(grid.slownesses_s_km, best.back_azimuth_deg, power) | traces(beams)
    if request.records:
        tables["records"] = {
            "channel": prepared.names,
            "east_km": beamformer.geometry.positions_km[:, 0],
            "north_km": beamformer.geometry.positions_km[:, 1],
            "weight": beamformer.weights,
            "equalising_factor": prepared.factors,
            "delay_s": beamformer.geometry.delays_s(best.vector),
            **traces(beamformer.aligned(best.vector)),
        }
    return tables

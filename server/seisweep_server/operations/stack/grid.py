"""The slownesses and back-azimuths that a request scans, within the limits on size and work."""

import math

import numpy as np

from seisweep_kernels.stacking.beams import Beamformer
from seisweep_kernels.stacking.interpolation import whole_strides
from seisweep_kernels.stacking.search import MOST_STEPS_IN_A_CLIMB, SPARE_CLIMBS, Grid, is_line, resolved_step
from seisweep_proto.v1.stack_pb2 import Stack
from seisweep_server.errors import InvalidFieldError
from seisweep_server.operations.stack.preparation import Prepared, listed_slownesses
from seisweep_server.operations.stack.request import MAX_BEAMS
from seisweep_server.operations.stack.selection import Notes

_MAX_WORK = 5e11  # samples added to a sum in the scan
_MAX_TRACE_SAMPLES = 10_000_000
_COST_OF_A_POWER = 100  # that is not whole, in such additions
_COST_OF_AN_EXACT_SAMPLE = 20


def choose_grid(prepared: Prepared, frequency_hz: float, request: Stack, notes: Notes) -> Grid:
    geometry, largest_s_km = prepared.beamformer.geometry, prepared.max_slowness_s_km
    slownesses_s_km = listed_slownesses(request)
    back_azimuths_deg = np.unique(np.array(request.back_azimuths_deg) % 360 % 360)  # twice, for a tiny negative one
    if not geometry.aperture_km:
        notes.append((None, "the sensors stand in one place, so there is no direction"))
    if not (geometry.aperture_km and largest_s_km):
        return Grid(
            np.zeros(1), back_azimuths_deg[:1] if len(back_azimuths_deg) else np.zeros(1), 0.0, False, False, False
        )

    along_line = not len(back_azimuths_deg) and is_line(geometry, frequency_hz, largest_s_km)
    if along_line:
        back_azimuths_deg = geometry.strike_deg + np.array([0.0, 180.0])
        notes.append((None, "the sensors lie on a line, so slowness and direction are only the parts along it"))
    step_s_km = resolved_step(geometry, frequency_hz, largest_s_km)
    steps = round(largest_s_km / step_s_km)
    free_slowness, free_azimuth = not len(slownesses_s_km), not len(back_azimuths_deg)
    shape = len(slownesses_s_km) or steps + 1, len(back_azimuths_deg) or 4 * math.ceil(math.pi / 2 * steps)
    _check_size(prepared.beamformer, request, shape, free_slowness or free_azimuth)
    if free_slowness:
        slownesses_s_km = np.linspace(0, largest_s_km, shape[0])
    if free_azimuth:
        back_azimuths_deg = np.arange(shape[1]) * 360 / shape[1]
    return Grid(slownesses_s_km, back_azimuths_deg, step_s_km, free_slowness, free_azimuth, along_line)


def _check_size(beamformer: Beamformer, request: Stack, shape: tuple[int, int], climbs: bool) -> None:
    field = next(
        (name for name in ("slownesses_s_km", "velocities_km_s") if getattr(request, name)), "max_slowness_s_km"
    )
    grid = f"{shape[0]:,} slownesses by {shape[1]:,} back-azimuths"
    if math.prod(shape) > MAX_BEAMS:
        raise InvalidFieldError(field, f"{grid} are more than {MAX_BEAMS:,} beams; scan fewer, or lower the band")
    peak_count = request.peak_count or 1
    for table, traces in (("vespagram", shape[0]), ("beam", peak_count)):
        if getattr(request, table) and (size := traces * beamformer.count) > _MAX_TRACE_SAMPLES:
            raise InvalidFieldError(table, f"it would have {size:,} samples; the limit is {_MAX_TRACE_SAMPLES:,}")
    sums = len(beamformer.rows) * (3 if beamformer.phase_weight else 1)
    powers = sum(exponent % 1 != 0 for exponent in (beamformer.root, beamformer.phase_weight))
    exact_beams = (peak_count + SPARE_CLIMBS) * (MOST_STEPS_IN_A_CLIMB if climbs else 1) + shape[0] * request.vespagram
    for_a_sample = math.prod(shape) * (sums + _COST_OF_A_POWER * powers) + exact_beams * sums * _COST_OF_AN_EXACT_SAMPLE
    if (work := for_a_sample * whole_strides(beamformer.count)) > _MAX_WORK:
        raise InvalidFieldError(
            field,
            f"{grid}, over {len(beamformer.rows)} channels and {beamformer.count:,} samples, are "
            f"{work / _MAX_WORK:.3g} times the limit on work; scan fewer, shorten the window or lower the band",
        )

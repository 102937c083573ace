"""`synth --method cagniard`: generalized rays in flat elastic layers."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from seisweep_kernels.arrays import Floats
from seisweep_kernels.earth.layers import Layers
from seisweep_kernels.layered.rays import codes
from seisweep_kernels.layered.rays.slabs import Slabs, slabs_of
from seisweep_proto.v1.synth_pb2 import Synth
from seisweep_server.errors import InvalidFieldError
from seisweep_server.operations import ray_selection
from seisweep_server.operations.checks import check_range
from seisweep_server.operations.synth.common import within
from seisweep_server.operations.synth.method import Note, Seismograms, Setup
from seisweep_server.operations.synth.mixing import add_mixed, check_source, key_of, pulse_notes, recent, silenced

if TYPE_CHECKING:
    from seisweep_kernels.layered.cagniard.convolution import Convolution
    from seisweep_kernels.layered.cagniard.summation import Settings
    from seisweep_kernels.layered.elementary import Family

_TOLERANCES = (1e-3, 0.03, 0.005, 0.002)  # exact, and by terms of the expansion, which has larger errors of its own
_MAX_DISTANCES = 1000
_MAX_CELLS = 100_000
_MAX_SAMPLES = 1_000_000
_WORK_AT_A_DISTANCE, _WORK_IN_ALL = 2e9, 2e10  # edges of the ray graph that are followed; 1e8 take about a second
_OFFSET_SHARE = 0.1  # of the tolerance, in wavelengths: how far the source is kept from any other level
_LEAST_ARGUMENT = 5.0  # of the Bessel functions, for their expansion


def check(request: Synth) -> None:
    with within("layered"):
        for field, _ in request.layered.ListFields():
            if field.name in ("min_amplitude", "p_only", "kinds"):
                raise InvalidFieldError(field.name, "applies only to the method rays")
        ray_selection.check_selection(request.layered)
        check_range(request.layered, "bessel_terms", 1, 3)
        if any("h" in code for code in request.layered.codes):
            raise InvalidFieldError("codes", "a generalized ray holds its own head waves: leave out the leg with h")
    if (count := len(set(request.distances_km or request.distances_deg))) > _MAX_DISTANCES:
        raise InvalidFieldError("distances_km", f"there are {count:,}; the limit for cagniard is {_MAX_DISTANCES:,}")


def compute(model: Layers, request: Synth, setup: Setup) -> Seismograms:
    from seisweep_kernels.layered.cagniard.convolution import PASSED_CYCLES, Convolution
    from seisweep_kernels.layered.cagniard.summation import near_axis_km
    from seisweep_kernels.layered.elementary import families_of
    from seisweep_kernels.layered.rays.radiation import integrations
    from seisweep_kernels.threads import in_parts

    if model.has_loss and not setup.elastic:
        raise InvalidFieldError("elastic", "the method cagniard has no attenuation: set this to ignore the model's Q")
    ray_selection.check_layer_count(model)
    tolerance = setup.tolerance or _TOLERANCES[request.layered.bessel_terms]
    distances_km, places = np.unique(setup.distances_km, return_inverse=True)
    cell_s = _cell_s(setup, tolerance)
    slabs = _slabs(model, setup, cell_s, tolerance)
    if silence := silenced(model, setup):
        return silence
    settings = _settings(slabs, request, tolerance, len(distances_km))
    least_km = near_axis_km(slabs, cell_s, tolerance)
    if (settings.series_length or setup.source.sv_moment_n_m) and distances_km[0] < least_km:
        what = "the expansion of the Bessel functions" if settings.series_length else "the field of an SV source"
        raise InvalidFieldError("distances_km", f"{what} is infinite at distance 0; the least is {least_km:.3g} km")

    motion, ends_s = np.zeros((len(places), 3, setup.sample_count)), np.full((len(distances_km), 2), np.inf)
    inputs = ("cagniard", *slabs, request.layered.SerializeToString(), settings.most_work)

    @functools.cache
    def convolution_for(family: Family) -> Convolution:
        return Convolution(setup.time_function, setup.derivative + 1 - integrations(family), cell_s, setup.times_s[-1])

    def add_distances(part: slice) -> None:
        for place, family in itertools.product(range(part.start, part.stop), families_of(setup.source)):
            results = _greens_functions(slabs, family, distances_km[place], convolution_for, settings, setup)
            traces, own_ends_s = recent.get(key_of(*inputs, family, distances_km[place], setup=setup), results)
            add_mixed(motion, traces[None], places - place, family, setup)
            ends_s[place] = np.minimum(ends_s[place], own_ends_s)

    in_parts(add_distances, len(distances_km))
    notes = [
        Note(receiver, reason)
        for receiver, place in enumerate(places)
        for reason in _flaws(slabs, distances_km[place], ends_s[place], settings, setup)
    ]
    notes += pulse_notes(setup, PASSED_CYCLES / cell_s)
    complete_s = np.minimum(ends_s.min(axis=1), request.duration_s)[places]
    return Seismograms(motion, notes, complete_until_s=None if request.layered.codes else complete_s)


def _cell_s(setup: Setup, tolerance: float) -> float:
    from seisweep_kernels.layered.cagniard.convolution import CELLS_PER_CYCLE
    from seisweep_kernels.signals.spectra import grid_for

    function = setup.time_function
    band_hz = grid_for(function, setup.derivative + 0.5, setup.dt_s, setup.sample_count, tolerance).band_hz
    cell_s = 1 / (CELLS_PER_CYCLE * band_hz)
    if (count := (setup.times_s[-1] + function.duration_s) / cell_s) > _MAX_CELLS:
        complaint = f"the record and the pulse need {count:.3g} steps; the limit is {_MAX_CELLS:,}"
        raise InvalidFieldError("stf", f"{complaint}: lengthen the pulse or shorten the record")
    if setup.sample_count > _MAX_SAMPLES:
        raise InvalidFieldError("dt_s", f"{setup.sample_count:,} samples; the limit for cagniard is {_MAX_SAMPLES:,}")
    return cell_s


def _slabs(model: Layers, setup: Setup, cell_s: float, tolerance: float) -> Slabs:
    """A contour must leave the real axis, where its poles are, so no slab may be without thickness."""
    given = slabs_of(model, setup.depth_km, setup.receiver_depth_km, elastic=True)
    check_source(setup, given.apart_km, given.layer[given.source], given.speed_km_s[given.source, 1] == 0)
    shortest_km = min(given.slowest_km_s * 4 * cell_s, np.hypot(setup.distances_km.min(), given.apart_km))
    offset_km = max(_OFFSET_SHARE * tolerance * shortest_km, 1e-11 * setup.depth_km)
    return slabs_of(model, setup.depth_km, setup.receiver_depth_km, True, offset_km)


def _settings(slabs: Slabs, request: Synth, tolerance: float, distance_count: int) -> Settings:
    from seisweep_kernels.layered.cagniard.summation import Settings
    from seisweep_kernels.layered.rays.graph import NO_LIMIT, chains

    selection = ray_selection.selection_of(request.layered)
    with ray_selection.refusing("layered.codes"):
        named = chains([codes.ray_of(slabs, code).legs for code in selection.codes]) if selection.codes else None
    most_reflections = NO_LIMIT if selection.most_reflections is None else selection.most_reflections
    most_work = min(_WORK_AT_A_DISTANCE, _WORK_IN_ALL / distance_count)
    return Settings(tolerance, request.layered.bessel_terms, most_reflections, named, most_work)


def _greens_functions(
    slabs: Slabs,
    family: Family,
    distance_km: float,
    convolution_for: Callable[[Family], Convolution],
    settings: Settings,
    setup: Setup,
) -> Iterator[Floats]:
    """The traces, and the times until which they are complete and after which they are held."""
    from seisweep_kernels.layered.cagniard.summation import green_at

    times_s = setup.times_s
    with ray_selection.refusing("stf", ": lengthen the pulse or shorten the record"):
        green = green_at(slabs, family, convolution_for(family), distance_km, times_s, settings)
    yield green.traces * (times_s <= green.held_s) if setup.derivative else green.traces
    yield np.array([green.complete_s, green.held_s])


def _flaws(slabs: Slabs, distance_km: float, ends_s: Floats, settings: Settings, setup: Setup) -> Iterator[str]:
    complete_s, held_s = ends_s
    if complete_s < min(held_s, setup.times_s[-1]):
        yield f"rays from {complete_s:.4g} s on, which are past the limit on reflections or on work"
    if held_s < setup.times_s[-1]:
        yield f"all motion after {held_s:.4g} s, where the rays cannot be summed; the method wavenumber can go on"
    # The argument is frequency x slowness x distance; this is the direct P wave's.
    slowness_s_km = distance_km / np.hypot(distance_km, slabs.apart_km) / slabs.speed_km_s[slabs.source, 0]
    if settings.series_length and np.pi / setup.time_function.lobe_s * slowness_s_km * distance_km < _LEAST_ARGUMENT:
        yield "the near field: so close to the source, the expansion of the Bessel functions does not hold"

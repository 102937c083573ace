"""The fields of a request that every method shares: their checks, and the `Setup` that they make."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from seisweep_kernels.signals import sources, time_functions
from seisweep_proto.fields import enum_word
from seisweep_proto.v1.synth_pb2 import RateSamples, Synth, TimeFunction
from seisweep_server.errors import InvalidFieldError
from seisweep_server.operations.checks import check_enum, check_range
from seisweep_server.operations.synth.method import MAX_SAMPLES, Setup

QUANTITIES = ("displacement", "velocity", "acceleration")

_MAX_RECEIVERS = 100_000
_MAX_RATE_SAMPLES = 10_000
_MAX_STRENGTH = 1e30

# What builds each kind, from which fields.
_Builders = dict[str, tuple[Callable[..., Any], tuple[str, ...]]]
_SOURCES: _Builders = {
    "explosion": (sources.explosion, ("moment_n_m",)),
    "double-couple": (sources.double_couple, ("strike_deg", "dip_deg", "rake_deg", "moment_n_m")),
    "moment-tensor": (sources.moment_tensor, ("mnn_n_m", "mee_n_m", "mdd_n_m", "mne_n_m", "mnd_n_m", "med_n_m")),
    "force": (sources.force, ("fn_n", "fe_n", "fd_n")),
    "p-sv": (sources.p_sv, ("moment_n_m", "sv_moment_n_m")),
}
_SHAPES: _Builders = {
    "triangle": (time_functions.triangle, ("duration_s",)),
    "hann": (time_functions.Hann, ("duration_s",)),
    "ricker": (time_functions.Ricker, ("frequency_hz",)),
    "wavelet": (time_functions.Wavelet, ("order", "duration_s")),
}
_RANGES = {
    "strike_deg": (-720, 720),
    "dip_deg": (0, 90),
    "rake_deg": (-720, 720),
    "duration_s": (1e-7, 1e7),
    "frequency_hz": (1e-7, 1e7),
    "order": (1, 32),
}


@contextmanager
def within(field: str) -> Iterator[None]:
    """Name a refused field of a sub-message by its whole path."""
    try:
        yield
    except InvalidFieldError as error:
        raise InvalidFieldError(f"{field}.{error.field}", error.complaint) from None


def check_common(request: Synth) -> None:
    check_enum(request, "quantity")
    for field in ("depth_km", "receiver_depth_km", "distances_km"):
        check_range(request, field, 0, 1e6)
    check_range(request, "distances_deg", 0, 180)
    check_range(request, "azimuths_deg", -720, 720)
    check_range(request, "dt_s", 1e-8, 1e6, required=True)
    check_range(request, "duration_s", request.dt_s, 1e8, required=True)
    check_range(request, "tolerance", 1e-6, 0.1)
    if request.distances_km and request.distances_deg:
        raise InvalidFieldError("distances_deg", "give distances in km or in degrees, not both")
    distances, azimuths = len(request.distances_km or request.distances_deg), len(request.azimuths_deg)
    if min(distances, azimuths) > 1 and distances != azimuths:
        raise InvalidFieldError("azimuths_deg", f"there are {azimuths} for {distances} distances; give 1 or as many")
    check_size(request, max(distances, azimuths, 1))
    for field in ("source", "stf"):
        if not getattr(request, field).ListFields():
            raise InvalidFieldError(field, "is required")
    with within("source"):
        _check_parameters(request.source, "kind", _SOURCES)
    if not request.stf.HasField("samples"):
        with within("stf"):
            _check_parameters(request.stf, "shape", _SHAPES)
    elif len(request.stf.ListFields()) > 1:
        raise InvalidFieldError("stf", "give a shape or samples, not both")
    else:
        with within("stf.samples"):
            _check_samples(request.stf.samples)


def check_geometry(request: Synth) -> None:
    if not request.HasField("depth_km"):
        raise InvalidFieldError("depth_km", "is required")
    if not request.distances_km and not request.distances_deg:
        raise InvalidFieldError("distances_km", "is required, or distances_deg")


def check_size(request: Synth, receiver_count: int) -> None:
    if receiver_count > _MAX_RECEIVERS:
        raise InvalidFieldError("distances_km", f"{receiver_count:,} receivers; the limit is {_MAX_RECEIVERS:,}")
    if (count := receiver_count * _sample_count(request)) > MAX_SAMPLES:
        raise InvalidFieldError("dt_s", f"the receivers would have {count:,} samples; the limit is {MAX_SAMPLES:,}")


def _sample_count(request: Synth) -> int:
    return math.floor(request.duration_s / request.dt_s + 1e-6) + 1


def _check_parameters(message: Any, selector: str, builders: _Builders) -> None:
    word = enum_word(message, selector)
    if word not in builders:
        raise InvalidFieldError(selector, f"must be one of {', '.join(builders)}")
    fields = builders[word][1]
    for field, _ in message.ListFields():
        if field.name not in (selector, *fields):
            raise InvalidFieldError(field.name, f"does not apply to the {selector} {word}")
    for name in fields:
        check_range(message, name, *_RANGES.get(name, (-_MAX_STRENGTH, _MAX_STRENGTH)), required=True)


def _check_samples(samples: RateSamples) -> None:
    if not 2 <= len(samples.times_s) <= _MAX_RATE_SAMPLES:
        raise InvalidFieldError("times_s", f"there must be 2 to {_MAX_RATE_SAMPLES:,}, not {len(samples.times_s):,}")
    if len(samples.rates) != len(samples.times_s):
        raise InvalidFieldError("rates", f"there are {len(samples.rates)} for {len(samples.times_s)} times")
    check_range(samples, "times_s", 0, 1e7)
    check_range(samples, "rates", -_MAX_STRENGTH, _MAX_STRENGTH)
    if np.diff(samples.times_s).min() < 1e-9:
        raise InvalidFieldError("times_s", "must rise from each sample to the next")
    if not any(samples.rates):
        raise InvalidFieldError("rates", "are all zero")


def _built(message: Any, selector: str, builders: _Builders) -> Any:
    build, fields = builders[enum_word(message, selector)]
    return build(*(getattr(message, field) for field in fields))


def _time_function(message: TimeFunction) -> time_functions.TimeFunction:
    if message.HasField("samples"):
        return time_functions.Polyline(list(message.samples.times_s), list(message.samples.rates))
    return _built(message, "shape", _SHAPES)


def setup_of(request: Synth, radius_km: float) -> Setup:
    distances_km = (
        np.array(request.distances_km) if request.distances_km else radius_km * np.radians(request.distances_deg)
    )
    azimuths_deg = np.array(request.azimuths_deg or [0.0])
    count = max(len(distances_km), len(azimuths_deg)) if len(distances_km) else 0
    return Setup(
        source=_built(request.source, "kind", _SOURCES),
        time_function=_time_function(request.stf),
        derivative=QUANTITIES.index(enum_word(request, "quantity", "displacement")),
        dt_s=request.dt_s,
        sample_count=_sample_count(request),
        depth_km=request.depth_km,
        receiver_depth_km=request.receiver_depth_km,
        distances_km=np.resize(distances_km, count),
        azimuths_deg=np.resize(azimuths_deg, count),
        elastic=request.elastic,
        tolerance=request.tolerance if request.HasField("tolerance") else None,
    )

"""What a stack's request means, and what can be wrong with it whatever the recordings."""

import re

from seisweep_proto.instants import parse_instant
from seisweep_proto.v1.stack_pb2 import Stack
from seisweep_server.errors import InvalidFieldError
from seisweep_server.operations.checks import check_enum, check_range

MAX_BEAMS = 4_000_000
_MAX_PATTERNS = 2000
_LONGEST_S = 1e10
_RANGES = {
    "duration_s": (1e-8, _LONGEST_S),
    "shift_s": (-_LONGEST_S, _LONGEST_S),
    "band_hz": (1e-8, 1e8),
    "highpass_hz": (1e-8, 1e8),
    "lowpass_hz": (1e-8, 1e8),
    "poles": (1, 10),
    "despike": (3, 1e6),
    "root": (1, 32),
    "phase_weight": (0, 32),
    "slownesses_s_km": (0, 1000),
    "velocities_km_s": (1e-3, 1e9),
    "max_slowness_s_km": (1e-9, 1000),
    "back_azimuths_deg": (-360, 360),
    "peak_count": (1, 100),
}
_SECONDS = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")


def check(request: Stack) -> None:
    for field, (least, most) in _RANGES.items():
        check_range(request, field, least, most)
    check_enum(request, "equalise")
    for field in ("start_time", "end_time"):
        seconds_in(request, field, 0)
    if request.end_time and request.HasField("duration_s"):
        raise InvalidFieldError("duration_s", "give an end or a duration, not both")
    if len(request.band_hz) not in (0, 2):
        raise InvalidFieldError("band_hz", "must be two corners, LOW,HIGH; highpass and lowpass each set just one")
    low_hz, high_hz = corners_hz(request)
    if low_hz and high_hz and not high_hz >= 1.001 * low_hz:
        field = next((name for name in ("highpass_hz", "lowpass_hz") if getattr(request, name)), "band_hz")
        raise InvalidFieldError(field, f"the lower corner, {low_hz:g} Hz, must be below the upper, {high_hz:g} Hz")
    given = [field for field in ("slownesses_s_km", "velocities_km_s", "max_slowness_s_km") if getattr(request, field)]
    if len(given) > 1:
        raise InvalidFieldError(given[1], f"give either it or {given[0]}")
    patterns = {"channels": list(request.channels), "weights": [weight.channels for weight in request.weights]}
    for field, texts in patterns.items():
        if len(texts) > _MAX_PATTERNS or not all(0 < len(text) <= 200 for text in texts):
            raise InvalidFieldError(field, f"may have up to {_MAX_PATTERNS:,} patterns, of 1 to 200 characters")
    for weight in request.weights:
        if not 0 <= weight.weight <= 1e6:
            raise InvalidFieldError("weights", f"must be from 0 to 1e6, not {weight.weight:g}")


def corners_hz(request: Stack) -> tuple[float | None, float | None]:
    low_hz, high_hz = request.band_hz or (None, None)
    return request.highpass_hz or low_hz, request.lowpass_hz or high_hz


def seconds_in(request: Stack, field: str, origin_unix_ns: int) -> float | None:
    """The time in a field, if it has one, after the earliest sample."""
    if not (text := getattr(request, field).strip()):
        return None
    if len(text) < 60 and _SECONDS.fullmatch(text) and abs(float(text)) <= _LONGEST_S:
        return float(text)
    try:
        return (parse_instant(text) - origin_unix_ns) / 1e9
    except ValueError as error:
        raise InvalidFieldError(field, f"{error}, or seconds after the earliest sample") from None

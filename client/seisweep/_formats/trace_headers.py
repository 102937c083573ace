"""What the headers of SAC, SEG-Y, Seismic Unix and SEG-2 traces say of a sensor's place and its first sample."""

import math
from typing import Any

_KM_IN = {"METERS": 1e-3, "METRES": 1e-3, "CENTIMETERS": 1e-5, "FEET": 0.3048e-3, "INCHES": 0.0254e-3}
_SEGY_FEET = 2
_ARC_SECONDS, _DEGREES, _DEGREES_MINUTES_SECONDS = 2, 3, 4


def _segy_header(stats: Any) -> Any:
    return stats.get("segy", stats.get("su", {})).get("trace_header")


def delay_s(stats: Any) -> float:
    """From the time in a trace's header to its first sample."""
    if header := _segy_header(stats):
        return 1e-3 * header.delay_recording_time
    return float(stats.get("seg2", {}).get("DELAY", 0))


def is_auxiliary(stats: Any) -> bool:
    """SEG-Y's time break, uphole, sweep, timing and water break traces are not ground motion."""
    return bool(header := _segy_header(stats)) and 4 <= header.trace_identification_code <= 8


def positions_in(stream: Any) -> list[dict[str, float]]:
    """Fields of `RecordedChannel` for each trace of one file; none where its header has no position."""
    if not (headers := [header for trace in stream if (header := _segy_header(trace.stats))]):
        return [
            _sac_position(trace.stats.get("sac", {})) or _seg2_position(trace.stats.get("seg2", {})) for trace in stream
        ]
    in_feet = getattr(stream, "stats", {}).get("binary_file_header", {}).get("measurement_system") == _SEGY_FEET
    unit_km = _KM_IN["FEET" if in_feet else "METERS"]
    if any(header.group_coordinate_x or header.group_coordinate_y for header in headers):
        return [_segy_position(header, unit_km) for header in headers]
    offsets = [h.distance_from_center_of_the_source_point_to_the_center_of_the_receiver_group for h in headers]
    return [{"east_km": offset * unit_km, "north_km": 0.0} if any(offsets) else {} for offset in offsets]


def _sac_position(header: Any) -> dict[str, float]:
    if "stla" not in header or "stlo" not in header:
        return {}
    return {"latitude_deg": float(header["stla"]), "longitude_deg": float(header["stlo"])}


def _seg2_position(header: Any) -> dict[str, float]:
    unit_km = _KM_IN.get(header.get("UNITS", "METERS").upper())
    if not unit_km or not (lengths := header.get("RECEIVER_LOCATION", "").split()):
        return {}
    east, north = map(float, [*lengths, 0][:2])
    return {"east_km": east * unit_km, "north_km": north * unit_km}


def _segy_position(header: Any, unit_km: float) -> dict[str, float]:
    scalar = header.scalar_to_be_applied_to_all_coordinates or 1
    x, y = (v * scalar if scalar > 0 else v / -scalar for v in (header.group_coordinate_x, header.group_coordinate_y))
    if header.coordinate_units not in (_ARC_SECONDS, _DEGREES, _DEGREES_MINUTES_SECONDS):
        return {"east_km": x * unit_km, "north_km": y * unit_km}
    longitude, latitude = (_degrees(angle, header.coordinate_units) for angle in (x, y))
    return {"latitude_deg": latitude, "longitude_deg": longitude}


def _degrees(angle: float, units: int) -> float:
    if units == _DEGREES_MINUTES_SECONDS:
        degrees, rest = divmod(abs(angle), 10_000)
        return math.copysign(degrees + rest // 100 / 60 + rest % 100 / 3600, angle)
    return angle / 3600 if units == _ARC_SECONDS else angle

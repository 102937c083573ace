"""Where sensors stand: a CSV file of them, and which entry of a station file belongs to a channel."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from seisweep._errors import InputError
from seisweep._formats.headed_table import read_headed_table

_CODES = ("network", "station", "location", "channel")
_NAMES = {
    "network": ("network", "net"),
    "station": ("station", "sta", "name", "code", "id", "sensor", "receiver", "trace", "station_code", "station_name"),
    "location": ("location", "loc"),
    "channel": ("channel", "cha", "chan"),
}
_LENGTHS = {"east_km": ("east", "easting", "x", "distance", "offset"), "north_km": ("north", "northing", "y")}
_NUMBERS = {  # by heading: the channel's field, and the factor that gives it
    **{f"{word}{unit}": ("latitude_deg", 1.0) for word in ("latitude", "lat") for unit in ("", "_deg")},
    **{f"{word}{unit}": ("longitude_deg", 1.0) for word in ("longitude", "lon", "long") for unit in ("", "_deg")},
    **{
        f"{word}_{unit}": (field, factor)
        for field, words in _LENGTHS.items()
        for word in words
        for unit, factor in (("km", 1.0), ("m", 1e-3))
    },
    "gain": ("gain", 1.0),
    "weight": ("weight", 1.0),
}
_WITHOUT_UNIT = [word for words in _LENGTHS.values() for word in words]
_UNUSED = [
    *(
        f"{word}{unit}"
        for word in ("elevation", "elev", "altitude", "height", "depth", "z")
        for unit in ("", "_m", "_km")
    ),
    *("site", "description", "comment", "notes"),
]


@dataclass(frozen=True)
class Station:
    """An entry of a station file. A code that is None fits any channel."""

    codes: tuple[str | None, ...]  # network, station, location, channel
    properties: dict[str, float]  # fields of `RecordedChannel`
    place: str  # in the file
    from_unix_ns: float = -math.inf
    until_unix_ns: float = math.inf


def read_station_table(path: Path, text: str, channel_names: Sequence[str]) -> list[Station]:
    """A table without names lists the channels in their order."""
    texts = [*(word for words in _NAMES.values() for word in words), *_UNUSED]
    if not any(word in text.lower() for word in ("lat", "km", "_m", "(m)", "[m]", " m")):
        raise InputError(f"{path}: it needs the headings station, and latitude and longitude or east_km and north_km")
    table = read_headed_table(path, text, (), [*texts, *_NUMBERS, *_WITHOUT_UNIT], texts)
    for heading in table.columns.keys() & set(_WITHOUT_UNIT):
        raise InputError(f"{path}: the heading {heading} needs its unit, as in {heading}_km or {heading}_m")
    numbers: dict[str, list[float]] = {}
    for heading in (heading for heading in table.columns if heading in _NUMBERS):
        field, factor = _NUMBERS[heading]
        if field in numbers:
            raise InputError(f"{path}: two columns give {field}; the second is {heading}")
        numbers[field] = [factor * value for value in table.columns[heading]]
    if table.columns.keys() & {"distance_km", "distance_m", "offset_km", "offset_m", "x_km", "x_m"}:
        numbers.setdefault("north_km", [0.0] * len(table.lines))
    if numbers.keys() - {"gain", "weight"} not in ({"latitude_deg", "longitude_deg"}, {"east_km", "north_km"}):
        raise InputError(f"{path}: positions must be latitude and longitude, east_km and north_km, or distance_km")

    names = {
        code: next((table.columns[w] for w in words if w in table.columns), None) for code, words in _NAMES.items()
    }
    if names["station"] is None:
        names["station"], names["channel"] = names["channel"] or list(channel_names), None
        if len(names["station"] or ()) != len(table.lines):
            raise InputError(
                f"{path}: with no column station, it needs a row for each of {len(channel_names)} channels"
            )
    stations = []
    for row, line in enumerate(table.lines):
        network, name, location, channel = (column[row] if (column := names[code]) else "" for code in _CODES)
        if not name:
            raise InputError(f"{path}, line {line}: the station has no name")
        parts = name.split(".")
        codes = (
            (*parts, None, None)[:4]
            if 1 < len(parts) <= 4
            else (network or None, name, location or None, channel or None)
        )
        stations.append(Station(codes, {field: values[row] for field, values in numbers.items()}, f"line {line}"))
    return stations


def _plain(code: str) -> str:
    """Without what a spreadsheet or a data centre changes: case, leading zeros, and dashes for an empty location."""
    return code.lstrip("0") or "0" if code.isdigit() else "" if code == "--" else code.upper()


def properties_of(name: str, start_unix_ns: int, stations: Sequence[Station], path: Path) -> dict[str, float]:
    """Those of the entry that names the channel most fully at that time; none if no entry does."""
    codes = parts if len(parts := name.split(".")) == len(_CODES) else ["", name, "", ""]

    def fits(station: Station, same: bool) -> bool:
        return station.from_unix_ns <= start_unix_ns < station.until_unix_ns and all(
            wanted is None or (wanted == code if same else _plain(wanted) == _plain(code)) or (not place and not code)
            for place, (wanted, code) in enumerate(zip(station.codes, codes, strict=True))
        )

    near = [station for station in stations if _plain(station.codes[1] or "") == _plain(codes[1])]
    found = [station for station in near if fits(station, True)] or [
        station for station in near if fits(station, False)
    ]
    if not found:
        return {}
    fewest = min(station.codes.count(None) for station in found)
    first, *others = (station for station in found if station.codes.count(None) == fewest)
    for other in others:
        if other.properties != first.properties:
            raise InputError(f"{path}: {first.place} and {other.place} both describe {name}, and differ")
    return first.properties

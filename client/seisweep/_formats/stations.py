"""Where sensors stand: a CSV file of them, and which entry of a station file belongs to a channel."""

import difflib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from seisweep._errors import InputError, unknown_word
from seisweep._formats.headed_table import find_headings, rows_under
from seisweep._formats.text import NumberReader

_CODES = ("network", "station", "location", "channel")
_NAMES = {
    "network": ("network", "net"),
    "station": ("station", "sta", "name", "code", "id", "sensor", "receiver", "trace", "station_code", "station_name"),
    "location": ("location", "loc"),
    "channel": ("channel", "cha", "chan"),
}
_LENGTHS = {"east_km": ("east", "easting", "x", "distance", "offset"), "north_km": ("north", "northing", "y")}
COORDINATE_HEADINGS = {
    f"{word}{unit}": f"{words[0]}_deg"
    for words in (("latitude", "lat"), ("longitude", "lon", "long"))
    for word in words
    for unit in ("", "_deg")
}
_NUMBERS = {  # by heading: the channel's field, and the factor that gives it
    **{heading: (field, 1.0) for heading, field in COORDINATE_HEADINGS.items()},
    **{
        f"{word}_{unit}": (field, factor)
        for field, words in _LENGTHS.items()
        for word in words
        for unit, factor in (("km", 1.0), ("m", 1e-3))
    },
    "gain": ("gain", 1.0),
    "weight": ("weight", 1.0),
}
_OPTIONAL = ("gain", "weight")
_HEADINGS = {*_NUMBERS, *(word for words in (*_NAMES.values(), *_LENGTHS.values()) for word in words)}


@dataclass(frozen=True)
class Station:
    """An entry of a station file. A code that is None fits any channel."""

    codes: tuple[str | None, ...]  # network, station, location, channel
    properties: dict[str, float]  # fields of `RecordedChannel`
    place: str  # in the file
    from_unix_ns: float = -math.inf
    until_unix_ns: float = math.inf


def read_station_table(path: Path, text: str, channel_names: Sequence[str]) -> list[Station]:
    """Other columns, such as elevation, are passed over. A table without names lists the channels in their order."""
    if (headings := find_headings(text, _HEADINGS)) is None:
        raise InputError(f"{path}: no line has the headings station, latitude and longitude (or east_km and north_km)")
    numbers, fixed = _number_columns(headings.names, f"{path}, line {headings.start + 1}")
    rows, read_number = list(rows_under(path, text, headings)), NumberReader(path)
    names = {code: next((word for word in words if word in headings.names), "?") for code, words in _NAMES.items()}
    if names["station"] == "?":
        names["station"], names["channel"] = names["channel"], "?"
    if names["station"] == "?" and len(rows) != len(channel_names):
        raise InputError(f"{path}: with no column station, it needs a row for each of {len(channel_names)} channels")

    stations = []
    for row, (line, fields) in enumerate(rows):
        cells = dict(zip(headings.names, fields, strict=True))
        network, name, location, channel = (cells.get(names[code]) or None for code in _CODES)
        if not (name := channel_names[row] if names["station"] == "?" else name):
            raise InputError(f"{path}, line {line}: the station has no name")
        parts = name.split(".")
        codes = (*parts, None, None)[:4] if 1 < len(parts) <= 4 else (network, name, location, channel)
        properties = {
            field: _NUMBERS[heading][1] * read_number(cells[heading], line)
            for field, heading in numbers.items()
            if cells[heading] or field not in _OPTIONAL
        }
        stations.append(Station(codes, fixed | properties, f"line {line}"))
    return stations


def _number_columns(headings: list[str], place: str) -> tuple[dict[str, str], dict[str, float]]:
    """The heading of each field that the table gives, and the values that it implies for others."""
    columns: dict[str, str] = {}
    for heading in headings:
        if heading in _NUMBERS:
            if (field := _NUMBERS[heading][0]) in columns:
                raise InputError(f"{place}: the columns {columns[field]} and {heading} both give {field}")
            columns[field] = heading
        elif heading not in _HEADINGS and (meant := difflib.get_close_matches(heading, _OPTIONAL, 1, 0.8)):
            raise unknown_word(f"{place}: the heading", heading, meant)
    if {"latitude_deg", "longitude_deg"} <= columns.keys():
        return {field: heading for field, heading in columns.items() if field not in _LENGTHS}, {}
    if columns.keys() - set(_OPTIONAL) == set(_LENGTHS):
        return columns, {}
    if columns.keys() - set(_OPTIONAL) == {"east_km"} and columns["east_km"].startswith(("distance", "offset")):
        return columns, {"north_km": 0.0}
    raise InputError(
        f"{place}: it needs latitude and longitude, east_km and north_km, or distance_km; _m serves for _km"
    )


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

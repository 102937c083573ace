"""Observed dispersion under headings, in the words and units that people use."""

import difflib
import re
import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from seisweep._errors import InputError
from seisweep._formats.headed_table import Headings, find_headings, rows_under
from seisweep._formats.observed_dispersion.point import (
    Branches,
    Point,
    checked_point,
    inverse,
    velocity_named,
    wave_named,
)
from seisweep._formats.text import NumberReader, is_number, split_fields

_BRANCH = r"(?:obs(?:erved)?_|mean_)?(?:(?P<wave>rayleigh|love)_(?:wave_)?)?(?:(?P<kind>phase|group)_?)?"
_SPEED = r"(?:velocity|vel|speed|v|(?P<letter>[cu]))"
_SPREAD = r"(?:uncertainty|unc|sigma|std|stdev|stddev|std_dev|sd|standard_deviation|std_error|error|err)"
_UNIT = r"(?:_?(?:in_)?(?P<unit>km_?s|km_sec|km_s_1|m_?s|m_sec|m_s_1|mps|percent|pct))?"
_ROLES = {
    "period": re.compile(r"(?:periods?|per|t)(?:_(?P<unit>s|sec|seconds|ms))?"),
    "frequency": re.compile(r"(?:frequency|freq|f)(?:_hz)?"),
    "mode": re.compile(r"mode(?:_number|_no|_index)?|overtone"),
    "label": re.compile(r"wave|wave_?type|type|kind|polari[sz]ation|velocity_(?:type|kind)"),
    "uncertainty": re.compile(rf"{_BRANCH}(?:{_SPEED}_?)?{_SPREAD}(?:_(?P<of>phase|group|c|u))?(?:_v\w*?)?{_UNIT}"),
    "velocity": re.compile(rf"(?=.){_BRANCH}{_SPEED}?{_UNIT}"),
}
# A heading that is not understood is passed over, unless it could change the meaning of a row.
_TELLING = ("mode", "wave", "branch", "overtone", "phase", "group", "velocity", "love", "rayleigh", "period", "n")
_LEAST_VELOCITY_M_S = 20.0
_BLANKS = ("", "nan", "na", "n/a", "-")


class _Column(NamedTuple):
    place: int
    role: str
    wave: str | None
    kind: str | None
    unit: str | None


class _Known:
    def __contains__(self, name: object) -> bool:
        return _column(0, str(name)) is not None


def _column(place: int, name: str) -> _Column | None:
    for role, pattern in _ROLES.items():
        if match := pattern.fullmatch(name):
            parts = match.groupdict()
            kind = velocity_named(parts.get("kind") or parts.get("letter") or parts.get("of") or "")
            return _Column(place, role, parts.get("wave"), kind, parts.get("unit"))
    return None


def recognises(text: str) -> bool:
    headings = find_headings(text, _Known())
    return headings is not None and not any("slowness" in name for name in headings.names)


def read(path: Path, text: str) -> Iterator[Point]:
    """A row gives a point for each of its velocities. A velocity without a unit is in m/s if it is over 20."""
    if (headings := find_headings(text, _Known())) is None:
        raise InputError(f"{path}: no line has headings such as period_s, phase_velocity_km_s, uncertainty_km_s")
    rows, read_number, branches = list(rows_under(path, text, headings)), NumberReader(path), Branches(path, text)
    place, by_role = f"{path}, line {headings.start + 1}", _columns(path, text, headings, rows[0][1])
    axes = by_role["period"] + by_role["frequency"]
    for role, found in (("period or frequency", axes), ("velocity", by_role["velocity"])):
        if not found:
            raise InputError(f"{place}: there is no column of {role}")
    for role in ("period", "frequency", "mode"):
        if len(by_role[role]) > 1:
            raise InputError(f"{place}: two columns give the {role}")
    if len({(column.wave, column.kind) for column in by_role["velocity"]}) < len(by_role["velocity"]):
        raise InputError(f"{place}: two columns give the same velocity")

    for column in by_role["velocity"]:
        spread = _spread_of(column, by_role, f"{place}: {headings.names[column.place]}")
        given = [(line, fields) for line, fields in rows if fields[column.place].lower() not in _BLANKS]
        speeds = [read_number(fields[column.place], line) for line, fields in given]
        in_metres = bool(speeds) and statistics.median(speeds) > _LEAST_VELOCITY_M_S
        to_km_s = _to_km_s(column.unit, 1e-3 if in_metres else 1.0)
        for (line, fields), speed in zip(given, speeds, strict=True):
            place, wave, kind = f"{path}, line {line}", column.wave, column.kind
            for word in (fields[label.place] for label in by_role["label"]):
                wave, kind = _labelled(place, word, wave, kind)
            mode = read_number(fields[by_role["mode"][0].place], line) if by_role["mode"] else branches.mode(line)
            time = read_number(fields[axes[0].place], line)
            period_s = inverse(time) if axes[0].role == "frequency" else time / 1e3 if axes[0].unit == "ms" else time
            scale = speed * to_km_s / 100 if spread.unit in ("percent", "pct") else _to_km_s(spread.unit, to_km_s)
            error_km_s = scale * read_number(fields[spread.place], line)
            wave, kind = wave or branches.wave(line), kind or branches.velocity(line)
            yield checked_point(place, wave, mode, period_s, kind, speed * to_km_s, error_km_s)


def _columns(path: Path, text: str, headings: Headings, first_row: list[str]) -> dict[str, list[_Column]]:
    by_role: dict[str, list[_Column]] = {role: [] for role in _ROLES}
    line = text.split("\n")[headings.start].lstrip("#% \t")
    written = split_fields(line if headings.separator else re.sub(r"\s+(?=[(\[])", "", line), headings.separator)
    for place, name in enumerate(headings.names):
        if column := _column(place, name):
            if "%" in "".join(written[place : place + 1]):
                column = column._replace(unit="percent")
            if name == "velocity" and velocity_named(first_row[place]) and not is_number(first_row[place]):
                column = column._replace(role="label")
            by_role[column.role].append(column)
        elif any(difflib.get_close_matches(word, _TELLING, 1, 0.75) for word in name.split("_")):
            raise InputError(
                f"{path}, line {headings.start + 1}: the heading {name!r} is not understood; use wave, mode, period_s "
                "or frequency_hz, phase_velocity_km_s or group_velocity_km_s, and uncertainty_km_s"
            )
    return by_role


def _spread_of(velocity: _Column, by_role: dict[str, list[_Column]], place: str) -> _Column:
    """The uncertainty that names this velocity, or the only one, or else the one right after it."""
    fitting = [
        column
        for column in by_role["uncertainty"]
        if column.wave in (None, velocity.wave or column.wave) and column.kind in (None, velocity.kind or column.kind)
    ]
    if len(fitting) > 1:
        named = [column for column in fitting if (column.wave, column.kind) == (velocity.wave, velocity.kind)]
        beside = [column for column in fitting if column.place == velocity.place + 1]
        fitting = named or (beside if len(by_role["velocity"]) > 1 else fitting)
    if len(fitting) != 1:
        raise InputError(f"{place} needs one column of uncertainty, such as uncertainty_km_s or uncertainty_percent")
    return fitting[0]


def _labelled(place: str, word: str, wave: str | None, kind: str | None) -> tuple[str | None, str | None]:
    named_wave, named_kind = wave_named(word), velocity_named(word)
    if not (named_wave or named_kind):
        raise InputError(f"{place}: {word[:40]!r} is none of rayleigh, love, phase and group")
    if (named_wave and wave not in (None, named_wave)) or (named_kind and kind not in (None, named_kind)):
        raise InputError(f"{place}: {word!r} contradicts the velocity's heading, or another column")
    return named_wave or wave, named_kind or kind


def _to_km_s(unit: str | None, default: float) -> float:
    return default if unit is None else 1.0 if unit.startswith("k") else 1e-3

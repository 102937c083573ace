"""One observation, and the wave and mode of a file whose rows do not say."""

import re
from pathlib import Path
from typing import NamedTuple

from seisweep._errors import InputError

_WAVES = {"r": "rayleigh", "rayleigh": "rayleigh", "scholte": "rayleigh", "l": "love", "love": "love"}
_VELOCITIES = {"c": "phase", "phase": "phase", "u": "group", "group": "group"}
_STATEMENT = re.compile(r'[\s"]*[#%]\s*(rayleigh|love)(?:\s+(?:mode\s+)?(\d{1,6}))?(?:\s+(phase|group))?[\s,;"]*', re.I)
_MAX_VELOCITY_KM_S = 30.0


class Point(NamedTuple):
    wave: str
    mode: int
    period_s: float
    velocity: str
    velocity_km_s: float
    uncertainty_km_s: float


def wave_named(word: str) -> str | None:
    return _WAVES.get(word.lower().removesuffix("wave").strip())


def velocity_named(word: str) -> str | None:
    return _VELOCITIES.get(word.lower().removesuffix("velocity").strip())


def checked_point(
    place: str, wave: str, mode: float, period_s: float, velocity: str, km_s: float, uncertainty_km_s: float
) -> Point:
    if wave_named(wave) is None:
        raise InputError(f"{place}: the wave must be rayleigh or love, not {wave[:40]!r}")
    if velocity_named(velocity) is None:
        raise InputError(f"{place}: the kind of velocity must be phase or group, not {velocity[:40]!r}")
    if not (0 <= mode < 2**31 and float(mode).is_integer()):
        raise InputError(f"{place}: the mode must be 0 or a higher mode's number, not {mode:g}")
    for name, value in (("period or frequency", period_s), ("velocity", km_s), ("uncertainty", uncertainty_km_s)):
        if not value > 0:
            raise InputError(f"{place}: the {name} must be positive")
    if km_s > _MAX_VELOCITY_KM_S:
        raise InputError(f"{place}: a velocity of {km_s:g} km/s is too large: is it in m/s?")
    return Point(str(wave_named(wave)), int(mode), period_s, str(velocity_named(velocity)), km_s, uncertainty_km_s)


def inverse(number: float) -> float:
    """0 stays 0, for `checked_point` to refuse."""
    return 1 / number if number else 0.0


class Branches:
    """A comment such as `# love 1 group` holds for the rows below it. Above any, the file's name may give the wave."""

    def __init__(self, path: Path, text: str) -> None:
        self._path = path
        matches = enumerate(map(_STATEMENT.fullmatch, text.split("\n")), 1)
        self._stated = [(line, match) for line, match in matches if match]
        words = re.findall("[a-z]+", path.stem.lower())
        self._named_wave = "love" if "love" in words and "rayleigh" not in words else "rayleigh"
        self._named_velocity = "group" if "group" in words and "phase" not in words else "phase"

    def wave(self, line: int) -> str:
        return self._statement(line, 1) or self._named_wave

    def velocity(self, line: int) -> str:
        return self._statement(line, 3) or self._named_velocity

    def mode(self, line: int) -> int:
        stated = self._statement(line, 2)
        if stated is None and (named := re.search(r"(rayleigh|love|mode)[-_ ]?([1-9])$", self._path.stem.lower())):
            raise InputError(
                f"{self._path}: its name suggests mode {named[2]}, but no row says; "
                f"start it with the line '# {self.wave(line)} {named[2]}', or with 0 for the fundamental"
            )
        return int(stated or 0)

    def _statement(self, line: int, part: int) -> str | None:
        return next((match[part] for place, match in reversed(self._stated) if place < line), None)

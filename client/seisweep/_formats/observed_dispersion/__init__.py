"""Observed dispersion curves: CSV, SURF96 and Dinver targets, told apart by their content."""

from pathlib import Path
from typing import Any

from seisweep._errors import InputError, unknown_word
from seisweep._formats.observed_dispersion import dinver, surf96, table
from seisweep._formats.observed_dispersion.point import Point
from seisweep._formats.text import read_text

_READERS = {"csv": table.read, "surf96": surf96.read, "dinver": dinver.read_columns}


def read_observed_dispersion(path: Path, format_name: str | None) -> dict[str, Any]:
    if format_name is not None and format_name.lower() not in _READERS:
        raise unknown_word("the format", format_name, _READERS)
    if dinver.is_archive(path):
        points = list(dinver.read_archive(path))
    else:
        text = read_text(path)
        points = list(_READERS[(format_name or _format_of(path, text)).lower()](path, text))
    if not points:
        raise InputError(f"{path} holds no observations")
    return dict(zip(Point._fields, map(list, zip(*points, strict=True)), strict=True))


def _format_of(path: Path, text: str) -> str:
    for name, module in (("surf96", surf96), ("csv", table), ("dinver", dinver)):
        if module.recognises(text):
            return name
    raise InputError(
        f"{path} is not SURF96 or a Dinver target, and no line has headings such as "
        "period_s, phase_velocity_km_s, uncertainty_km_s"
    )

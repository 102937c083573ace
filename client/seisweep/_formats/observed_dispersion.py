"""Observed dispersion curves."""

from pathlib import Path
from typing import Any

from seisweep._errors import unknown_word
from seisweep._formats.headed_table import read_headed_table
from seisweep._formats.text import read_text


def read_observed_dispersion(path: Path, format_name: str | None) -> dict[str, Any]:
    if format_name not in (None, "csv"):
        raise unknown_word("the format", format_name, ["csv"])
    names = ("wave", "mode", "period_s", "velocity", "velocity_km_s", "uncertainty_km_s")
    return read_headed_table(path, read_text(path), names, texts=("wave", "velocity")).columns

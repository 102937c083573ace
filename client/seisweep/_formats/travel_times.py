"""The tables that go with travel times: picks, receivers by their coordinates, and crusts under the receivers."""

import itertools
from pathlib import Path
from typing import Any

from seisweep._errors import unknown_word
from seisweep._formats.headed_table import read_headed_table
from seisweep._formats.stations import COORDINATE_HEADINGS
from seisweep._formats.text import read_text


def read_picks(path: Path, format_name: str | None) -> dict[str, Any]:
    if format_name not in (None, "csv"):
        raise unknown_word("the format", format_name, ["csv"])
    optional = ("depth_km", "distance_deg", "distance_km", "receiver", "station")
    required = ("phase", "time_s", "uncertainty_s")
    columns = read_headed_table(path, read_text(path), required, optional, texts=("phase", "station")).columns
    return {name: cells for name, cells in columns.items() if name != "station"}


def read_places(path: Path) -> list[dict[str, float]]:
    names = ("latitude_deg", "longitude_deg")
    columns = read_headed_table(path, read_text(path), names, ("station",), ("station",), COORDINATE_HEADINGS).columns
    return [dict(zip(names, place, strict=True)) for place in zip(*(columns[name] for name in names), strict=True)]


def read_receiver_crusts(path: Path) -> list[dict[str, Any]]:
    """Consecutive rows with one `from_distance_km` are the layers of a crust, from the top."""
    required = ("from_distance_km", "thickness_km", "vp_km_s", "vs_km_s", "density_g_cm3")
    columns = read_headed_table(path, read_text(path), required, ("qp", "qs")).columns
    starts_km, crusts = columns.pop("from_distance_km"), []
    for from_km, group in itertools.groupby(range(len(starts_km)), starts_km.__getitem__):
        rows = list(group)
        layers = {name: cells[rows[0] : rows[-1] + 1] for name, cells in columns.items()}
        crusts.append({"from_distance_km": from_km, "thickness_km": layers.pop("thickness_km"), "materials": layers})
    return crusts

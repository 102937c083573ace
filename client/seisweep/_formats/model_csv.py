"""A model as a table with headings, as `seisweep model show --format csv` writes it."""

from pathlib import Path
from typing import Any

from seisweep._formats.headed_table import find_headings, read_headed_table
from seisweep._model import Model

_REQUIRED = ("vp_km_s", "vs_km_s", "density_g_cm3")
_OPTIONAL = ("qp", "qs", "vph_km_s", "vsh_km_s", "eta")


def headings_in(text: str) -> list[str]:
    found = find_headings(text, ("depth_km", "thickness_km", *_REQUIRED))
    return found[2] if found else []


def read_model_csv(path: Path, text: str) -> Model:
    """A column of depth_km makes a profile, and one of thickness_km flat layers."""
    layered = "thickness_km" in headings_in(text)
    table = read_headed_table(path, text, ("thickness_km" if layered else "depth_km", *_REQUIRED), _OPTIONAL)
    columns: dict[str, Any] = table.columns
    return (Model.layers(**columns) if layered else Model.profile(**columns))._read_from(str(path), table.lines)

"""A table of receivers."""

from pathlib import Path

from seisweep._errors import InputError
from seisweep._formats.headed_table import find_headings, rows_under
from seisweep._formats.text import NumberReader, read_text
from seisweep_proto.v1.rays_pb2 import Receivers

COLUMNS = tuple(Receivers.DESCRIPTOR.fields_by_name)
_THIRD_COORDINATES = {"x_km": "z_km", "latitude_deg": "depth_km", "colatitude_deg": "radius_km"}


def read_receivers(path: Path) -> dict[str, list[float]]:
    """The columns of one kind of coordinates; any others, such as names, are passed over."""
    text = read_text(path)
    if (headings := find_headings(text, COLUMNS)) is None:
        raise InputError(f"{path}: no line has the headings x_km, y_km, z_km, or latitude_deg, longitude_deg, depth_km")
    names, place = headings.names, f"{path}, line {headings.start + 1}"
    if len(first := [name for name in _THIRD_COORDINATES if name in names]) != 1:
        raise InputError(f"{place}: it needs just one of the headings {', '.join(_THIRD_COORDINATES)}")
    wanted = (first[0], "y_km" if first[0] == "x_km" else "longitude_deg", _THIRD_COORDINATES[first[0]])
    if wanted[2] == "z_km" and "z_km" not in names:
        names = ["z_km" if name == "depth_km" else name for name in names]
    for name in wanted:
        if names.count(name) > 1:
            raise InputError(f"{place}: the heading {name} stands twice")
    columns: dict[str, list[float]] = {name: [] for name in wanted if name in names}
    read_number = NumberReader(path)
    for line, fields in rows_under(path, text, headings):
        for name, values in columns.items():
            values.append(read_number(fields[names.index(name)], line))
    return columns

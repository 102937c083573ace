"""Picks the writer of a result's file."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from seisweep._errors import InputError, unknown_word
from seisweep._extras import require
from seisweep._formats.writing import writing
from seisweep._operations import COMMANDS
from seisweep._results import columnar, segy, vtk
from seisweep._table import Table

_EXTENSIONS = {
    "csv": (".csv",),
    "parquet": (".parquet", ".pq"),
    "netcdf": (".nc",),
    "sac": (".sac",),
    "mseed": (".mseed", ".miniseed"),
    "segy": (".sgy", ".segy"),
    "vtk": (".vtk",),
}
_LIBRARIES = {"parquet": "pyarrow", "netcdf": "netCDF4", "sac": "obspy", "mseed": "obspy"}
_ONE_FILE_WRITERS = {
    "csv": columnar.write_csv,
    "parquet": columnar.write_parquet,
    "netcdf": columnar.write_netcdf,
    "segy": segy.write_segy,
    "vtk": vtk.write_vtk,
}


def export_format(path: Path, name: str | None) -> str:
    """Also checks that the format's library is there, so that nothing is computed in vain."""
    if name is None:
        name = next((name for name, endings in _EXTENSIONS.items() if path.suffix.lower() in endings), None)
    if name is None or not path.name:
        raise InputError(f"{path}: end the name in one of {', '.join(ends[0] for ends in _EXTENSIONS.values())}")
    if (name := name.lower()) not in _EXTENSIONS:
        raise unknown_word("the format to write", name, _EXTENSIONS)
    if name in _LIBRARIES:
        require(_LIBRARIES[name], f"writing {name}")
    return name


def as_printed(page: Table) -> Table:
    """With the columns that the operation's command prints."""
    origin = page._origin
    present = COMMANDS[origin.operation].present if origin.operation and origin.table == origin.operation else None
    try:
        return present(page) if present else page
    except KeyError:  # the query chose its own columns
        return page


def export(pages: Iterable[Table], path: Path, name: str, origin_time: Any) -> Iterator[Path]:
    """Yields each file once it is written. Only one page is held at a time."""
    if name in _ONE_FILE_WRITERS:
        if origin_time is not None:
            raise InputError(f"an origin time is for SAC and MiniSEED, not for {name}")
        with writing(path) as draft:
            _ONE_FILE_WRITERS[name](map(as_printed, pages) if name == "csv" else pages, draft)
        yield path
    else:
        from seisweep._results import streams

        yield from (streams.write_sac if name == "sac" else streams.write_miniseed)(pages, path, origin_time)

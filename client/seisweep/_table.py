"""Results as named NumPy columns."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from seisweep._extras import require
from seisweep._origin import Origin
from seisweep._plots.kinds import check_figure_file
from seisweep_proto.arrays import unpack_array
from seisweep_proto.v1 import table_pb2

if TYPE_CHECKING:
    import obspy
    import pandas
    import xarray
    from matplotlib.figure import Figure

_EMPTY_TYPES = {"reals": "float64", "integers": "int64", "texts": "U1", "arrays": "object"}


class Table:
    """Columns of one length. `table["period_s"]` is a NumPy array, masked where a value does not apply.

    `len(table)` is the number of rows, and `dict(table)` its columns, as pandas takes them.
    """

    def __init__(self, columns: Mapping[str, NDArray[Any]], origin: Origin | None = None) -> None:
        self._columns, self._origin = dict(columns), origin or Origin()

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self._columns:
            raise KeyError(f"no column {name!r} among {', '.join(self._columns)}")
        return self._columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(next(iter(self._columns.values()), ()))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self)} rows of {', '.join(self._columns)}>"

    def keys(self) -> list[str]:
        """The names of the columns, in order."""
        return list(self._columns)

    def rows(self) -> Iterator[dict[str, Any]]:
        """Each row as plain Python values, with None where a value does not apply."""
        for cells in zip(*(column.tolist() for column in self._columns.values()), strict=True):
            yield dict(zip(self._columns, cells, strict=True))

    def to_pandas(self, *, unfold: bool = False) -> pandas.DataFrame:
        """A row for each row or, with `unfold`, for each place in its arrays. `attrs["units"]` has the units."""
        require("pandas", "to_pandas")
        from seisweep._results.frames import to_pandas

        return to_pandas(self, unfold)

    def to_xarray(self) -> xarray.Dataset:
        """A dimension for each axis of a grid sweep, and for each column that tells the rows of a case apart.

        What does not exist is NaN. Each variable's unit is its attribute `units`.
        """
        require("xarray", "to_xarray")
        from seisweep._results.frames import to_xarray

        return to_xarray(self)

    def to_stream(self, origin_time: Any = None) -> obspy.Stream:
        """Seismograms as an ObsPy stream. `origin_time` is anything that `UTCDateTime` takes (default: 1970-01-01)."""
        require("obspy", "to_stream")
        from seisweep._results.streams import to_stream

        return to_stream(self, origin_time)

    def export(self, path: str | os.PathLike[str], *, origin_time: Any = None) -> list[Path]:
        """Write the rows as the name ends: .csv, .parquet, .nc, .sac, .mseed, .sgy or .vtk. Returns the files."""
        from seisweep._results.export import export, export_format

        return list(export([self], Path(path), export_format(Path(path), None), origin_time))

    def plot(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        kind: str | None = None,
        overlay: Table | Mapping[str, Any] | str | os.PathLike[str] | None = None,
        reduction_km_s: float | None = None,
        colour_by: str | None = None,
    ) -> Figure:
        """Draw the rows as a Matplotlib figure, and save it if there is a `path`.

        `kind` picks one of the operation's figures, such as "paths". `overlay` holds observed dispersion, or picks or
        arrivals to mark. The cases of a sweep are coloured by the column `colour_by`: by default the misfit, or else
        the first axis.
        """
        check_figure_file(None if path is None else Path(path))
        from seisweep._plots.drawing import draw_table

        return draw_table(self._by_name(), path, kind, colour_by, overlay=overlay, reduction_km_s=reduction_km_s)

    def _by_name(self) -> dict[str, Table]:
        return {self._origin.table: self}


class Result(Table):
    """An operation's main table. `tables` holds its others by name."""

    def __init__(self, main: Table, tables: Mapping[str, Table]) -> None:
        super().__init__(dict(main), main._origin)
        self.tables = dict(tables)

    @property
    def missing(self) -> Table:
        """What was asked for but does not exist, each row with its reason."""
        return self.tables.get("missing", Table({}))

    def _by_name(self) -> dict[str, Table]:
        return super()._by_name() | {name: table for name, table in self.tables.items() if len(table)}


def holds_arrays(column: NDArray[Any]) -> bool:
    return bool(column.dtype == object)


def cells_of(column: NDArray[Any]) -> list[Any]:
    """With None where a value does not apply."""
    return list(column.tolist())


def _decode(column: table_pb2.Column) -> NDArray[Any]:
    kind = str(column.WhichOneof("values"))
    values = getattr(column, kind).values
    if not values:
        return np.empty(0, _EMPTY_TYPES[kind])
    if kind == "arrays":
        cells = np.full(len(values), None)
        for row, array in enumerate(values):
            cells[row] = unpack_array(array)
    elif kind == "texts":
        texts = values[:]
        cells = np.array(texts, f"U{max(map(len, set(texts)))}")
    else:
        cells = np.array(values, np.float64 if kind == "reals" else np.int64)
    if not column.null_rows:
        return cells
    mask = np.zeros(len(cells), bool)
    mask[np.array(column.null_rows, np.int64)] = True
    if kind == "reals":
        cells[mask] = np.nan  # so that code which drops the mask does not see a plausible zero
    return np.ma.masked_array(cells, mask)


def from_message(message: table_pb2.Table, origin: Origin | None = None) -> Table:
    return Table({column.name: _decode(column) for column in message.columns}, origin)


def joined(tables: Iterable[Table]) -> Table:
    """At least one table, all with the same columns, one after another."""
    pieces = list(tables)
    if len(pieces) == 1:
        return pieces[0]
    columns = {}
    for name in pieces[0]:
        parts = [piece[name] for piece in pieces]
        join: Any = np.ma.concatenate if any(map(np.ma.isMaskedArray, parts)) else np.concatenate
        columns[name] = join(parts)
    return Table(columns, pieces[0]._origin)

"""Files that hold any table: CSV, Parquet and NetCDF. Each is written a page at a time."""

import contextlib
import csv
import itertools
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from seisweep._table import Table, cells_of, holds_arrays

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_ROWS_IN_A_CHUNK, _SAMPLES_IN_A_CHUNK = 4096, 256


def lines_of(pages: Iterable[Table]) -> tuple[list[str], Iterator[tuple[Any, ...]]]:
    """The names and the lines of at least one page. Each place in a row's arrays, such as a sample, is a line."""
    rest = iter(pages)
    first = next(rest)
    return first.keys(), (line for page in itertools.chain([first], rest) for line in _lines(page))


def _lines(page: Table) -> Iterator[tuple[Any, ...]]:
    rows = zip(*(page[name].tolist() for name in page), strict=True)
    if not any(holds_arrays(page[name]) for name in page):
        yield from rows
        return
    for row in rows:
        length = max((len(cell) for cell in row if hasattr(cell, "shape")), default=1)
        yield from zip(*(cell.tolist() if hasattr(cell, "shape") else [cell] * length for cell in row), strict=True)


def put_csv(names: list[str], lines: Iterable[Iterable[Any]], file: TextIO) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(names)
    writer.writerows(
        ["'" + cell if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell for cell in line]
        for line in lines
    )


def write_csv(pages: Iterable[Table], path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        put_csv(*lines_of(pages), file)


def write_parquet(pages: Iterable[Table], path: Path) -> None:
    """A row's array is a list, and a column's unit is in its field's metadata."""
    import pyarrow
    import pyarrow.parquet

    def array(column: Any) -> Any:
        if holds_arrays(column):
            return pyarrow.array(cells_of(column), pyarrow.list_(pyarrow.float64()))
        return pyarrow.array(np.ma.getdata(column), mask=np.ma.getmaskarray(column))

    with contextlib.ExitStack() as files:
        writer = None
        for page in pages:
            arrays = {name: array(page[name]) for name in page}
            if writer is None:
                units = {name: {"units": unit} for name in page if (unit := page._origin.unit(name))}
                fields = [pyarrow.field(name, cells.type, metadata=units.get(name)) for name, cells in arrays.items()]
                writer = files.enter_context(pyarrow.parquet.ParquetWriter(path, pyarrow.schema(fields)))
            writer.write_table(pyarrow.table(arrays, writer.schema))


def write_netcdf(pages: Iterable[Table], path: Path) -> None:
    """Each column is a variable along `row`; an array also runs along `sample`, and ends in NaN if it is short."""
    import netCDF4

    with netCDF4.Dataset(path, "w") as file:
        file.createDimension("row")
        start = 0
        for page in pages:
            for name in page:
                column, rows = page[name], slice(start, start + len(page))
                if name not in file.variables:
                    _declare(file, page, name)
                if not holds_arrays(column):
                    file[name][rows] = np.ma.filled(column, "").astype(object) if column.dtype.kind == "U" else column
                    continue
                for row, cell in enumerate(cells_of(column), start):
                    if cell is not None:
                        file[name][row, : len(cell)] = cell
            start += len(page)


def _declare(file: Any, page: Table, name: str) -> None:
    column = page[name]
    if holds_arrays(column):
        if "sample" not in file.dimensions:
            file.createDimension("sample")
        chunk = (8, _SAMPLES_IN_A_CHUNK)
        variable = file.createVariable(name, "f8", ("row", "sample"), fill_value=np.nan, chunksizes=chunk)
    elif column.dtype.kind == "U":
        variable = file.createVariable(name, str, ("row",))
    else:
        is_real = column.dtype.kind == "f"
        fill = np.nan if is_real else np.iinfo(np.int64).min
        variable = file.createVariable(
            name, "f8" if is_real else "i8", ("row",), fill_value=fill, chunksizes=(_ROWS_IN_A_CHUNK,)
        )
    variable.set_var_chunk_cache(size=2**20)
    if unit := page._origin.unit(name):
        variable.units = unit

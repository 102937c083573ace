"""Tables as pandas and xarray hold them."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seisweep._errors import InputError
from seisweep._table import Table, cells_of, holds_arrays

# The columns that tell one row of a case from another, in the order of their dimensions.
_KEYS = ("wave", "type", "phase", "mode", "n", "l", "receiver", "component")
_MORE_KEYS = {
    "dispersion": ("period_s",),
    "times": ("depth_km", "distance_deg"),
    "arrivals": ("distance_km",),
}
_MOST_CELLS = 300_000_000


def unfolded(table: Table) -> Table:
    """A row for each place in the arrays of a row, such as a trace's samples."""
    arrays = {name: cells_of(table[name]) for name in table if holds_arrays(table[name])}
    if not arrays or not len(table):
        return table
    lengths = np.max([[1 if cell is None else len(cell) for cell in cells] for cells in arrays.values()], axis=0)
    columns = {name: table[name].repeat(lengths) for name in table if name not in arrays}
    for name, cells in arrays.items():
        pieces = (np.full(n, np.nan) if cell is None else cell for cell, n in zip(cells, lengths, strict=True))
        columns[name] = np.concatenate(list(pieces))
    return Table({name: columns[name] for name in table}, table._origin)


def to_pandas(table: Table, unfold: bool) -> Any:
    import pandas

    def series(column: NDArray[Any]) -> Any:
        if not isinstance(column, np.ma.MaskedArray):
            return column
        if column.dtype.kind == "i":
            return pandas.arrays.IntegerArray(column.data, np.ma.getmaskarray(column))
        return column.filled(np.nan) if column.dtype.kind == "f" else cells_of(column)

    table = unfolded(table) if unfold else table
    frame = pandas.DataFrame({name: series(table[name]) for name in table})
    frame.attrs["units"] = {name: unit for name in table if (unit := table._origin.unit(name))}
    return frame


def _dimensions(table: Table) -> dict[str, tuple[NDArray[Any], NDArray[np.intp]]]:
    """For each dimension, its labels and the place of each row among them."""
    origin = table._origin
    on_grid = origin.is_grid and set(origin.axes) <= set(table)
    cases = origin.axes if on_grid else ["case"]
    dimensions, groups = {}, np.zeros(len(table), np.intp)
    for name in (*cases, *_KEYS, *_MORE_KEYS.get(origin.operation, ())):
        if name not in table or name in dimensions or holds_arrays(table[name]) or np.ma.is_masked(table[name]):
            continue
        labels, places = np.unique(np.asarray(table[name]), return_inverse=True)
        _, finer = np.unique(groups * len(labels) + places, return_inverse=True)
        follows_the_case = len(labels) > 1 and finer.max() == groups.max() and name not in (*cases, *_KEYS)
        if not follows_the_case:
            dimensions[name], groups = (labels, places), finer
    order = np.argsort(groups, kind="stable")
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    if ranks.any() or not dimensions or origin.table in ("times", "arrivals", "rays"):
        dimensions["index"] = (np.arange(ranks.max(initial=-1) + 1), ranks)
    return dimensions


def _padded(column: NDArray[Any], length: int) -> NDArray[np.float64]:
    rows = np.full((len(column), length), np.nan)
    for row, cell in zip(rows, cells_of(column), strict=True):
        if cell is not None:
            row[: len(cell)] = cell
    return rows


def _spread(values: NDArray[Any], shape: tuple[int, ...], places: tuple[NDArray[np.intp], ...]) -> NDArray[Any]:
    """Rows at their places. A gap is NaN or an empty text, so whole numbers with gaps become reals."""
    gap = "" if values.dtype.kind == "U" else np.nan
    has_gaps = len(values) < math.prod(shape) or np.ma.is_masked(values)
    values = values.astype(float) if has_gaps and values.dtype.kind in "ib" else values
    cells = np.empty(shape + values.shape[1:], values.dtype)
    if has_gaps:
        cells[...] = gap
    cells[places] = np.ma.filled(values, gap) if has_gaps else values
    return cells


def to_xarray(table: Table) -> Any:
    import xarray

    dimensions = _dimensions(table)
    shape = tuple(len(labels) for labels, _ in dimensions.values())
    places = tuple(place for _, place in dimensions.values())
    coordinates: dict[str, Any] = {name: labels for name, (labels, _) in dimensions.items()}
    arrays = [name for name in table if holds_arrays(table[name]) and np.ma.count(table[name])]
    length = max((len(cell) for name in arrays for cell in cells_of(table[name]) if cell is not None), default=0)
    if math.prod(shape) * (len(table.keys()) + length * len(arrays)) > _MOST_CELLS:
        sizes = ", ".join(f"{size} {name}" for name, size in zip(dimensions, shape, strict=True))
        raise InputError(f"a grid of {sizes} is too large; narrow the query, or use to_pandas")

    padded, inner = {name: _padded(table[name], length) for name in arrays}, "sample"
    if arrays and ((first := padded[arrays[0]]) == first[0]).all() and (np.diff(first[0]) > 0).all():
        inner = arrays[0]  # such as the times that all traces share
        coordinates[inner] = padded.pop(inner)[0]
    variables = {}
    for name in table:
        if name in padded:
            variables[name] = ((*dimensions, inner), _spread(padded[name], shape, places))
        elif name not in coordinates and not holds_arrays(table[name]):
            variables[name] = (tuple(dimensions), _spread(table[name], shape, places))
    dataset = xarray.Dataset(variables, coordinates)
    for name in table:
        if name in dataset.variables and (unit := table._origin.unit(name)):
            dataset[name].attrs["units"] = unit
    return dataset

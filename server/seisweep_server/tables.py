"""Result tables: their declared columns, and their rows in memory and on the wire."""

import enum
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seisweep_proto.arrays import extend_numbers, pack_array, unpack_array
from seisweep_proto.v1 import table_pb2
from seisweep_server.errors import InvalidFieldError, choices

# Column name to values. A null is NaN in a real column and None in any other; those hold objects where they must.
Rows = dict[str, NDArray[Any]]

_PIECE_BYTES = 2**20
_CELL_BYTES = 12
_FEW_ROWS = 1000


class Kind(enum.Enum):
    REAL = "reals"
    INTEGER = "integers"
    TEXT = "texts"
    ARRAY = "arrays"


_NO_REALS, _NO_OBJECTS = np.empty(0), np.empty(0, object)
_IN_PLACE_OF_NULL = {Kind.TEXT: "", Kind.ARRAY: None}
_SEQUENCES = np.ndarray, list, tuple
# Every case of a sweep passes through `conform`, where looking these up costs as much as a small kernel.
_REAL, _INTEGER, _ARRAY = Kind.REAL, Kind.INTEGER, Kind.ARRAY
_FLOAT, _INT, _OBJECT = np.dtype(np.float64), np.dtype(np.int64), np.dtype(object)


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind = Kind.REAL
    nullable: bool = False


def _filled(count: int, given: Any, dtype: Any) -> NDArray[Any]:
    """A long column that is already whole is not copied."""
    if count > _FEW_ROWS and isinstance(given, np.ndarray) and given.shape == (count,):
        return given.astype(dtype, copy=not given.flags.owndata)
    cells = np.empty(count, dtype)
    if isinstance(given, str):
        cells.fill(given)
    else:
        cells[...] = given
    return cells


def _arrays(name: str, count: int, given: Any) -> NDArray[Any]:
    if isinstance(given, np.ndarray) and given.dtype == np.float64:
        cells, finite = np.fromiter(given, object, count), bool(np.isfinite(given).all())
    else:
        cells = np.full(count, None)
        for row, array in enumerate(() if given is None else given):
            cells[row] = None if array is None else np.asarray(array, np.float64)
        finite = all(np.isfinite(array).all() for array in cells if array is not None)
    if not finite:
        raise FloatingPointError(f"a value of {name} is not finite")
    return cells


def _cells(columns: Sequence[Column], count: int, values: dict[str, Any]) -> Rows:
    """The reals of a short table share one array, so that NumPy is called to check them only twice."""
    reals = np.empty((len(columns), count)) if count <= _FEW_ROWS else None
    rows, required, nullable = {}, 0, len(columns)
    for column in columns:
        name, kind = column.name, column.kind
        given = values.get(name) if column.nullable else values[name]
        if kind is _ARRAY:
            rows[name] = _arrays(name, count, given)
        elif kind is not _REAL:
            rows[name] = _filled(count, given, _INT if kind is _INTEGER and not column.nullable else _OBJECT)
        elif reals is None:
            rows[name] = _filled(count, given, _FLOAT)
        elif column.nullable:
            nullable -= 1
            reals[nullable], rows[name] = given, reals[nullable]
        else:
            reals[required], rows[name] = given, reals[required]
            required += 1
    if reals is None or _is_faulty(reals[:required], False) or _is_faulty(reals[nullable:], True):
        for column in columns:
            if column.kind is _REAL and _is_faulty(rows[column.name], column.nullable):
                raise FloatingPointError(f"a value of {column.name} is not finite")
    return rows


def _is_faulty(reals: NDArray[Any], nullable: bool) -> bool:
    """A search among bytes is quicker than `any` or `all`."""
    return 1 in np.isinf(reals).tobytes() if nullable else 0 in np.isfinite(reals).tobytes()


def no_rows(columns: Sequence[Column]) -> Rows:
    return {column.name: _NO_REALS if column.kind is _REAL else _NO_OBJECTS for column in columns}


def conform(columns: Sequence[Column], values: dict[str, Any]) -> Rows:
    """Rows from what an operation returned: a scalar fills its column, and a nullable column may be left out.

    A NaN or an infinity where none is declared is a fault of ours, and is raised rather than delivered.
    """
    count = 0
    for given in values.values():
        if isinstance(given, _SEQUENCES) and len(given) > count:
            count = len(given)
    rows = _cells(columns, count, values) if count else no_rows(columns)
    if not values.keys() <= rows.keys():
        raise KeyError(f"undeclared columns {sorted(values.keys() - rows.keys())}")
    return rows


def row_count(rows: Rows) -> int:
    return len(next(iter(rows.values())))


def _row_bytes(columns: Sequence[Column], rows: Rows) -> NDArray[np.int64]:
    """Roughly the size of each row."""
    sizes = np.full(row_count(rows), _CELL_BYTES * len(columns), np.int64)
    for column in columns:
        if column.kind is Kind.ARRAY:
            sizes += np.array([0 if array is None else array.nbytes for array in rows[column.name]], np.int64)
    return sizes


def table_bytes(columns: Sequence[Column], rows: Rows) -> int:
    count = row_count(rows)
    if count and Kind.ARRAY in [column.kind for column in columns]:
        return int(_row_bytes(columns, rows).sum())
    return _CELL_BYTES * len(columns) * count


def to_message(name: str, columns: Sequence[Column], rows: Rows) -> table_pb2.Table:
    write_columns(table := table_pb2.Table(name=name), columns, rows)
    return table


def write_columns(table: table_pb2.Table, columns: Sequence[Column], rows: Rows) -> None:
    for column in columns:
        cells = rows[column.name]
        message = table.columns.add(name=column.name)
        holder = getattr(message, column.kind.value)
        holder.SetInParent()
        if not len(cells):
            continue
        if column.nullable:
            null = np.isnan(cells) if column.kind is Kind.REAL else np.array([cell is None for cell in cells], bool)
            extend_numbers(message, "null_rows", np.flatnonzero(null))
            cells = cells.copy()
            cells[null] = _IN_PLACE_OF_NULL.get(column.kind, 0)
        if column.kind is Kind.ARRAY:
            holder.values.extend(pack_array(() if array is None else array) for array in cells)
        elif column.kind is Kind.TEXT:
            holder.values.extend(cells.tolist())
        else:
            extend_numbers(holder, "values", cells)


def pieces_of(columns: Sequence[Column], rows: Rows) -> Iterator[tuple[Rows, int]]:
    """The rows in pieces of about a megabyte, each with roughly its size."""
    if (size := table_bytes(columns, rows)) <= _PIECE_BYTES:
        yield rows, size
        return
    piece = np.cumsum(_row_bytes(columns, rows)) // _PIECE_BYTES
    starts = [0, *(np.flatnonzero(np.diff(piece)) + 1), row_count(rows)]
    for start, end in itertools.pairwise(starts):
        yield {key: cells[start:end] for key, cells in rows.items()}, _PIECE_BYTES


def from_message(field: str, columns: Sequence[Column], table: table_pb2.Table) -> Rows:
    """Rows that a client sent in `field`, which must have the declared columns."""
    declared = {column.name: column for column in columns}
    values: dict[str, Any] = {}
    for message in table.columns:
        if (column := declared.get(message.name)) is None:
            raise InvalidFieldError(field, f"has an unknown column {message.name!r}; {choices(message.name, declared)}")
        kind = message.WhichOneof("values") or ""
        if kind != column.kind.value and {kind, column.kind.value} != {"reals", "integers"}:
            raise InvalidFieldError(field, f"column {column.name} must hold {column.kind.value}")
        cells = list(getattr(message, kind).values)
        if column.kind is Kind.INTEGER and not all(float(cell).is_integer() and abs(cell) < 2**53 for cell in cells):
            raise InvalidFieldError(field, f"column {column.name} must hold whole numbers")
        if message.null_rows and not (column.nullable and all(0 <= row < len(cells) for row in message.null_rows)):
            raise InvalidFieldError(field, f"column {column.name} has a null where none can be")
        try:
            values[column.name] = list(map(unpack_array, cells)) if column.kind is Kind.ARRAY else cells
        except ValueError as error:
            raise InvalidFieldError(field, f"column {column.name}: {error}") from None
        for row in message.null_rows:
            values[column.name][row] = None
    if absent := [column.name for column in columns if column.name not in values and not column.nullable]:
        raise InvalidFieldError(field, f"has no column {absent[0]}")
    if len(set(map(len, values.values()))) > 1:
        raise InvalidFieldError(field, "has columns of different lengths")
    try:
        return conform(columns, values)
    except FloatingPointError as error:
        raise InvalidFieldError(field, str(error)) from None

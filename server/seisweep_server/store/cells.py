"""Result columns as the database holds them, and their bulk insertion."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray

from seisweep_server.tables import Column, Kind, Rows, row_count

_ROWS_PER_STATEMENT = 100
_ROWS_UNPACKED_AT_ONCE = 1000


def from_cells(column: Column, cells: Sequence[Any]) -> NDArray[Any]:
    if column.kind is not Kind.ARRAY:
        plain_integers = column.kind is Kind.INTEGER and not column.nullable
        return np.array(cells, np.float64 if column.kind is Kind.REAL else np.int64 if plain_integers else object)
    arrays = np.full(len(cells), None)
    for row, blob in enumerate(cells):
        arrays[row] = None if blob is None else np.load(io.BytesIO(blob), allow_pickle=False)
    return arrays


def _to_blob(array: NDArray[Any]) -> bytes:
    """NumPy's .npy format: a short text header with the type and shape, then the little-endian numbers."""
    blob = io.BytesIO()
    np.save(blob, np.asarray(array, "<f8", order="C"), allow_pickle=False)
    return blob.getvalue()


def insert_results(
    connection: sa.Connection, table: sa.Table, job_id: int, columns: Sequence[Column], rows: Rows
) -> None:
    """The rows have case_index and row_index beside the declared columns."""
    cells = [np.full(row_count(rows), job_id), rows["case_index"], rows["row_index"]]
    for column in columns:
        values = rows[column.name]
        if column.kind is Kind.ARRAY:
            values = _objects([None if array is None else _to_blob(array) for array in values])
        cells.append(values)
    _insert_columns(connection, table, cells)


def insert_rows(connection: sa.Connection, table: sa.Table, rows: Sequence[Sequence[Any]]) -> None:
    if rows:
        _insert_columns(connection, table, [_objects(cells) for cells in zip(*rows, strict=True)])


def _objects(cells: Sequence[Any]) -> NDArray[Any]:
    return np.fromiter(cells, object, len(cells))


def _insert_columns(connection: sa.Connection, table: sa.Table, columns: Sequence[NDArray[Any]]) -> None:
    """Insert every column of a table, through the driver: ten times as fast as SQLAlchemy's dicts. NaN is null."""
    quote = connection.dialect.identifier_preparer.quote
    named = {quote(column.name): cells for column, cells in zip(table.columns, columns, strict=True)}
    driver: Any = connection.connection.driver_connection
    if connection.dialect.name == "sqlite":
        _insert_in_sqlite(driver, quote(table.name), named)
        return
    statement = f"COPY {quote(table.name)} ({', '.join(named)}) FROM STDIN (FORMAT BINARY)"
    with driver.cursor() as cursor, cursor.copy(statement) as copy:
        copy.set_types([column.type.compile(connection.dialect).lower().partition("(")[0] for column in table.columns])
        for first in range(0, len(columns[0]), _ROWS_UNPACKED_AT_ONCE):
            part = (_with_none(cells[first : first + _ROWS_UNPACKED_AT_ONCE]) for cells in columns)
            for row in zip(*part, strict=True):
                copy.write_row(row)


def _with_none(cells: NDArray[Any]) -> list[Any]:
    if cells.dtype.kind == "f" and (null := np.isnan(cells)).any():
        cells = np.where(null, np.array(None), cells)
    return cells.tolist()


def _is_constant(cells: NDArray[Any]) -> bool:
    if cells.dtype.kind == "f" and np.isnan(cells[0]):
        return bool(np.isnan(cells).all())
    if len(cells) == 1 or cells[0] != cells[-1]:
        return False
    return cells.tolist().count(cells[0]) == len(cells) if cells.dtype == object else bool((cells == cells[0]).all())


def _fits_a_double(cells: NDArray[Any]) -> bool:
    return cells.dtype.kind == "f" or (cells.dtype.kind == "i" and np.abs(cells, dtype=float).max() < 2**53)


def _insert_in_sqlite(driver: Any, table: str, columns: dict[str, NDArray[Any]]) -> None:
    """Binding values takes most of the time, so a column with one value throughout is bound once for many rows.

    Numbers go as doubles, unpacked a statement at a time: SQLite turns them into integers or nulls as it stores them.
    """
    same = {name: cells[:1].tolist()[0] for name, cells in columns.items() if _is_constant(cells)}
    varying = {name: cells for name, cells in columns.items() if name not in same}
    count, width, constants = len(next(iter(varying.values()))), len(varying), list(same.values())
    numbers, others = np.zeros((count, width)), {}
    for place, cells in enumerate(varying.values()):
        if _fits_a_double(cells):
            numbers[:, place] = cells
        else:
            others[place] = cells.tolist()

    def batch(first: int, size: int) -> list[Any]:
        values = numbers[first : first + size].ravel().tolist()
        for place, cells in others.items():
            values[place::width] = cells[first : first + size]
        return constants + values

    # OR FAIL spares SQLite a journal of each statement; an error undoes the whole transaction anyway.
    head = f"INSERT OR FAIL INTO {table} ({', '.join([*same, *varying])}) SELECT {'?, ' * len(same)}* FROM "
    whole = count - count % _ROWS_PER_STATEMENT
    for first, end, size in ((0, whole, _ROWS_PER_STATEMENT), (whole, count, 1)):
        if first < end:
            places = ", ".join([f"({', '.join('?' * width)})"] * size)
            statement = f"{head}(VALUES {places})"
            driver.executemany(statement, (batch(row, size) for row in range(first, end, size)))

"""Result columns as the database holds them, and their bulk insertion."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray

from seisweep_server.tables import Column, Kind, Rows, row_count

_ROWS_PER_STATEMENT = 100


def _to_cells(column: Column, values: NDArray[Any], takes_nan: bool) -> list[Any]:
    """SQLite stores NaN as null, and Python's driver binds it ten times as fast as None."""
    if column.kind is Kind.ARRAY:
        return [None if array is None else _to_blob(array) for array in values]
    if column.kind is Kind.REAL and column.nullable:
        null = np.isnan(values)
        if null.all() or not takes_nan:
            return np.where(null, np.array(None), values).tolist()
    return values.tolist()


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
    keys = [job_id] * row_count(rows), rows["case_index"].tolist(), rows["row_index"].tolist()
    takes_nan = connection.dialect.name == "sqlite"
    _insert_columns(connection, table, [*keys, *(_to_cells(each, rows[each.name], takes_nan) for each in columns)])


def insert_rows(connection: sa.Connection, table: sa.Table, rows: Sequence[Sequence[Any]]) -> None:
    if rows:
        _insert_columns(connection, table, list(zip(*rows, strict=True)))


def _insert_columns(connection: sa.Connection, table: sa.Table, columns: Sequence[Sequence[Any]]) -> None:
    """Insert every column of a table, through the driver: ten times as fast as SQLAlchemy's dicts."""
    quote = connection.dialect.identifier_preparer.quote
    named = {quote(column.name): cells for column, cells in zip(table.columns, columns, strict=True)}
    driver: Any = connection.connection.driver_connection
    if connection.dialect.name == "sqlite":
        _insert_in_sqlite(driver, quote(table.name), named)
        return
    statement = f"COPY {quote(table.name)} ({', '.join(named)}) FROM STDIN (FORMAT BINARY)"
    with driver.cursor() as cursor, cursor.copy(statement) as copy:
        copy.set_types([column.type.compile(connection.dialect).lower().partition("(")[0] for column in table.columns])
        for row in zip(*columns, strict=True):
            copy.write_row(row)


def _insert_in_sqlite(driver: Any, table: str, columns: dict[str, Sequence[Any]]) -> None:
    """Binding values takes most of the time, so a column with one value throughout is bound once for many rows."""
    count = len(next(iter(columns.values())))
    same = {
        name: cells[0]
        for name, cells in columns.items()
        if count > 1 and cells[0] == cells[1] == cells[-1] and cells.count(cells[0]) == count
    }
    varying = [name for name in columns if name not in same]
    width, constants = len(varying), list(same.values())
    cells: list[Any] = [None] * (width * count)
    for place, name in enumerate(varying):
        cells[place::width] = columns[name]
    head = f"INSERT INTO {table} ({', '.join([*same, *varying])}) SELECT {'?, ' * len(same)}* FROM "
    whole = count - count % _ROWS_PER_STATEMENT
    for first, end, size in ((0, whole, _ROWS_PER_STATEMENT), (whole, count, 1)):
        if first < end:
            values = ", ".join([f"({', '.join('?' * width)})"] * size)
            batches = (constants + cells[row * width : (row + size) * width] for row in range(first, end, size))
            driver.executemany(f"{head}(VALUES {values})", batches)

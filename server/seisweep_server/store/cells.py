"""Result columns as the database holds them, and their bulk insertion."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray

from seisweep_server.tables import Column, Kind

_ROWS_PER_STATEMENT = 100


def to_cells(column: Column, values: NDArray[Any]) -> list[Any]:
    if column.kind is Kind.ARRAY:
        return [None if array is None else _to_blob(array) for array in values]
    if column.kind is Kind.REAL and column.nullable:
        return np.where(np.isnan(values), np.array(None), values).tolist()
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


def insert_rows(connection: sa.Connection, table: sa.Table, rows: Sequence[Sequence[Any]]) -> None:
    if rows:
        insert_columns(connection, table, list(zip(*rows, strict=True)))


def insert_columns(connection: sa.Connection, table: sa.Table, columns: Sequence[Sequence[Any]]) -> None:
    """Insert every column of a table, through the driver: six times as fast as SQLAlchemy's dicts."""
    quote = connection.dialect.identifier_preparer.quote
    target = f"{quote(table.name)} ({', '.join(quote(column.name) for column in table.columns)})"
    driver: Any = connection.connection.driver_connection
    if connection.dialect.name == "postgresql":
        with driver.cursor() as cursor, cursor.copy(f"COPY {target} FROM STDIN (FORMAT BINARY)") as copy:
            types = (column.type.compile(connection.dialect).lower().partition("(")[0] for column in table.columns)
            copy.set_types(list(types))
            for row in zip(*columns, strict=True):
                copy.write_row(row)
        return
    width, count = len(columns), len(columns[0])
    cells: list[Any] = [None] * (width * count)
    for place, column in enumerate(columns):
        cells[place::width] = column
    whole = count - count % _ROWS_PER_STATEMENT
    for first, end, size in ((0, whole, _ROWS_PER_STATEMENT), (whole, count, 1)):
        statement = f"INSERT INTO {target} VALUES " + ", ".join([f"({', '.join('?' * width)})"] * size)
        if first < end:
            driver.executemany(
                statement, (cells[row * width : (row + size) * width] for row in range(first, end, size))
            )

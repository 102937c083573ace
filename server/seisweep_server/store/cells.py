"""Result columns as the database holds them, and their bulk insertion."""

import io
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray

from seisweep_server.tables import Column, Kind

_ROWS_PER_STATEMENT = 100
_VALUES_PER_STATEMENT = 30_000  # SQLite takes 32,766


def to_cells(column: Column, values: NDArray[Any]) -> list[Any]:
    if column.kind is Kind.ARRAY:
        return [None if array is None else _to_blob(array) for array in values]
    if column.kind is Kind.REAL and column.nullable:
        return np.where(np.isnan(values), np.array(None), values).tolist()
    return values.tolist()


def from_cells(column: Column, cells: Sequence[Any]) -> NDArray[Any]:
    if column.kind is not Kind.ARRAY:
        return np.array(cells, np.float64 if column.kind is Kind.REAL else object)
    arrays = np.full(len(cells), None)
    for row, blob in enumerate(cells):
        arrays[row] = None if blob is None else np.load(io.BytesIO(blob), allow_pickle=False)
    return arrays


def _to_blob(array: NDArray[Any]) -> bytes:
    """NumPy's .npy format: a short text header with the type and shape, then the little-endian numbers."""
    blob = io.BytesIO()
    np.save(blob, np.asarray(array, "<f8", order="C"), allow_pickle=False)
    return blob.getvalue()


def insert_rows(connection: sa.Connection, table: sa.Table, rows: list[tuple[Any, ...]]) -> None:
    """Insert tuples in the table's column order, many to a statement: six times as fast as SQLAlchemy's dicts."""
    quote = connection.dialect.identifier_preparer.quote
    marks = ", ".join(["?" if connection.dialect.paramstyle == "qmark" else "%s"] * len(table.columns))
    head = f"INSERT INTO {quote(table.name)} ({', '.join(quote(column.name) for column in table.columns)}) VALUES "
    size = min(_ROWS_PER_STATEMENT, _VALUES_PER_STATEMENT // len(table.columns))
    whole = len(rows) - len(rows) % size
    if whole:
        groups = [tuple(itertools.chain.from_iterable(rows[start : start + size])) for start in range(0, whole, size)]
        connection.exec_driver_sql(head + ", ".join([f"({marks})"] * size), groups)
    if rows[whole:]:
        connection.exec_driver_sql(f"{head}({marks})", rows[whole:])

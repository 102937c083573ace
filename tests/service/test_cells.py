"""Bulk insertion takes short cuts for constant columns and for numbers, and must still store every value exactly."""

import contextlib

import numpy as np
import pytest
import sqlalchemy as sa

from seisweep_server.store.cells import insert_results
from seisweep_server.store.database import Database
from seisweep_server.tables import Column, Kind, conform

TYPES = {Kind.REAL: sa.Double, Kind.INTEGER: sa.BigInteger, Kind.TEXT: sa.Text}
PATTERNS = {
    Column("real"): [1 / 3, 2.0, 5e-324, -1e308, 2.0**60],
    Column("same_real"): [0.1],
    Column("same_at_the_ends"): [1.0, 2.0, 1.0],
    Column("null_first", nullable=True): [None, 1.5],
    Column("all_null", nullable=True): [None],
    Column("integer", Kind.INTEGER): [0, -7, 2**53 - 1],
    Column("long_integer", Kind.INTEGER): [2**53 + 1, -(2**63), 3],
    Column("null_integer", Kind.INTEGER, nullable=True): [2**53 + 1, None],
    Column("text", Kind.TEXT, nullable=True): ["1.0", None, "'; --", "1.0"],
    Column("same_text", Kind.TEXT): ["?"],
}


def test_every_value_comes_back_with_its_type(db):
    keys = (sa.Column(name, sa.BigInteger, primary_key=True) for name in ("job_id", "case_index", "row_index"))
    table = sa.Table("trial", sa.MetaData(), *keys, *(sa.Column(each.name, TYPES[each.kind]) for each in PATTERNS))
    with contextlib.closing(Database(db)) as database, database.writing() as connection:
        table.create(connection)
        for count in (1, 2, 3, 100, 1203):
            given = {column.name: (pattern * count)[:count] for column, pattern in PATTERNS.items()}
            rows = conform(list(PATTERNS), given) | {"case_index": np.zeros(count, int), "row_index": np.arange(count)}
            insert_results(connection, table, count, list(PATTERNS), rows)
            stored = connection.execute(sa.select(table).where(table.c.job_id == count).order_by(table.c.row_index))
            expected = [(count, 0, row, *cells) for row, cells in enumerate(zip(*given.values(), strict=True))]
            assert list(map(repr, map(tuple, stored))) == list(map(repr, expected))
        with pytest.raises(database._engine.dialect.loaded_dbapi.IntegrityError):
            insert_results(connection, table, count, list(PATTERNS), rows)

"""The shape that every revision gives a table of results. Released revisions call this, so it must not change."""

from typing import Any

import sqlalchemy as sa
from alembic import op

_TYPES: dict[str, Any] = {"real": sa.Double, "integer": sa.BigInteger, "text": sa.Text, "array": sa.LargeBinary}


def create_result_table(name: str, /, **columns: str) -> None:
    """Each column is "real", "integer", "text" or "array", with "?" after it if it may be null."""
    op.create_table(
        name,
        sa.Column("job_id", sa.Integer, primary_key=True),
        sa.Column("case_index", sa.BigInteger, primary_key=True),
        sa.Column("row_index", sa.Integer, primary_key=True),
        *(sa.Column(column, _TYPES[kind.rstrip("?")], nullable=kind.endswith("?")) for column, kind in columns.items()),
        sqlite_with_rowid=False,
    )

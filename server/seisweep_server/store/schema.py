"""The tables. Those of results follow from the operations' declared columns; migrations must build the same."""

from typing import Any

import sqlalchemy as sa

from seisweep_server import operations
from seisweep_server.tables import Column, Kind

metadata = sa.MetaData()

models = sa.Table(
    "models",
    metadata,
    sa.Column("hash", sa.String(64), primary_key=True),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("content", sa.LargeBinary, nullable=False),  # a seisweep.v1.Model
)

model_names = sa.Table(
    "model_names",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("hash", sa.String(64), sa.ForeignKey("models.hash"), nullable=False),
    sa.Column("owner", sa.Text),
)

tokens = sa.Table(
    "tokens",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("role", sa.Text, nullable=False),
    sa.Column("hash", sa.String(64), nullable=False, unique=True),
    sa.Column("created_unix_s", sa.Double, nullable=False),
)

jobs = sa.Table(
    "jobs",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("name", sa.Text, nullable=False, unique=True),
    sa.Column("operation", sa.Text, nullable=False),
    sa.Column("definition", sa.Text, nullable=False),  # a seisweep.v1.Sweep as JSON
    sa.Column("model_hash", sa.String(64), sa.ForeignKey("models.hash")),
    sa.Column("software_version", sa.Text, nullable=False),
    sa.Column("state", sa.Text, nullable=False),  # active, paused, done or cancelled
    sa.Column("pause_reason", sa.Text),
    sa.Column("cases_total", sa.BigInteger, nullable=False),
    sa.Column("cases_done", sa.BigInteger, nullable=False),
    sa.Column("cases_failed", sa.BigInteger, nullable=False),
    sa.Column("created_unix_s", sa.Double, nullable=False),
    sa.Column("heartbeat_unix_s", sa.Double),
    sa.Column("owner", sa.Text),
    sa.Column("priority", sa.Integer, nullable=False),
    sa.Column("case_time_limit_s", sa.Double),
    sa.Index("jobs_by_state", "state"),
    sqlite_autoincrement=True,  # a late chunk of a deleted job must not find a new job under its id
)


def _job_table(name: str, *columns: sa.Column[Any]) -> sa.Table:
    """A table whose rows are clustered by job, and then by the rest of their key."""
    job_id = sa.Column("job_id", sa.Integer, primary_key=True)
    return sa.Table(name, metadata, job_id, *columns, sqlite_with_rowid=False)


def _case_index() -> sa.Column[Any]:
    return sa.Column("case_index", sa.BigInteger, primary_key=True)


# The cases that have no result yet, as ranges: a few rows however large the job is.
pending_cases = _job_table(
    "pending_cases",
    sa.Column("first_case", sa.BigInteger, primary_key=True),
    sa.Column("end_case", sa.BigInteger, nullable=False),
    sa.Column("lease_holder", sa.Text),
    sa.Column("lease_end_unix_s", sa.Double),
)

cases = _job_table(
    "cases",
    _case_index(),
    sa.Column("state", sa.Text, nullable=False),
    sa.Column("error", sa.Text),
    sa.Column("misfit", sa.Double),
    sa.Column("unmatched_count", sa.BigInteger),
    sa.Column("matched_misfit", sa.Double),
)

case_values = _job_table(
    "case_values",
    _case_index(),
    sa.Column("axis", sa.Text, primary_key=True),
    sa.Column("number", sa.Double),
    sa.Column("text", sa.Text),
)

_SQL_TYPES: dict[Kind, Any] = {
    Kind.REAL: sa.Double,
    Kind.INTEGER: sa.BigInteger,
    Kind.TEXT: sa.Text,
    Kind.ARRAY: sa.LargeBinary,
}


def _result_table(operation: str, table: str, columns: tuple[Column, ...]) -> sa.Table:
    return _job_table(
        operation if table == operation else f"{operation}_{table}",
        _case_index(),
        sa.Column("row_index", sa.Integer, primary_key=True),
        *(sa.Column(column.name, _SQL_TYPES[column.kind], nullable=column.nullable) for column in columns),
    )


results = {
    name: {table: _result_table(name, table, columns) for table, columns in operations.module_of(name).TABLES.items()}
    for name in operations.OPERATION_NAMES
}

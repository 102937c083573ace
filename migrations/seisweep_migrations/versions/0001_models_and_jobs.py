"""Models, tokens, jobs and their cases."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "models",
        sa.Column("hash", sa.String(64), primary_key=True),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "model_names",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("hash", sa.String(64), sa.ForeignKey("models.hash"), nullable=False),
        sa.Column("owner", sa.Text),
    )
    op.create_table(
        "jobs",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("name", sa.Text, nullable=False, unique=True),
        sa.Column("operation", sa.Text, nullable=False),
        sa.Column("definition", sa.Text, nullable=False),
        sa.Column("model_hash", sa.String(64), sa.ForeignKey("models.hash")),
        sa.Column("software_version", sa.Text, nullable=False),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("pause_reason", sa.Text),
        sa.Column("cases_total", sa.BigInteger, nullable=False),
        sa.Column("cases_done", sa.BigInteger, nullable=False),
        sa.Column("cases_failed", sa.BigInteger, nullable=False),
        sa.Column("created_unix_s", sa.Double, nullable=False),
        sa.Column("heartbeat_unix_s", sa.Double),
        sa.Column("owner", sa.Text),
        sa.Column("priority", sa.Integer, nullable=False),
        sa.Column("case_time_limit_s", sa.Double),
        sqlite_autoincrement=True,
    )
    op.create_index("jobs_by_state", "jobs", ["state"])
    op.create_table(
        "tokens",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("role", sa.Text, nullable=False),
        sa.Column("hash", sa.String(64), nullable=False, unique=True),
        sa.Column("created_unix_s", sa.Double, nullable=False),
    )
    op.create_table(
        "pending_cases",
        sa.Column("job_id", sa.Integer, primary_key=True),
        sa.Column("first_case", sa.BigInteger, primary_key=True),
        sa.Column("end_case", sa.BigInteger, nullable=False),
        sa.Column("lease_holder", sa.Text),
        sa.Column("lease_end_unix_s", sa.Double),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "cases",
        sa.Column("job_id", sa.Integer, primary_key=True),
        sa.Column("case_index", sa.BigInteger, primary_key=True),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("error", sa.Text),
        sa.Column("misfit", sa.Double),
        sa.Column("unmatched_count", sa.BigInteger),
        sa.Column("matched_misfit", sa.Double),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "case_values",
        sa.Column("job_id", sa.Integer, primary_key=True),
        sa.Column("case_index", sa.BigInteger, primary_key=True),
        sa.Column("axis", sa.Text, primary_key=True),
        sa.Column("number", sa.Double),
        sa.Column("text", sa.Text),
        sqlite_with_rowid=False,
    )

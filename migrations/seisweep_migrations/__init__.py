"""Alembic migrations. A revision's id is the number that begins its file's name, and they form one line."""

from pathlib import Path

import sqlalchemy as sa

VERSION_TABLE = "seisweep_version"
_FOLDER = Path(__file__).parent


def revisions() -> list[str]:
    """Oldest first. Known without importing Alembic, which takes longer than most commands."""
    return sorted(path.name.partition("_")[0] for path in (_FOLDER / "versions").glob("[0-9]*.py"))


def current_revision(connection: sa.Connection) -> str | None:
    if not sa.inspect(connection).has_table(VERSION_TABLE):
        return None
    return connection.scalar(sa.select(sa.column("version_num")).select_from(sa.table(VERSION_TABLE)))


def upgrade(connection: sa.Connection) -> None:
    """Bring the schema up to date inside the connection's transaction."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_FOLDER).replace("%", "%%"))
    command.upgrade(config, "head")

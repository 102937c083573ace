"""Copies of a whole database, each of one moment, so that they are safe while sweeps run."""

import contextlib
import sqlite3
import tempfile
from pathlib import Path

import sqlalchemy as sa

from seisweep_server.errors import InvalidFieldError
from seisweep_server.store import schema
from seisweep_server.store.cells import insert_rows
from seisweep_server.store.database import Database, sqlite_file

_ROWS_AT_ONCE = 10_000
_BLOB_ROWS_AT_ONCE = 16


def _existing_file(url: str | None) -> Path | None:
    if (file := sqlite_file(url)) is not None and not file.is_file():
        raise InvalidFieldError("db", f"there is no database at {file}")
    return file


def back_up(url: str | None, target: Path) -> None:
    """Write a new SQLite file, which appears only once it is whole. A SQLite source keeps its format, however old."""
    source = _existing_file(url)
    if target.exists():
        raise InvalidFieldError("file", f"{target} exists; a backup replaces nothing")
    try:
        with tempfile.TemporaryDirectory(prefix=".seisweep-", dir=target.parent) as folder:
            partial = Path(folder).absolute() / "backup.db"
            if source is None:
                copy(url, str(partial))
            else:
                with contextlib.closing(sqlite3.connect(source, timeout=120)) as connection:
                    connection.execute("VACUUM INTO ?", [str(partial)])
            partial.chmod(0o600)
            partial.rename(target)
    except (OSError, sqlite3.Error) as error:
        raise InvalidFieldError("file", f"cannot write {target}: {getattr(error, 'strerror', error)}") from None


def copy(url: str | None, target_url: str) -> None:
    """Fill an empty database, in one transaction."""
    _existing_file(url)
    with (
        contextlib.closing(Database(url)) as source,
        contextlib.closing(Database(target_url)) as target,
        source.reading() as reader,
        target.writing() as writer,
    ):
        tables = schema.metadata.sorted_tables
        if any(writer.execute(sa.select(table).limit(1)).first() for table in tables):
            raise InvalidFieldError("target", "is not empty")
        for table in tables:
            has_blobs = any(isinstance(column.type, sa.LargeBinary) for column in table.columns)
            options = {"yield_per": _BLOB_ROWS_AT_ONCE if has_blobs else _ROWS_AT_ONCE}
            for rows in reader.execute(sa.select(table), execution_options=options).partitions():
                insert_rows(writer, table, rows)
        if writer.dialect.name == "postgresql":
            writer.exec_driver_sql("SELECT setval(pg_get_serial_sequence('jobs', 'id'), max(id)) FROM jobs")

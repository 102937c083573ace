"""Connections, transactions and the schema's version."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import platformdirs
import sqlalchemy as sa

import seisweep_migrations
from seisweep_server.errors import InvalidFieldError, WrongStateError

_LOCK_WAIT_SECONDS = 120


class Database:
    """An open database whose schema is current."""

    def __init__(self, url: str | None) -> None:
        try:
            parsed = _parse(url)
            sqlite = parsed.get_backend_name() == "sqlite"
            if sqlite:
                Path(str(parsed.database)).parent.mkdir(parents=True, exist_ok=True)
            arguments = {"timeout": _LOCK_WAIT_SECONDS} if sqlite else {}
            self._engine = sa.create_engine(parsed, connect_args=arguments, max_overflow=-1)
            if sqlite:
                sa.event.listen(self._engine, "connect", _configure_sqlite)
                sa.event.listen(self._engine, "begin", _begin_sqlite)
            self._migrate()
            if sqlite:
                self._use_write_ahead_log()
        except (sa.exc.SQLAlchemyError, sqlite3.Error, OSError, ImportError) as error:
            raise InvalidFieldError("db", f"cannot open the database: {getattr(error, 'orig', error)}") from None

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        with self._engine.begin() as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        """A transaction that holds SQLite's write lock from the start, so that what it reads stays true."""
        with self._engine.connect() as connection, connection.execution_options(writes=True).begin():
            yield connection

    def close(self) -> None:
        self._engine.dispose()

    def _migrate(self) -> None:
        with self.reading() as connection:
            revision = seisweep_migrations.current_revision(connection)
        known = seisweep_migrations.revisions()
        if revision is not None and revision not in known:
            raise WrongStateError(f"the database has format {revision}, from a newer Seisweep; upgrade to open it")
        if revision != known[-1]:
            with self.writing() as connection:
                seisweep_migrations.upgrade(connection)

    def _use_write_ahead_log(self) -> None:
        """SQLite does not wait for the lock that this takes, so two first starts must take turns here."""
        deadline = time.monotonic() + _LOCK_WAIT_SECONDS
        connection = self._engine.raw_connection()
        try:
            while True:
                try:
                    connection.cursor().execute("PRAGMA journal_mode = WAL")
                    return
                except sqlite3.OperationalError as error:
                    if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                        raise
                    time.sleep(0.02)
        finally:
            connection.close()


def _parse(url: str | None) -> sa.URL:
    """A plain path means a SQLite file."""
    url = url or str(platformdirs.user_data_path("seisweep") / "seisweep.db")
    parsed = sa.make_url(url) if "://" in url else sa.URL.create("sqlite", database=str(Path(url).expanduser()))
    if parsed.get_backend_name() == "sqlite" and parsed.database in (None, "", ":memory:"):
        raise InvalidFieldError("db", "must name a file: a database in memory would lose every result")
    return parsed


def _configure_sqlite(connection: Any, _: Any) -> None:
    connection.isolation_level = None  # `_begin_sqlite` begins instead, which puts migrations in a transaction too
    connection.execute("PRAGMA synchronous = NORMAL")  # a power cut may undo the last chunks, but corrupts nothing
    connection.execute("PRAGMA foreign_keys = ON")


def _begin_sqlite(connection: sa.Connection) -> None:
    connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writes") else "BEGIN")

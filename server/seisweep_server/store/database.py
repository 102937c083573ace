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
from seisweep_server.errors import ExhaustedError, InvalidFieldError, UnavailableError, WrongStateError

_LOCK_WAIT_SECONDS = 120
_CONNECTIONS = 10, 20  # kept open, and further ones at busy times; PostgreSQL allows 100 by default
_WRITE_LOCK = 0x5E15_5EE9  # the key of PostgreSQL's advisory lock
_POSTGRESQL_DISK_FULL = "53100"


class Database:
    """An open database whose schema is current."""

    def __init__(self, url: str | None) -> None:
        parsed = _parse(url)
        self._sqlite = parsed.get_backend_name() == "sqlite"
        self._engine = sa.create_engine(
            parsed,
            connect_args={"timeout": _LOCK_WAIT_SECONDS} if self._sqlite else {"connect_timeout": 10},
            pool_size=_CONNECTIONS[0],
            max_overflow=-1 if self._sqlite else _CONNECTIONS[1],
            pool_pre_ping=not self._sqlite,
            hide_parameters=True,
        )
        try:
            if self._sqlite:
                Path(str(parsed.database)).parent.mkdir(0o777 if url else 0o700, parents=True, exist_ok=True)
                sa.event.listen(self._engine, "connect", _configure_sqlite)
            self._migrate()
            if self._sqlite:
                self._use_write_ahead_log()
        except (sa.exc.SQLAlchemyError, sqlite3.Error, OSError, UnavailableError) as error:
            self.close()
            cause = error.__cause__ or error
            raise InvalidFieldError("db", f"cannot open the database: {_first_line(cause)}") from None

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        """A transaction that sees one moment."""
        with self._transaction("BEGIN", "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY") as connection:
            yield connection

    @contextmanager
    def writing(self, alone: bool = True) -> Iterator[sa.Connection]:
        """A transaction that waits for other writers, so that what it reads stays true.

        One that locks a job's row, and changes only that job, need not be `alone`.
        """
        lock = f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})" if alone else None
        with self._transaction("BEGIN IMMEDIATE", lock) as connection:
            yield connection

    def by_code_point(self, text: Any) -> Any:
        """A text column that compares and sorts as in SQLite and Python, whatever the database's language."""
        return text if self._sqlite else text.collate("C")

    def beside(self, rows: Any, table: Any, condition: Any) -> Any:
        """Join a table that has one match for each row, so that the rows come in their own order without a sort.

        SQLite keeps that order in an outer join, and PostgreSQL can merge by key only in an inner one.
        """
        return rows.join(table, condition, isouter=self._sqlite)

    def expect_many_rows(self, connection: sa.Connection, in_key_order: bool = False) -> None:
        """For the rest of a transaction, join a job's tables in one pass, and sort nothing that a key keeps in order.

        PostgreSQL expects one row of a job that its statistics have not met, and would join each row to every other.
        """
        if not self._sqlite:
            off = ["enable_nestloop", "jit", *(("enable_sort", "enable_hashjoin") if in_key_order else ())]
            connection.exec_driver_sql("SELECT " + ", ".join(f"set_config('{name}', 'off', true)" for name in off))

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def _transaction(self, in_sqlite: str, in_postgresql: str | None) -> Iterator[sa.Connection]:
        driver = self._engine.dialect.loaded_dbapi
        try:
            with self._engine.begin() as connection:
                if first := in_sqlite if self._sqlite else in_postgresql:
                    connection.exec_driver_sql(first)
                yield connection
        except sa.exc.TimeoutError as error:
            raise UnavailableError("every connection to the database is busy") from error
        except (sa.exc.DBAPIError, driver.Error) as error:
            cause = getattr(error, "orig", error)
            code = getattr(cause, "sqlite_errorcode", 0) & 0xFF
            if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR) or _sqlstate(cause) == _POSTGRESQL_DISK_FULL:
                raise ExhaustedError(f"the database's disk is full or failing: {_first_line(cause)}") from None
            if code == sqlite3.SQLITE_BUSY or (not self._sqlite and _may_pass(cause, driver)):
                raise UnavailableError(f"the database does not answer: {_first_line(cause)}") from cause
            if code == sqlite3.SQLITE_READONLY or _sqlstate(cause) in ("25006", "42501"):
                raise WrongStateError(f"the database cannot be written: {_first_line(cause)}") from None
            if isinstance(cause, driver.DataError):
                raise InvalidFieldError("request", f"the database cannot hold it: {_first_line(cause)}") from None
            raise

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


def _first_line(error: BaseException) -> str:
    return str(getattr(error, "orig", error)).partition("\n")[0]


def _sqlstate(error: BaseException) -> str:
    return getattr(error, "sqlstate", None) or ""


def _may_pass(error: BaseException, driver: Any) -> bool:
    """A lost connection, a deadlock, a lack of resources or a restart."""
    return isinstance(error, driver.OperationalError) and _sqlstate(error)[:2] in ("", "08", "40", "53", "57")


def sqlite_file(url: str | None) -> Path | None:
    parsed = _parse(url)
    return Path(str(parsed.database)) if parsed.get_backend_name() == "sqlite" else None


def _parse(url: str | None) -> sa.URL:
    """A plain path means a SQLite file. No message repeats the URL, which may hold a password."""
    url = url or str(platformdirs.user_data_path("seisweep") / "seisweep.db")
    try:
        parsed = sa.make_url(url) if "://" in url else sa.URL.create("sqlite", database=str(Path(url).expanduser()))
        backend = parsed.drivername.partition("+")[0]
    except (sa.exc.ArgumentError, ValueError):
        backend = ""
    if backend in ("postgresql", "postgres") and "@" not in (parsed.host or ""):
        return parsed.set(drivername="postgresql+psycopg")
    if backend != "sqlite" or parsed.host or parsed.username:
        raise InvalidFieldError("db", "must be a path, sqlite:///PATH or postgresql://USER@HOST/NAME, percent-encoded")
    if parsed.database in (None, "", ":memory:"):
        raise InvalidFieldError("db", "must name a file: a database in memory would lose every result")
    return parsed.set(drivername="sqlite")


def _configure_sqlite(connection: Any, _: Any) -> None:
    connection.isolation_level = None  # `_transaction` begins instead, which puts migrations in a transaction too
    connection.execute("PRAGMA page_size = 16384")  # of a new file: fewer writes, and fewer blobs that overflow
    connection.execute("PRAGMA synchronous = NORMAL")  # a power cut may undo the last chunks, but corrupts nothing
    connection.execute("PRAGMA foreign_keys = ON")

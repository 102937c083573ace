"""Starts a server in this process, or opens its database: the only place where the client touches the server's code."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from seisweep._errors import InputError, ServerError

if TYPE_CHECKING:
    from seisweep_server.store.tokens import Tokens

_LONGEST_SOCKET_FOLDER = 70  # a Unix socket's whole path must be under 104 bytes


@contextmanager
def _refusals() -> Iterator[None]:
    from seisweep_server.errors import ExhaustedError, RefusalError, UnavailableError

    try:
        yield
    except (ExhaustedError, UnavailableError) as error:
        raise ServerError(str(error)) from None
    except RefusalError as error:
        raise InputError(str(error)) from None


@contextmanager
def listening_server(
    listen: str, db: str | None, workers: int | None, drain_s: float = 0.0, **settings: Any
) -> Iterator[int]:
    """Yields the port. At the end, calls and chunks that are under way get `drain_s` to finish."""
    from seisweep_server.server import Server, Settings

    with _refusals():
        server = Server(Settings(listen, db, workers, **settings))
    try:
        yield server.port
    finally:
        server.stop(drain_s)


@contextmanager
def embedded_server(db: str | None, workers: int | None, computes_sweeps: bool) -> Iterator[str]:
    """Yields the address of a socket in a folder that only this user can enter."""
    parent = None if len(os.fsencode(tempfile.gettempdir())) <= _LONGEST_SOCKET_FOLDER else "/tmp"
    with tempfile.TemporaryDirectory(prefix="seisweep-", dir=parent) as folder:
        address = f"unix:{folder}/socket"
        with listening_server(address, db, workers, embedded=True, computes_sweeps=computes_sweeps):
            yield address


def configure_log(style: str, level: str) -> None:
    from seisweep_server import logs

    logs.configure(style, level)


@contextmanager
def tokens_in(db: str | None) -> Iterator["Tokens"]:
    from seisweep_server.store import Store

    with _refusals(), closing(Store(db)) as store:
        yield store.tokens


def back_up(db: str | None, file: str) -> None:
    from seisweep_server.store import copying

    with _refusals():
        copying.back_up(db, Path(file))


def copy_database(db: str | None, target: str) -> None:
    from seisweep_server.store import copying

    with _refusals():
        copying.copy(db, target)

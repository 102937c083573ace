"""Starts a server in this process: the only place where the client touches the server's code."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from seisweep._errors import InputError

_LONGEST_SOCKET_FOLDER = 70  # a Unix socket's whole path must be under 104 bytes


@contextmanager
def listening_server(listen: str, db: str | None, workers: int | None, embedded: bool = False) -> Iterator[int]:
    """Yields the port."""
    from seisweep_server.errors import RefusalError
    from seisweep_server.server import Server

    try:
        server = Server(listen, db, workers, embedded)
    except RefusalError as error:
        raise InputError(str(error)) from None
    try:
        yield server.port
    finally:
        server.stop(grace_s=0.0 if embedded else 2.0)


@contextmanager
def embedded_server(db: str | None, workers: int | None) -> Iterator[str]:
    """Yields the address of a socket in a folder that only this user can enter."""
    parent = None if len(os.fsencode(tempfile.gettempdir())) <= _LONGEST_SOCKET_FOLDER else "/tmp"
    with tempfile.TemporaryDirectory(prefix="seisweep-", dir=parent) as folder:
        address = f"unix:{folder}/socket"
        with listening_server(address, db, workers, embedded=True):
            yield address

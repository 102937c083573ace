"""`seisweep serve`."""

import os
import signal
import threading
from typing import Any

from seisweep._cli.common import Arguments, add_command, add_workers, tell
from seisweep._errors import InputError

_DEFAULT_ADDRESS = "127.0.0.1:50051"


def register(commands: Any) -> None:
    parser = add_command(commands, "serve", "serve clients, and run every unfinished sweep in the database", _serve)
    parser.add_argument("--listen", metavar="HOST:PORT", default=_DEFAULT_ADDRESS, help=f"default: {_DEFAULT_ADDRESS}")
    add_workers(parser)


def _serve(arguments: Arguments) -> None:
    from seisweep._launch import listening_server

    host, _, port_text = arguments.listen.rpartition(":")
    if not host or not port_text.isdecimal() or int(port_text) > 65535:
        raise InputError(f"--listen: {arguments.listen!r} is not HOST:PORT")
    stop = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: stop.set())
    signal.signal(signal.SIGINT, lambda *_: stop.set())
    with listening_server(arguments.listen, arguments.db or os.environ.get("SEISWEEP_DB"), arguments.workers) as port:
        if host not in ("localhost", "[::1]") and not host.startswith("127."):
            tell("warning: there is no access control; anyone who can reach this address can read and delete results")
        tell(f"listening on {host}:{port}")
        while not stop.wait(0.5):
            pass

"""`seisweep serve`."""

import argparse
import logging
import signal
import threading
from typing import Any

from seisweep._cli.common import Arguments, add_command, add_workers, own_database

_DEFAULT_ADDRESS = "127.0.0.1:50051"
_DRAIN_SECONDS = 20.0
_SETTINGS = ("scheduler", "tls_cert", "tls_key", "require_token", "allow_insecure", "metrics", "limits")

_log = logging.getLogger("seisweep.server")


def _address(text: str) -> str:
    host, _, port = text.rpartition(":")
    if not host or not (port.isascii() and port.isdecimal()) or int(port) > 65535:
        raise argparse.ArgumentTypeError(f"{text!r} is not HOST:PORT")
    return text


def register(commands: Any) -> None:
    parser = add_command(commands, "serve", "serve clients, and run every unfinished sweep in the database", _serve)
    add = parser.add_argument
    add("--listen", type=_address, metavar="HOST:PORT", default=_DEFAULT_ADDRESS, help=f"default: {_DEFAULT_ADDRESS}")
    add_workers(parser)
    add("--scheduler", metavar="ADDRESS", help="run sweeps on this Dask cluster (default: start one)")
    add("--tls-cert", metavar="FILE", help="the server's certificate chain, as PEM")
    add("--tls-key", metavar="FILE", help="its private key")
    add("--require-token", action="store_true", help="answer only calls with a token from 'seisweep token create'")
    add("--allow-insecure", action="store_true", help="listen beyond loopback without TLS and tokens")
    add("--limit", dest="limits", action="append", default=[], metavar="NAME=VALUE", help="such as cases=1e6")
    add("--metrics", type=_address, metavar="HOST:PORT", help="serve Prometheus metrics there")
    add("--log-format", choices=("text", "json"), default="text", help="default: text")
    add("--log-level", choices=("warning", "info", "debug"), default="info", help="default: info; debug has every call")


def _serve(arguments: Arguments) -> None:
    from seisweep._launch import configure_log, listening_server

    stop = threading.Event()

    def drain(*_: object) -> None:
        stop.set()
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, signal.SIG_DFL)  # a second signal ends the server at once

    signal.signal(signal.SIGTERM, drain)
    signal.signal(signal.SIGINT, drain)
    configure_log(arguments.log_format, arguments.log_level)
    _log.setLevel(logging.INFO)  # the address is told at every level
    settings = {name: getattr(arguments, name) for name in _SETTINGS}
    with listening_server(
        arguments.listen, own_database(arguments), arguments.workers, _DRAIN_SECONDS, **settings
    ) as port:
        _log.info("listening on %s:%d", arguments.listen.rpartition(":")[0], port)
        while not stop.wait(0.5):
            pass
        _log.info("stopping, once the calls and chunks under way have ended")

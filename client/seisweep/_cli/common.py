"""The options that every command takes."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NoReturn

from seisweep._errors import InputError

if TYPE_CHECKING:
    from seisweep._client import Client
    from seisweep._model import Model

Arguments = argparse.Namespace


class Parser(argparse.ArgumentParser):
    """Takes no abbreviations, which a later flag could make ambiguous, and complains in one line."""

    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")


def add_command(commands: Any, name: str, help: str, run: Callable[[Arguments], int | None]) -> Parser:
    parser: Parser = commands.add_parser(name, help=help, description=help[0].upper() + help[1:] + ".")
    parser.set_defaults(run=run, workers=None, timeout=None)
    group = parser.add_argument_group("options of every command")
    group.add_argument("--format", choices=("table", "csv", "json"), default="table", help="default: table")
    group.add_argument("--server", metavar="HOST:PORT", help="a running server (SEISWEEP_SERVER; default: embedded)")
    group.add_argument("--db", metavar="URL", help="the database (SEISWEEP_DB; default: in your data folder)")
    group.add_argument("--tls-ca", metavar="FILE", help="the certificate that vouches for the server (SEISWEEP_TLS_CA)")
    return parser


def add_group(commands: Any, name: str, help: str) -> Any:
    return commands.add_parser(name, help=help).add_subparsers(required=True, metavar="ACTION")


def add_model(parser: Parser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a built-in name, a stored name or a file")
    parser.add_argument("--model-format", metavar="NAME", help="the file's format, where looking does not tell")


def add_workers(parser: Parser) -> None:
    parser.add_argument("--workers", type=int, metavar="COUNT", help="processes for sweeps (default: one per core)")


def connected(arguments: Arguments, computes_sweeps: bool = True) -> Client:
    """A token comes only from SEISWEEP_TOKEN: other users can read a command line."""
    from seisweep._client import open_client

    db = None if arguments.server else arguments.db
    return open_client(
        arguments.server, db, arguments.workers, None, arguments.tls_ca, arguments.timeout, computes_sweeps
    )


def own_database(arguments: Arguments) -> str | None:
    """For the commands that open the database themselves."""
    if arguments.server:
        raise InputError("--server: this command opens the database itself; give --db")
    return arguments.db or os.environ.get("SEISWEEP_DB")


def model_in(arguments: Arguments) -> Model | str:
    from seisweep._formats.models import model_or_name

    return model_or_name(arguments.model, arguments.model_format)


def tell(message: str) -> None:
    print(f"seisweep: {message}", file=sys.stderr, flush=True)

"""Parses the command line, runs the command, and turns errors into exit statuses."""

import atexit
import gc
import logging
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from seisweep._cli import administration, best, demo, export, models, operations, plot, query, recordings, serve, sweeps
from seisweep._cli.common import Arguments, Parser, tell
from seisweep._errors import InputError, SeisweepError


def _parser() -> Parser:
    parser = Parser(prog="seisweep", description="Seismic forward modelling, with stored and resumable sweeps.")
    parser.add_argument("--version", dest="run", action="store_const", const=_version, help="print the version")
    commands = parser.add_subparsers(metavar="COMMAND")
    for module in (models, recordings, operations, sweeps, query, export, plot, best, serve, administration, demo):
        module.register(commands)
    return parser


def _version(arguments: Arguments) -> None:
    from importlib.metadata import version

    print(f"seisweep {version('seisweep')}")


def _with_negatives_attached(words: Sequence[str]) -> list[str]:
    """argparse would take the -1,2 in `--flag -1,2` for a flag, and so the -period_s in `--sort -period_s`."""
    joined: list[str] = []
    for word in words:
        follows_flag = joined and re.fullmatch(r"--[\w-]+", joined[-1])
        if follows_flag and (re.match(r"-[\d.]", word) or (joined[-1] == "--sort" and re.match(r"-\w", word))):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    tell(f"warning: {message}")


def main(words: Sequence[str] | None = None) -> int:
    """0 on success, 2 for bad input, 130 after Ctrl-C, and 1 for anything else."""
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")
    os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")  # no child uses gRPC, and its handlers can abort one
    if words is None:  # searching the libraries' objects for garbage would take a quarter of a short command's time
        gc.set_threshold(30_000, 3, 3)
        atexit.register(gc.freeze)
    logging.basicConfig(format="seisweep: %(message)s")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            parser = _parser()
            arguments = parser.parse_args(_with_negatives_attached(sys.argv[1:] if words is None else words))
            if arguments.run is None:
                parser.error("a command is required")
            status = arguments.run(arguments)
        sys.stdout.flush()
        return status or 0
    except SeisweepError as error:
        tell(f"error: {error}")
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        tell("interrupted; whatever was stored is kept")
        if words is None:
            os._exit(130)  # an ordinary exit would wait for the kernel that is running
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has all that it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0

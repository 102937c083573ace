"""A command for each operation."""

from __future__ import annotations

import functools
from pathlib import Path
from typing import TYPE_CHECKING, Any

from seisweep._cli.common import Arguments, Parser, add_command, add_model, connected, model_in, tell
from seisweep._cli.export import EXPORT_HELP, ORIGIN_TIME_HELP, tell_written
from seisweep._cli.output import print_tables, readable
from seisweep._cli.plot import add_figure_options, write_figure
from seisweep._errors import InputError, unknown_word
from seisweep._operations import COMMANDS
from seisweep._operations.command import Command, ModelLike, Option
from seisweep._plots.kinds import FIGURE_HELP, KINDS, check_figure_file, choose_kind

if TYPE_CHECKING:
    from seisweep._table import Result, Table

_MISSING_ROWS_SHOWN = 50


def register(commands: Any) -> None:
    for command in COMMANDS.values():
        parser = add_command(commands, command.name, command.help, functools.partial(_run, command))
        if command.read_files:
            parser.add_argument("files", metavar="FILES", nargs="+")
        else:
            add_model(parser)
        add_options(parser, (*command.file_options, *command.options))
        parser.add_argument("--table", metavar="NAME", help="print another of the result's tables, such as missing")
        parser.add_argument("--timeout", type=float, metavar="SECONDS", help="stop the computation after so long")
        parser.add_argument("--save", metavar="NAME", help="also store the result, as a one-case sweep")
        parser.set_defaults(origin_time=None)
        files = parser.add_argument_group("files and figures")
        files.add_argument("--export", metavar="FILE", type=Path, help=f"also write the rows to a file {EXPORT_HELP}")
        if command.name == "synth":
            files.add_argument("--origin-time", metavar="TIME", help=ORIGIN_TIME_HELP)
        files.add_argument("--plot", metavar="FILE", type=Path, help=f"also draw a figure, in a file {FIGURE_HELP}")
        kinds = KINDS.get(command.name, {})
        add_figure_options(files, "--plot-", kinds, {option for kind in kinds.values() for option in kind.options})


def add_options(parser: Parser, options: tuple[Option, ...]) -> None:
    for option in options:
        kind: dict[str, Any] = {"metavar": option.metavar} if option.metavar else {"action": "store_true"}
        parser.add_argument(f"--{option.flag}", dest=f"option {option.flag}", default=None, help=option.help, **kind)


def _values(options: tuple[Option, ...], arguments: Arguments) -> dict[str, Any]:
    given = {option: getattr(arguments, f"option {option.flag}") for option in options}
    return {o.field: o.value(text, Path(), f"--{o.flag}") for o, text in given.items() if text is not None}


def files_in(command: Command, arguments: Arguments) -> ModelLike:
    assert command.read_files
    return command.read_files([Path(file) for file in arguments.files], **_values(command.file_options, arguments))


def _run(command: Command, arguments: Arguments) -> None:
    fields, kind = _values(command.options, arguments), None
    export_as = _export_format(arguments)
    wanted = {arguments.table}
    if arguments.plot:
        check_figure_file(arguments.plot)
        tables = [kind.table for kind in KINDS.get(command.name, {}).values()] or [command.name]
        name, kind = choose_kind(
            command.name, arguments.kind, [arguments.table] if arguments.table in tables else tables
        )
        wanted |= {kind.table, kind.backdrop}
    elif arguments.kind or arguments.overlay or arguments.reduction_km_s is not None:
        raise InputError("the options of a figure need --plot FILE")
    exported = arguments.table or ("paths" if export_as == "vtk" else command.name)
    for option in command.options:
        if option.flag in {*wanted, exported} and not option.metavar:
            fields[option.field] = True  # to print, draw or export a table is to ask for it
    model = files_in(command, arguments) if command.read_files else model_in(arguments)
    with connected(arguments) as client:
        result = client._compute(command.name, model, fields, arguments.save)
        print_result(command, result, arguments)
        if export_as:
            from seisweep._results.export import export

            tell_written(
                export([result.tables.get(exported, result)], arguments.export, export_as, arguments.origin_time)
            )
        if kind:
            write_figure(result, name, arguments)


def _export_format(arguments: Arguments) -> str | None:
    if arguments.export is None:
        if arguments.origin_time is not None:
            raise InputError("--origin-time needs --export FILE")
        return None
    from seisweep._results.export import export_format

    return export_format(arguments.export, None)


def print_result(command: Command, result: Result, arguments: Arguments) -> None:
    if arguments.table in (None, command.name):
        print_tables([command.present(result) if command.present else result], arguments.format)
    elif arguments.table in result.tables:
        print_tables([result.tables[arguments.table]], arguments.format)
    else:
        raise unknown_word("the table", arguments.table, [command.name, *result.tables])
    if arguments.table != "missing":
        _report_missing(result.missing)


def _report_missing(missing: Table) -> None:
    for row, _ in zip(missing.rows(), range(_MISSING_ROWS_SHOWN), strict=False):
        reason = row.pop("reason")
        what = ", ".join(f"{name} {readable(cell)}" for name, cell in row.items() if cell is not None)
        tell(f"missing: {what}: {reason}" if what else f"note: {reason}")
    if len(missing) > _MISSING_ROWS_SHOWN:
        tell(f"{len(missing) - _MISSING_ROWS_SHOWN} more are missing; --table missing prints them all")

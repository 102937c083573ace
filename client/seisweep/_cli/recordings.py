"""`seisweep recordings`."""

from typing import Any

from seisweep._cli.common import Arguments, add_command, add_group, connected
from seisweep._cli.operations import add_options, files_in
from seisweep._cli.output import print_rows
from seisweep._operations.stack import STACK


def register(commands: Any) -> None:
    actions = add_group(commands, "recordings", "store an array's records; 'model' lists, shows and deletes them")
    save = add_command(actions, "save", "store records and their stations under a name", _save)
    save.add_argument("files", metavar="FILES", nargs="+")
    save.add_argument("name", metavar="NAME")
    add_options(save, STACK.file_options)


def _save(arguments: Arguments) -> None:
    recordings = files_in(STACK, arguments)
    with connected(arguments) as client:
        print_rows(
            ["name", "hash"], [(arguments.name, client.save_model(arguments.name, recordings))], arguments.format
        )

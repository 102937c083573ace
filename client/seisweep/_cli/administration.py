"""`seisweep token` and `seisweep db`. They open the database themselves: whoever can do that is its administrator."""

from typing import Any

from seisweep import _launch
from seisweep._cli.common import Arguments, add_command, add_group, own_database, tell
from seisweep._cli.output import print_rows


def register(commands: Any) -> None:
    actions = add_group(commands, "token", "create, list and revoke a server's tokens")
    create = add_command(actions, "create", "print a new token, this once", _create)
    create.add_argument("name", metavar="NAME", help="its holder, who owns the sweeps that it submits")
    roles = ("read-only", "read-write", "admin")
    create.add_argument("--role", choices=roles, default="read-write", help="default: read-write")
    add_command(actions, "list", "list the tokens' holders", _list)
    add_command(actions, "revoke", "end a token at once", _revoke).add_argument("name", metavar="NAME")

    actions = add_group(commands, "db", "back up or copy the database")
    add_command(actions, "backup", "write it to a new SQLite file", _backup).add_argument("file", metavar="FILE")
    copy = add_command(actions, "copy", "copy it into an empty database, such as a PostgreSQL one", _copy)
    copy.add_argument("target", metavar="URL")


def _create(arguments: Arguments) -> None:
    with _launch.tokens_in(own_database(arguments)) as tokens:
        row = arguments.name, arguments.role, tokens.create(arguments.name, arguments.role)
    print_rows(["name", "role", "token"], [row], arguments.format)
    tell("only its hash is stored; its holder puts it in SEISWEEP_TOKEN")


def _list(arguments: Arguments) -> None:
    with _launch.tokens_in(own_database(arguments)) as tokens:
        print_rows(["name", "role"], tokens.listed(), arguments.format)


def _revoke(arguments: Arguments) -> None:
    with _launch.tokens_in(own_database(arguments)) as tokens:
        tokens.revoke(arguments.name)


def _backup(arguments: Arguments) -> None:
    _launch.back_up(own_database(arguments), arguments.file)


def _copy(arguments: Arguments) -> None:
    _launch.copy_database(own_database(arguments), arguments.target)

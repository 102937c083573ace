"""`seisweep model`."""

from typing import Any

from seisweep._cli.common import Arguments, add_command, add_group, add_model, connected, model_in
from seisweep._cli.output import print_rows, print_tables


def register(commands: Any) -> None:
    actions = add_group(commands, "model", "show, list, store and delete models")
    add_model(add_command(actions, "show", "check a model and print its rows", _show))
    add_command(actions, "list", "list the built-in and stored models", _list)
    save = add_command(actions, "save", "store a model under a name", _save)
    add_model(save)
    save.add_argument("name", metavar="NAME")
    add_command(actions, "delete", "free a stored name", _delete).add_argument("name", metavar="NAME")


def _show(arguments: Arguments) -> None:
    model = model_in(arguments)
    with connected(arguments) as client:
        print_tables([client.model(model).table], arguments.format)


def _list(arguments: Arguments) -> None:
    with connected(arguments) as client:
        print_tables([client.list_models()], arguments.format)


def _save(arguments: Arguments) -> None:
    model = model_in(arguments)
    with connected(arguments) as client:
        print_rows(["name", "hash"], [(arguments.name, client.save_model(arguments.name, model))], arguments.format)


def _delete(arguments: Arguments) -> None:
    with connected(arguments) as client:
        client.delete_model(arguments.name)

"""`seisweep model`."""

from typing import Any

from seisweep._cli.common import Arguments, add_command, add_group, add_model, connected, model_in, tell
from seisweep._cli.output import print_rows, print_tables
from seisweep._plots.kinds import FIGURE_HELP


def register(commands: Any) -> None:
    actions = add_group(commands, "model", "show, convert, list, store and delete models")
    show = add_command(actions, "show", "check a model and print its rows", _show)
    add_model(show)
    show.add_argument("--plot", metavar="FILE", help=f"also draw it, in a file {FIGURE_HELP}")
    convert = add_command(actions, "convert", "write a model in another program's format", _convert)
    add_model(convert)
    convert.add_argument("file", metavar="FILE", help="ending in .nd, .mod, .card or .csv; - for standard output")
    convert.add_argument("--to", metavar="FORMAT", help="nd, model96, mineos or csv (default: as FILE ends)")
    add_command(actions, "list", "list the built-in and stored models", _list)
    save = add_command(actions, "save", "store a model under a name", _save)
    add_model(save)
    save.add_argument("name", metavar="NAME")
    add_command(actions, "delete", "free a stored name", _delete).add_argument("name", metavar="NAME")


def _show(arguments: Arguments) -> None:
    given = model_in(arguments)
    with connected(arguments) as client:
        model = client.model(given)
    print_tables([model.table], arguments.format)
    if arguments.plot:
        model.plot(arguments.plot)
        tell(f"wrote {arguments.plot}")


def _convert(arguments: Arguments) -> None:
    from seisweep._formats.models import model_text

    given = model_in(arguments)
    with connected(arguments) as client:
        model = client.model(given)
    if arguments.file == "-":
        print(model_text(model, arguments.to or "csv"), end="")
    else:
        model.write(arguments.file, arguments.to)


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

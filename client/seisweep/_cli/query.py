"""`seisweep query`."""

import shlex
from typing import Any

from seisweep._cli.common import Arguments, add_command, connected, tell
from seisweep._cli.output import print_tables
from seisweep._errors import InputError
from seisweep._operations import COMMANDS


def register(commands: Any) -> None:
    parser = add_command(commands, "query", "print a sweep's stored rows", _query)
    parser.add_argument("name", metavar="NAME")
    parser.add_argument("--where", metavar="FILTER", help='such as "mode = 0 and period_s > 40"')
    parser.add_argument("--sort", metavar="COLUMNS", help='such as "mode, period_s desc" (default: by case)')
    parser.add_argument("--columns", metavar="COLUMNS", help="default: all")
    parser.add_argument("--limit", type=int, metavar="COUNT", help="the most rows to print")
    parser.add_argument("--table", metavar="NAME", help="another of the operation's tables, such as missing; or cases")
    parser.add_argument("--page-size", type=int, metavar="COUNT", help="rows fetched at a time")


def _query(arguments: Arguments) -> None:
    options = {key: getattr(arguments, key) for key in ("where", "sort", "columns", "limit", "table", "page_size")}
    with connected(arguments) as client:
        status = client.sweep_status(arguments.name)
        pages = client.query_pages(arguments.name, **options)
        is_main = arguments.table in (None, status.operation)
        present = COMMANDS[status.operation].present if is_main and not arguments.columns else None
        print_tables(map(present, pages) if present else pages, arguments.format)
        if not is_main:
            return
        again = f"seisweep query {shlex.quote(status.name)} --table"
        if status.state != "done":
            tell(f"the sweep is {status.state}: {status.cases_done} of {status.cases_total} cases are stored")
        if status.cases_failed:
            tell(f"{status.cases_failed} cases failed and have no rows; for the reasons: {again} cases")
        try:
            if len(client.query(status.name, table="missing", limit=1)):
                tell(f"some of what the sweep asked for does not exist; for the reasons: {again} missing")
        except InputError:
            pass  # the operation has no such table

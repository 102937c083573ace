"""`seisweep plot`, and the options that shape any command's figure."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from seisweep._cli.common import Arguments, add_command, connected, tell
from seisweep._errors import InputError
from seisweep._plots.kinds import FIGURE_HELP, KINDS, SWEEP_KINDS, Kind, check_figure_file, choose_kind

if TYPE_CHECKING:
    from seisweep._client import Client
    from seisweep._sweeps import SweepStatus
    from seisweep._table import Table

_MOST_CASES_LISTED = 400  # in a filter


def register(commands: Any) -> None:
    parser = add_command(commands, "plot", "draw a sweep's stored rows", _plot)
    parser.add_argument("name", metavar="NAME")
    parser.add_argument("plot", metavar="FILE", type=Path, nargs="?", help=f"{FIGURE_HELP} (default: NAME.png)")
    every = dict.fromkeys(name for kinds in (*KINDS.values(), SWEEP_KINDS) for name in kinds)
    add_figure_options(parser, "--", every, ("overlay", "reduction_km_s"))
    parser.add_argument("--where", metavar="FILTER", help='such as "mode = 0 and misfit < 2"')
    parser.add_argument("--colour-by", metavar="COLUMN", help="default: the misfit, or else the first axis")


def add_figure_options(parser: Any, prefix: str, kinds: Iterable[str], options: Iterable[str]) -> None:
    parser.set_defaults(overlay=None, reduction_km_s=None, colour_by=None)
    parser.add_argument(f"{prefix}kind", dest="kind", metavar="KIND", help=f"one of {', '.join(kinds)}")
    if "overlay" in options:
        parser.add_argument(f"{prefix}overlay", dest="overlay", metavar="FILE", help="observations or arrivals to mark")
    if "reduction_km_s" in options:
        help = "reduce the times by distance over this velocity"
        parser.add_argument(f"{prefix}reduction", dest="reduction_km_s", metavar="KM_S", type=float, help=help)


def write_figure(table: Table, kind: str, arguments: Arguments) -> None:
    options = {key: getattr(arguments, key) for key in ("overlay", "reduction_km_s", "colour_by")}
    table.plot(arguments.plot, kind=kind, **options)
    tell(f"wrote {arguments.plot}")


def _plot(arguments: Arguments) -> None:
    from seisweep._table import Result

    arguments.plot = arguments.plot or Path(re.sub(r"^[.-]|[^\w.-]", "_", arguments.name) + ".png")
    check_figure_file(arguments.plot)
    with connected(arguments) as client:
        status = client.sweep_status(arguments.name)
        sweep = client._about("Get", status.name).sweep
        request = getattr(sweep.operation, status.operation)
        stored = [status.operation]
        if status.cases_total == 1:
            stored += [field.name for field, value in request.ListFields() if value is True]
            stored += ["paths"] if "section" in stored else []
        name, kind = choose_kind(status.operation, arguments.kind, ["cases"] if sweep.fit.only_misfits else stored)
        rows = _rows(client, status, kind, arguments.where, sweep.HasField("fit"))
        if kind.backdrop and len(rows):
            backdrop = client.query(status.name, table=kind.backdrop, where=f"case = {rows['case'][0]}")
            rows = Result(rows, {kind.backdrop: backdrop})
        write_figure(rows, name, arguments)


def _rows(client: Client, status: SweepStatus, kind: Kind, where: str | None, fitted: bool) -> Table:
    """Of as many cases as the figure can show: the best, or else a sample."""
    import numpy as np

    def rows(where: str | None, table: str = kind.table, **options: Any) -> Table:
        return client.query(status.name, where=where, table=table, **options)

    most = kind.most_cases
    if status.cases_total <= most:
        return rows(where)
    if most > _MOST_CASES_LISTED:
        table = rows(where, limit=most, sort="misfit" if fitted else None)
        if len(table) == most:
            tell(f"drawing {most} rows, the {'best' if fitted else 'first'}")
        return table
    cases = None
    with contextlib.suppress(InputError):  # the filter may name columns that only the result's rows have
        if fitted or where:
            cases = rows(where, table="cases", columns="case", sort="misfit" if fitted else None, limit=most + 1)[
                "case"
            ]
    if cases is None and where:
        found = rows(where, columns="case", sort="misfit" if fitted else None, limit=1_000_000)["case"]
        cases = np.array(list(dict.fromkeys(found.tolist())))
    if cases is None:
        cases = np.random.default_rng(0).choice(status.cases_total, most + 1, replace=False)
    if len(cases) > most:
        which = "the best" if fitted else "the first that match" if where else "chosen at random"
        tell(f"drawing {f'{most} cases' if most > 1 else f'case {cases[0]}'}, {which}; --where picks others")
    listed = f"case in ({', '.join(map(str, cases[:most].tolist() or [-1]))})"
    return rows(f"({where}) and {listed}" if where else listed)

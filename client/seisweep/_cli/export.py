"""`seisweep export`."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from seisweep._cli.common import Arguments, add_command, connected, tell

EXPORT_HELP = "ending in .csv, .parquet, .nc, .sac, .mseed, .sgy or .vtk"
ORIGIN_TIME_HELP = "of SAC and MiniSEED traces, in UTC (default: 1970-01-01T00:00:00)"


def register(commands: Any) -> None:
    parser = add_command(commands, "export", "write a sweep's stored rows to a file", _export)
    parser.add_argument("name", metavar="NAME")
    parser.add_argument("file", metavar="FILE", type=Path, help=EXPORT_HELP)
    parser.add_argument(
        "--to", metavar="FORMAT", help="csv, parquet, netcdf, sac, mseed, segy or vtk (default: as FILE ends)"
    )
    parser.add_argument("--where", metavar="FILTER", help='such as "mode = 0 and period_s > 40"')
    parser.add_argument("--table", metavar="NAME", help="another of the operation's tables; or cases")
    parser.add_argument("--origin-time", metavar="TIME", help=ORIGIN_TIME_HELP)


def _export(arguments: Arguments) -> None:
    from seisweep._results.export import export, export_format

    name = export_format(arguments.file, arguments.to)
    with connected(arguments) as client:
        status = client.sweep_status(arguments.name)
        table = arguments.table or ("paths" if name == "vtk" and status.operation == "rays" else None)
        pages = client.query_pages(arguments.name, where=arguments.where, table=table)
        tell_written(export(pages, arguments.file, name, arguments.origin_time))
    if status.cases_done < status.cases_total:
        tell(f"the sweep is {status.state}: only {status.cases_done} of its {status.cases_total} cases have rows")


def tell_written(paths: Iterable[Path]) -> None:
    rest = iter(paths)
    first, more = next(rest, None), sum(1 for _ in rest)
    tell(f"wrote {first}{f' and {more} more' if more else ''}" if first else "there are no seismograms to write")

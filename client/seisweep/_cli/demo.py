"""`seisweep demo`: a sweep from start to figure."""

from importlib import resources
from pathlib import Path
from typing import Any

from seisweep._cli.common import Arguments, add_command, add_workers, connected, tell
from seisweep._cli.output import print_tables
from seisweep._errors import InputError, SeisweepError, ServerError


def register(commands: Any) -> None:
    parser = add_command(commands, "demo", "sweep PREM's upper-mantle shear velocity, and plot the curves", _demo)
    parser.add_argument("--folder", default="seisweep-demo", help="for its files (default: seisweep-demo)")
    add_workers(parser)


def _demo(arguments: Arguments) -> None:
    folder = Path(arguments.folder)
    sweep_file, figure = folder / "upper-mantle.toml", folder / "upper-mantle.png"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if not sweep_file.exists():
            sweep_file.write_bytes(resources.files(__package__).joinpath(sweep_file.name).read_bytes())
    except OSError as error:
        raise InputError(f"--folder: cannot write to {folder}: {error.strerror}") from None
    arguments.db = arguments.db or str(folder / "seisweep.db")
    with connected(arguments) as client:
        status = client.run_sweep(sweep_file, progress=True)
        if status.state != "done":
            raise ServerError(f"the sweep was {status.state}: {status.pause_reason}")
        roots = client.query(status.name)
        where = "mode = 0 and period_s in (50, 150) and lvz in (0.94, 1, 1.06) and transition_zone = 1"
        tell(f"{status.cases_done} cases and {len(roots):,} roots are stored; those where {where}:")
        print_tables([client.query(status.name, where=where)], arguments.format)
    try:
        roots.plot(figure)
        tell(f"wrote {figure}; the sweep is {sweep_file}")
    except SeisweepError as error:  # an install without extras still has its table
        tell(f"the sweep is {sweep_file}; no figure was drawn: {error}")
    place = f"--server {arguments.server}" if arguments.server else f"--db {arguments.db}"
    tell(f"try: seisweep query {status.name} {place} --where 'mode = 1 and period_s = 100' --limit 5")

"""`seisweep best`."""

from pathlib import Path
from typing import Any

from seisweep._cli.common import Arguments, add_command, connected, tell
from seisweep._cli.output import print_tables
from seisweep._errors import InputError


def register(commands: Any) -> None:
    parser = add_command(commands, "best", "list the cases of a sweep that fit observations best", _best)
    parser.add_argument("name", metavar="NAME")
    parser.add_argument("--count", type=int, default=10, help="default: 10")
    parser.add_argument("--observed", metavar="FILE", help="rank by these (default: by the sweep's own)")
    parser.add_argument("--observed-format", metavar="NAME", help="the file's format, where looking does not tell")
    parser.add_argument("--write-models", metavar="FOLDER", help="write each case's model there, as case-N.csv")


def _best(arguments: Arguments) -> None:
    options = {key: getattr(arguments, key) for key in ("count", "observed", "observed_format")}
    with connected(arguments) as client:
        best, status = client.best(arguments.name, **options), client.sweep_status(arguments.name)
        print_tables([best], arguments.format)
        if status.state != "done":
            tell(f"the sweep is {status.state}: {status.cases_done} of {status.cases_total} cases are ranked")
        if len(best) and best["unmatched_count"][0]:
            tell(f"even the best case has no prediction for {best['unmatched_count'][0]} of the observations")
        for case in best["case"].tolist() if arguments.write_models else ():
            model, path = client.case_model(arguments.name, case), Path(arguments.write_models) / f"case-{case}.csv"
            if model.kind not in ("profile", "layers"):
                raise InputError(f"--write-models: a model of {model.kind} cannot be written as a table")
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise InputError(f"--write-models: cannot write {path}: {error.strerror}") from None
            model.write(path)

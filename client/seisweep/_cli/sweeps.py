"""`seisweep sweep`."""

from __future__ import annotations

import shlex
from typing import TYPE_CHECKING, Any

from seisweep._cli.common import Arguments, add_command, add_group, add_workers, connected, tell
from seisweep._cli.output import print_rows

if TYPE_CHECKING:
    from seisweep._client import Client
    from seisweep._sweeps import SweepStatus

_SUMMARY = ["name", "state", "cases_done", "cases_failed", "cases_total", "operation"]


def register(commands: Any) -> None:
    actions = add_group(commands, "sweep", "run and manage stored sweeps")
    add_command(actions, "list", "list the sweeps", _list)
    for name, help, run, subject, computes in (
        ("run", "submit a sweep file, or carry on with it, and wait", _run, "FILE", True),
        ("submit", "queue a sweep file and return", _submit, "FILE", False),
        ("show", "show a sweep's progress and provenance", _show, "NAME", False),
        ("watch", "wait for a sweep, with a progress bar", _watch, "NAME", True),
        ("pause", "stop computing until the sweep is resumed", _pause, "NAME", False),
        ("resume", "carry on with the cases that have no result, and wait", _resume, "NAME", True),
        ("cancel", "stop computing for good, and keep the results so far", _cancel, "NAME", False),
        ("retry", "compute the failed cases again, and wait", _retry, "NAME", True),
        ("delete", "remove a sweep and its results", _delete, "NAME", False),
    ):
        parser = add_command(actions, name, help, run)
        parser.add_argument(subject.lower(), metavar=subject)
        if computes:
            add_workers(parser)


def _print(statuses: list[SweepStatus], arguments: Arguments) -> None:
    print_rows(_SUMMARY, ([getattr(status, name) for name in _SUMMARY] for status in statuses), arguments.format)


def _report(client: Client, status: SweepStatus, arguments: Arguments) -> int:
    """After waiting. The exit status is 1 if the sweep stopped short."""
    _print([status], arguments)
    if status.cases_failed:
        first = next(client.query(status.name, table="cases", where="state = failed", limit=1).rows())
        tell(f"{status.cases_failed} of {status.cases_total} cases failed; case {first['case']}: {first['error']}")
        tell(f"for all: seisweep query {shlex.quote(status.name)} --table cases --where 'state = failed'")
    if status.state != "done":
        tell(f"the sweep was {status.state}{f': {status.pause_reason}' if status.pause_reason else ''}")
    return int(status.state != "done")


def _run(arguments: Arguments) -> int:
    with connected(arguments) as client:
        return _report(client, client.run_sweep(arguments.file, progress=True), arguments)


def _submit(arguments: Arguments) -> None:
    with connected(arguments, computes_sweeps=False) as client:
        status = client.submit_sweep(arguments.file)
    _print([status], arguments)
    if client._embedded and status.state != "done":
        tell(f"it runs under 'seisweep serve', or with: seisweep sweep resume {shlex.quote(status.name)}")


def _list(arguments: Arguments) -> None:
    with connected(arguments) as client:
        _print(client.list_sweeps(), arguments)


def _show(arguments: Arguments) -> None:
    from google.protobuf import json_format

    with connected(arguments) as client:
        status, sweep = client.sweep_status(arguments.name), client._about("Get", arguments.name).sweep
    fields = vars(status) | {"create_time": status.create_time.isoformat(timespec="seconds")}
    fields["definition"] = json_format.MessageToJson(sweep, preserving_proto_field_name=True, indent=None)
    if arguments.format == "table":
        print_rows(["field", "value"], [(name, str(value)) for name, value in fields.items()], "table")
    else:
        print_rows(list(fields), [fields.values()], arguments.format)


def _watch(arguments: Arguments) -> int:
    with connected(arguments) as client:
        return _report(client, client.wait_for_sweep(arguments.name, progress=True), arguments)


def _resume(arguments: Arguments) -> int:
    with connected(arguments) as client:
        return _report(
            client, client.wait_for_sweep(client.resume_sweep(arguments.name).name, progress=True), arguments
        )


def _retry(arguments: Arguments) -> int:
    with connected(arguments) as client:
        return _report(client, client.wait_for_sweep(client.retry_sweep(arguments.name).name, progress=True), arguments)


def _pause(arguments: Arguments) -> None:
    with connected(arguments) as client:
        _print([client.pause_sweep(arguments.name)], arguments)


def _cancel(arguments: Arguments) -> None:
    with connected(arguments) as client:
        _print([client.cancel_sweep(arguments.name)], arguments)


def _delete(arguments: Arguments) -> None:
    with connected(arguments) as client:
        client.delete_sweep(arguments.name)

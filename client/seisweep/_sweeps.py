"""The client's methods for sweeps."""

import datetime
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from seisweep._connection import Connection, cancelling
from seisweep._errors import InputError
from seisweep._formats.sweep_file import SweepLike, read_sweep
from seisweep._messages import fill
from seisweep._model import Model
from seisweep._observed import ObservedLike, observed_table
from seisweep._operations import COMMANDS
from seisweep._table import Table, from_message
from seisweep_proto.fields import enum_word
from seisweep_proto.v1 import sweep_service_pb2 as pb
from seisweep_proto.v1.result_service_pb2 import RankCasesRequest


@dataclass(frozen=True, kw_only=True)
class SweepStatus:
    """Where a sweep stands. `state` is queued, running, paused, done or cancelled."""

    name: str
    state: str
    cases_done: int
    cases_failed: int
    cases_total: int
    operation: str
    model_hash: str
    software_version: str
    create_time: datetime.datetime
    pause_reason: str
    owner: str
    priority: int


def _status(message: pb.SweepStatus) -> SweepStatus:
    fields = {name: getattr(message, name) for name in SweepStatus.__annotations__}
    fields.update(state=enum_word(message, "state"), create_time=message.create_time.ToDatetime(datetime.UTC))
    return SweepStatus(**fields)


class SweepMethods:
    _connection: Connection

    def run_sweep(self, sweep: SweepLike, *, progress: bool = False) -> SweepStatus:
        """Submit a sweep, or carry on with it if it exists, and wait for it."""
        status = self.submit_sweep(sweep)
        if status.state in ("paused", "cancelled"):
            self.resume_sweep(status.name)
        return self.wait_for_sweep(status.name, progress=progress)

    def submit_sweep(self, sweep: SweepLike) -> SweepStatus:
        """Queue a sweep: the path of a sweep file, or a mapping with the same keys. Submitting it again is harmless."""
        request, model = read_sweep(sweep, self._connection.source_of)
        with self._connection.calling(model):
            return _status(self._connection.sweeps.SubmitSweep(request).status)

    def wait_for_sweep(self, name: str, *, progress: bool = False) -> SweepStatus:
        """Wait until a sweep is done, paused or cancelled. `progress` draws a bar on standard error."""
        from tqdm import tqdm

        statuses = self._watch(name)
        status = next(statuses)
        style = {
            "desc": name,
            "unit": "case",
            "disable": not progress,
            "mininterval": 0.1 if sys.stderr.isatty() else 2,
        }
        with tqdm(total=status.cases_total, initial=status.cases_done + status.cases_failed, **style) as bar:
            for status in statuses:
                if progress:
                    bar.update(status.cases_done + status.cases_failed - bar.n)
        return status

    def sweep_status(self, name: str) -> SweepStatus:
        """Where a sweep stands."""
        return _status(self._about("Get", name).status)

    def list_sweeps(self) -> list[SweepStatus]:
        """Every sweep, oldest first."""
        pages = self._connection.pages(self._connection.sweeps.ListSweeps, pb.ListSweepsRequest())
        return [_status(status) for page in pages for status in page.sweeps]

    def pause_sweep(self, name: str) -> SweepStatus:
        """Stop computing until the sweep is resumed."""
        return _status(self._about("Pause", name).status)

    def resume_sweep(self, name: str) -> SweepStatus:
        """Carry on with the cases that have no result. Returns at once."""
        return _status(self._about("Resume", name).status)

    def cancel_sweep(self, name: str) -> SweepStatus:
        """Stop computing for good. The results so far stay."""
        return _status(self._about("Cancel", name).status)

    def retry_sweep(self, name: str) -> SweepStatus:
        """Queue the failed cases again, and resume. Returns at once."""
        return _status(self._about("Retry", name).status)

    def delete_sweep(self, name: str) -> None:
        """Remove a sweep and its results."""
        self._about("Delete", name)

    def best(
        self, name: str, *, count: int = 10, observed: ObservedLike | None = None, observed_format: str | None = None
    ) -> Table:
        """The cases that fit best, best first: by the sweep's own observations, or by new ones without computing.

        `observed` is a file's path or a mapping of columns. `misfit` is the root mean square of (predicted - observed)
        / uncertainty. It is masked for a case that lacks a prediction, and such a case comes after all that lack fewer.
        """
        if count < 1:
            raise InputError("count: must be at least 1")
        request = fill(RankCasesRequest(), {"name": name, "count": count})
        if observed is not None:
            command = COMMANDS[self.sweep_status(name).operation]
            request.observed.CopyFrom(observed_table(command, observed, observed_format, Path()))
        with self._connection.calling():
            return from_message(self._connection.results.RankCases(request).table)

    def case_model(self, name: str, case: int) -> Model:
        """The model of one case of a sweep."""
        request = fill(pb.GetCaseRequest(), {"name": name, "case_index": case})
        with self._connection.calling():
            return Model(self._connection.sweeps.GetCase(request).model)

    def _about(self, verb: str, name: str) -> Any:
        with self._connection.calling():
            return getattr(self._connection.sweeps, f"{verb}Sweep")(getattr(pb, f"{verb}SweepRequest")(name=name))

    def _watch(self, name: str) -> Iterator[SweepStatus]:
        with self._connection.calling():
            for response in cancelling(self._connection.sweeps.WatchSweep(pb.WatchSweepRequest(name=name))):
                yield _status(response.status)

"""SweepService."""

import contextlib
import dataclasses
import threading
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from seisweep_proto.fields import enum_words
from seisweep_proto.v1 import sweep_service_pb2 as pb
from seisweep_server.api import paging
from seisweep_server.api.calls import Call
from seisweep_server.api.models import resolve
from seisweep_server.errors import InvalidFieldError, UnavailableError
from seisweep_server.limits import Limits
from seisweep_server.models import kind_of
from seisweep_server.operations.checks import check_range
from seisweep_server.store import Store
from seisweep_server.sweeps.dispatcher import Dispatcher
from seisweep_server.sweeps.plan import Plan, model_sources
from seisweep_server.sweeps.validation import check_plan

if TYPE_CHECKING:
    from seisweep_server.store.jobs import Job

_STATES: Mapping[str, Any] = enum_words(pb.SweepState.DESCRIPTOR)
_WATCH_SECONDS = 0.5
_MOST_PRIORITY = 100


def _status(job: "Job") -> pb.SweepStatus:
    status = pb.SweepStatus(
        name=job.name,
        state=_STATES[job.public_state],
        cases_done=job.cases_done,
        cases_failed=job.cases_failed,
        cases_total=job.cases_total,
        operation=job.operation,
        model_hash=job.model_hash or "",
        software_version=job.software_version,
        pause_reason=job.pause_reason or "",
        owner=job.owner or "",
        priority=job.priority,
    )
    status.create_time.FromMilliseconds(int(1000 * job.created_unix_s))
    return status


class SweepServicer:
    def __init__(self, store: Store, limits: Limits, dispatcher: Dispatcher, stopping: threading.Event) -> None:
        self._store, self._limits, self._dispatcher, self._stopping = store, limits, dispatcher, stopping

    def _as_known(self, job: "Job") -> "Job":
        """With a pause that the database has had no room for."""
        reason = self._dispatcher.unrecorded_pauses.get(job.id) if job.state == "active" else None
        return dataclasses.replace(job, state="paused", pause_reason=reason) if reason else job

    def _revived(self, change: "Callable[[], Job]") -> pb.SweepStatus:
        with self._dispatcher.pausing:
            job = change()
            self._dispatcher.unrecorded_pauses.pop(job.id, None)
        return self._changed(job)

    def _changed(self, job: "Job") -> pb.SweepStatus:
        if job.state == "active":
            self._dispatcher.adopt(job.id)
        self._dispatcher.wake()
        return _status(self._as_known(job))

    def SubmitSweep(self, request: pb.SubmitSweepRequest, call: Call) -> pb.SubmitSweepResponse:
        check_range(request, "priority", -_MOST_PRIORITY, _MOST_PRIORITY)
        check_range(request, "case_time_limit_s", 0.1, self._limits.compute_seconds)
        models = {}
        for source in model_sources(request.sweep):
            model = resolve(self._store, self._limits, source)
            models[model.hash] = model
            source.name = model.hash
        plan = Plan(request.sweep, models)
        if plan.observations is not None:
            plan.observations.cover()
        check_plan(plan, self._limits)
        job = self._store.jobs.create(plan, call.caller, request.priority, request.case_time_limit_s or None)
        return pb.SubmitSweepResponse(status=self._changed(job))

    def GetSweep(self, request: pb.GetSweepRequest, call: Call) -> pb.GetSweepResponse:
        job = self._as_known(self._store.jobs.named(request.name))
        return pb.GetSweepResponse(status=_status(job), sweep=self._store.jobs.definition(job.id))

    def GetCase(self, request: pb.GetCaseRequest, call: Call) -> pb.GetCaseResponse:
        plan = self._store.jobs.plan(self._store.jobs.named(request.name).id)
        if not 0 <= request.case_index < plan.case_count:
            raise InvalidFieldError("case_index", f"must be from 0 to {plan.case_count - 1}, not {request.case_index}")
        values = plan.values(request.case_index)
        response = pb.GetCaseResponse(operation=plan.operation(values))
        if base := plan.base_model(values):
            getattr(response.model, base.kind).CopyFrom(kind_of(base.message).encode(plan.model(values)))
        return response

    def ListSweeps(self, request: pb.ListSweepsRequest, call: Call) -> pb.ListSweepsResponse:
        size, [after_id] = paging.page_size(request, 1000), paging.key_in_token(request, [0])
        jobs = list(map(self._as_known, self._store.jobs.listed(after_id, size + 1)))
        token = paging.token_after(request, [jobs[size - 1].id] if len(jobs) > size else None)
        return pb.ListSweepsResponse(sweeps=map(_status, jobs[:size]), next_page_token=token)

    def WatchSweep(self, request: pb.WatchSweepRequest, call: Call) -> Iterator[pb.WatchSweepResponse]:
        job, sent, pause_s = self._store.jobs.named(request.name), None, 0.05
        self._dispatcher.adopt(job.id)
        while call.context.is_active():
            job = self._as_known(job)
            if (status := _status(job)) != sent:
                yield pb.WatchSweepResponse(status=status)
                sent = status
            if job.state != "active":
                return
            if self._stopping.wait(pause_s):
                raise UnavailableError("the server is stopping; the sweep goes on under the next")
            pause_s = min(1.05 * pause_s, _WATCH_SECONDS)  # a short sweep is seen to end sooner
            with contextlib.suppress(UnavailableError):
                job = self._store.jobs.named(request.name)

    def PauseSweep(self, request: pb.PauseSweepRequest, call: Call) -> pb.PauseSweepResponse:
        return pb.PauseSweepResponse(
            status=self._changed(self._store.jobs.set_state(request.name, "paused", call.caller))
        )

    def ResumeSweep(self, request: pb.ResumeSweepRequest, call: Call) -> pb.ResumeSweepResponse:
        return pb.ResumeSweepResponse(
            status=self._revived(lambda: self._store.jobs.set_state(request.name, "active", call.caller))
        )

    def CancelSweep(self, request: pb.CancelSweepRequest, call: Call) -> pb.CancelSweepResponse:
        return pb.CancelSweepResponse(
            status=self._changed(self._store.jobs.set_state(request.name, "cancelled", call.caller))
        )

    def RetrySweep(self, request: pb.RetrySweepRequest, call: Call) -> pb.RetrySweepResponse:
        return pb.RetrySweepResponse(
            status=self._revived(lambda: self._store.jobs.retry_failed(request.name, call.caller))
        )

    def DeleteSweep(self, request: pb.DeleteSweepRequest, call: Call) -> pb.DeleteSweepResponse:
        self._store.jobs.delete(request.name, call.caller)
        self._dispatcher.wake()
        return pb.DeleteSweepResponse()

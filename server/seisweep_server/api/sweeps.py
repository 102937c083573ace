"""SweepService."""

import threading
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from seisweep_proto.fields import enum_words
from seisweep_proto.v1 import sweep_service_pb2 as pb
from seisweep_proto.v1 import sweep_service_pb2_grpc
from seisweep_server.api import paging
from seisweep_server.api.models import resolve
from seisweep_server.errors import InvalidFieldError
from seisweep_server.models import kind_of
from seisweep_server.store import Store
from seisweep_server.sweeps.dispatcher import Dispatcher
from seisweep_server.sweeps.plan import Plan, model_sources
from seisweep_server.sweeps.validation import check_plan

if TYPE_CHECKING:
    from seisweep_server.store.jobs import Job

_STATES: dict[str, Any] = enum_words(pb.SweepState.DESCRIPTOR)
_WATCH_SECONDS = 0.5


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
    )
    status.create_time.FromMilliseconds(int(1000 * job.created_unix_s))
    return status


class SweepServicer(sweep_service_pb2_grpc.SweepServiceServicer):
    def __init__(self, store: Store, dispatcher: Dispatcher) -> None:
        self._store, self._dispatcher = store, dispatcher

    def _changed(self, job: "Job") -> pb.SweepStatus:
        if job.state == "active":
            self._dispatcher.adopt(job.id)
        self._dispatcher.wake()
        return _status(job)

    def SubmitSweep(self, request: pb.SubmitSweepRequest, context: Any) -> pb.SubmitSweepResponse:
        models = {}
        for source in model_sources(request.sweep):
            model = resolve(self._store, source)
            models[model.hash] = model
            source.name = model.hash
        plan = Plan(request.sweep, models)
        if plan.observations is not None:
            plan.observations.cover(getattr(plan.sweep.operation, plan.operation_name))
        check_plan(plan)
        return pb.SubmitSweepResponse(status=self._changed(self._store.jobs.create(plan)))

    def GetSweep(self, request: pb.GetSweepRequest, context: Any) -> pb.GetSweepResponse:
        job = self._store.jobs.named(request.name)
        return pb.GetSweepResponse(status=_status(job), sweep=self._store.jobs.definition(job.id))

    def GetCase(self, request: pb.GetCaseRequest, context: Any) -> pb.GetCaseResponse:
        plan = self._store.jobs.plan(self._store.jobs.named(request.name).id)
        if not 0 <= request.case_index < plan.case_count:
            raise InvalidFieldError("case_index", f"must be from 0 to {plan.case_count - 1}, not {request.case_index}")
        values = plan.values(request.case_index)
        response = pb.GetCaseResponse(operation=plan.operation(values))
        if base := plan.base_model(values):
            getattr(response.model, base.kind).CopyFrom(kind_of(base.message).encode(plan.model(values)))
        return response

    def ListSweeps(self, request: pb.ListSweepsRequest, context: Any) -> pb.ListSweepsResponse:
        size, [after_id] = paging.page_size(request, 1000), paging.key_in_token(request) or [0]
        jobs = self._store.jobs.listed(after_id, size + 1)
        token = paging.token_after(request, [jobs[size - 1].id] if len(jobs) > size else None)
        return pb.ListSweepsResponse(sweeps=map(_status, jobs[:size]), next_page_token=token)

    def WatchSweep(self, request: pb.WatchSweepRequest, context: Any) -> Iterator[pb.WatchSweepResponse]:
        gone = threading.Event()
        if not context.add_callback(gone.set):
            return
        sent, pause_s = None, 0.05
        while True:
            job = self._store.jobs.named(request.name)
            if job.public_state == "queued":
                self._dispatcher.adopt(job.id)
            if (status := _status(job)) != sent:
                yield pb.WatchSweepResponse(status=status)
                sent = status
            if job.state != "active" or gone.wait(pause_s):
                return
            pause_s = min(1.05 * pause_s, _WATCH_SECONDS)  # a short sweep is seen to end sooner

    def PauseSweep(self, request: pb.PauseSweepRequest, context: Any) -> pb.PauseSweepResponse:
        return pb.PauseSweepResponse(status=self._changed(self._store.jobs.set_state(request.name, "paused")))

    def ResumeSweep(self, request: pb.ResumeSweepRequest, context: Any) -> pb.ResumeSweepResponse:
        return pb.ResumeSweepResponse(status=self._changed(self._store.jobs.set_state(request.name, "active")))

    def CancelSweep(self, request: pb.CancelSweepRequest, context: Any) -> pb.CancelSweepResponse:
        return pb.CancelSweepResponse(status=self._changed(self._store.jobs.set_state(request.name, "cancelled")))

    def RetrySweep(self, request: pb.RetrySweepRequest, context: Any) -> pb.RetrySweepResponse:
        return pb.RetrySweepResponse(status=self._changed(self._store.jobs.retry_failed(request.name)))

    def DeleteSweep(self, request: pb.DeleteSweepRequest, context: Any) -> pb.DeleteSweepResponse:
        self._store.jobs.delete(request.name)
        self._dispatcher.wake()
        return pb.DeleteSweepResponse()

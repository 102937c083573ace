"""ModellingService: direct calls."""

import functools
from collections.abc import Iterator

from seisweep_proto.v1 import model_pb2, sweep_pb2, table_pb2
from seisweep_proto.v1 import modelling_service_pb2 as pb
from seisweep_server import operations
from seisweep_server.api.calls import Call
from seisweep_server.api.models import resolve
from seisweep_server.errors import check_name
from seisweep_server.limits import Limits
from seisweep_server.runners.direct import DirectCalls
from seisweep_server.store import Store
from seisweep_server.sweeps.chunk import CaseResult, gather
from seisweep_server.sweeps.plan import Plan
from seisweep_server.tables import Rows, no_rows, pieces_of, row_count, to_message, write_columns

_SMALL_BYTES = 2**16  # smaller pieces share a response: to send one costs more than a small call's computing


@functools.cache
def _empty_table(operation: str, table: str) -> table_pb2.Table:
    columns = operations.module_of(operation).TABLES[table]
    return to_message(table, columns, no_rows(columns))


class ModellingServicer:
    def __init__(self, store: Store, limits: Limits, direct: DirectCalls) -> None:
        self._store, self._limits, self._direct = store, limits, direct

    def Compute(self, request: pb.ComputeRequest, call: Call) -> Iterator[pb.ComputeResponse]:
        name = operations.name_of(request.operation)
        model = resolve(self._store, self._limits, request.model) if request.HasField("model") else None
        operations.check_model_kind(name, model.kind if model else None)
        if request.save_as:
            call.caller.must_write()
            check_name("save_as", request.save_as)
        self._limits.check_request(model.given if model else None, request.operation)
        tables = self._direct.compute(model, request.operation, call.context.is_active, call.context.time_remaining())
        if request.save_as:
            source = model_pb2.ModelSource(name=model.hash) if model else None
            sweep = sweep_pb2.Sweep(name=request.save_as, model=source, operation=request.operation)
            plan = Plan(sweep, {model.hash: model} if model else {})
            self._store.jobs.create(plan, call.caller, finished=gather(plan, 0, [CaseResult([], tables)]))
        yield from _responses(name, tables)


def _responses(operation: str, tables: dict[str, Rows]) -> Iterator[pb.ComputeResponse]:
    """An empty table still shows its columns."""
    response, size = pb.ComputeResponse(), 0
    for table, columns in operations.module_of(operation).TABLES.items():
        if not row_count(tables[table]):
            response.tables.append(_empty_table(operation, table))
            continue
        for rows, piece_size in pieces_of(columns, tables[table]):
            if size > _SMALL_BYTES:
                yield response
                response, size = pb.ComputeResponse(), 0
            write_columns(response.tables.add(name=table), columns, rows)
            size += piece_size
    yield response

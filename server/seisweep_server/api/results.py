"""ResultService."""

from typing import Any

from seisweep_proto.v1 import result_service_pb2 as pb
from seisweep_proto.v1 import result_service_pb2_grpc
from seisweep_server.api import paging
from seisweep_server.store import Store
from seisweep_server.tables import to_message


class ResultServicer(result_service_pb2_grpc.ResultServiceServicer):
    def __init__(self, store: Store) -> None:
        self._store = store

    def QueryResults(self, request: pb.QueryResultsRequest, context: Any) -> pb.QueryResultsResponse:
        from seisweep_server.store.queries import read_page

        size, after = paging.page_size(request, 20_000), paging.key_in_token(request)
        job = self._store.jobs.named(request.name)
        page = read_page(self._store.database, job, self._store.jobs.definition(job.id), request, size, after)
        return pb.QueryResultsResponse(
            table=to_message(page.table, page.columns, page.rows),
            next_page_token=paging.token_after(request, page.last_key),
        )

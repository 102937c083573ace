"""ResultService."""

from seisweep_proto.v1 import result_service_pb2 as pb
from seisweep_server.api import paging
from seisweep_server.api.calls import Call
from seisweep_server.errors import InvalidFieldError
from seisweep_server.fitting import SCORE_COLUMNS, Observations
from seisweep_server.operations.checks import check_range
from seisweep_server.store import Store
from seisweep_server.sweeps.plan import Plan
from seisweep_server.tables import Column, Kind, conform, to_message

_MOST_ROWS = 20_000


class ResultServicer:
    def __init__(self, store: Store) -> None:
        self._store = store

    def QueryResults(self, request: pb.QueryResultsRequest, call: Call) -> pb.QueryResultsResponse:
        from seisweep_server.store.queries import read_page

        size, after = paging.page_size(request, _MOST_ROWS), paging.key_in_token(request)
        job = self._store.jobs.named(request.name)
        page = read_page(self._store.database, job, self._store.jobs.definition(job.id), request, size, after)
        return pb.QueryResultsResponse(
            table=to_message(page.table, page.columns, page.rows),
            next_page_token=paging.token_after(request, page.last_key),
        )

    def RankCases(self, request: pb.RankCasesRequest, call: Call) -> pb.RankCasesResponse:
        from seisweep_server.store import ranking

        check_range(request, "count", 0, _MOST_ROWS)
        job, count = self._store.jobs.named(request.name), request.count or 10
        sweep = self._store.jobs.definition(job.id)
        if request.HasField("observed"):
            if sweep.fit.only_misfits:
                raise InvalidFieldError("observed", "this sweep kept only its misfits, so new data cannot rank it")
            observations = Observations(sweep.operation, request.observed)
            best = ranking.best_against(self._store.database, job, observations, count)
        elif sweep.HasField("fit"):
            best = ranking.best_stored(self._store.database, job, count)
        else:
            raise InvalidFieldError("observed", "is required, as this sweep has no observations of its own")
        axes = [Column(axis.name, Kind.TEXT if axis.HasField("texts") else Kind.REAL) for axis in sweep.axes]
        columns = [Column("case", Kind.INTEGER), *axes, *SCORE_COLUMNS]
        records = [(case, *Plan(sweep, {}).values(case), *score) for case, score in best]
        cells = {column.name: [record[place] for record in records] for place, column in enumerate(columns)}
        return pb.RankCasesResponse(table=to_message("best", columns, conform(columns, cells)))

"""The cases of a job that fit observations best."""

import heapq
import itertools
from collections.abc import Iterator

import sqlalchemy as sa

from seisweep_server import operations
from seisweep_server.fitting import Observations, Score
from seisweep_server.store import schema
from seisweep_server.store.cells import from_cells
from seisweep_server.store.database import Database
from seisweep_server.store.jobs import Job

_cases = schema.cases


def best_stored(database: Database, job: Job, count: int) -> list[tuple[int, Score]]:
    """By the misfits that the job stored."""
    query = sa.select(_cases.c.case_index, *(_cases.c[name] for name in Score._fields))
    query = query.where(_cases.c.job_id == job.id, _cases.c.state == "done")
    query = query.order_by(_cases.c.unmatched_count, _cases.c.matched_misfit, _cases.c.case_index).limit(count)
    with database.reading() as connection:
        return [(case, Score(*score)) for case, *score in connection.execute(query)]


def best_against(database: Database, job: Job, observations: Observations, count: int) -> list[tuple[int, Score]]:
    """By new observations, reading the stored rows one case at a time."""
    with database.reading() as connection:
        database.expect_many_rows(connection)
        return heapq.nsmallest(count, _scores(connection, job, observations), key=lambda scored: scored[1].rank)


def _scores(connection: sa.Connection, job: Job, observations: Observations) -> Iterator[tuple[int, Score]]:
    table = schema.results[job.operation][job.operation]
    columns = operations.module_of(job.operation).TABLES[job.operation]
    of_case = (table.c.job_id == _cases.c.job_id) & (table.c.case_index == _cases.c.case_index)
    query = sa.select(_cases.c.case_index, table.c.row_index, *(table.c[column.name] for column in columns))
    query = query.select_from(_cases.outerjoin(table, of_case))
    query = query.where(_cases.c.job_id == job.id, _cases.c.state == "done").order_by(
        _cases.c.case_index, table.c.row_index
    )
    records = connection.execution_options(yield_per=1000).execute(query)
    for case, of_one_case in itertools.groupby(records, key=lambda record: record[0]):
        present = [record[2:] for record in of_one_case if record[1] is not None]
        cells = list(zip(*present, strict=True)) or [()] * len(columns)
        rows = {column.name: from_cells(column, values) for column, values in zip(columns, cells, strict=True)}
        yield case, observations.score(rows)

"""Pages of a job's results, filtered and sorted. A user's names select columns, and their values are bound."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from seisweep_proto.v1 import result_service_pb2 as pb
from seisweep_proto.v1 import sweep_pb2
from seisweep_server import operations
from seisweep_server.errors import InvalidFieldError, choices
from seisweep_server.fitting import SCORE_COLUMNS
from seisweep_server.store import schema
from seisweep_server.store.cells import from_cells
from seisweep_server.store.database import Database
from seisweep_server.store.jobs import Job
from seisweep_server.tables import Column, Kind, Rows

_CASE_COLUMNS = (Column("state", Kind.TEXT), Column("error", Kind.TEXT, nullable=True))
_RELATIONS: dict[int, Callable[[Any, Any], Any]] = {
    pb.RELATION_EQUAL: operator.eq,
    pb.RELATION_NOT_EQUAL: operator.ne,
    pb.RELATION_LESS: operator.lt,
    pb.RELATION_LESS_OR_EQUAL: operator.le,
    pb.RELATION_GREATER: operator.gt,
    pb.RELATION_GREATER_OR_EQUAL: operator.ge,
}
_MAX_CONDITIONS = 500
_MAX_NESTING = 20
_MAX_SORT_KEYS = 8
_PAGE_BYTES = 3 * 2**20
_BLOB_ROWS_AT_ONCE = 16


@dataclass(frozen=True)
class Page:
    table: str
    columns: list[Column]
    rows: Rows
    last_key: list[Any] | None  # where the next page starts; None on the last


def _same_case(one: Any, other: Any, first_case: int) -> Any:
    """Without the bound, PostgreSQL may merge the tables by reading one from its start for every page."""
    same = (one.c.job_id == other.c.job_id) & (one.c.case_index == other.c.case_index)
    return same & (one.c.case_index >= first_case) if first_case else same


class _View:
    """One of a job's tables with the values of its axes beside each row, for pages from `first_case` on."""

    def __init__(self, database: Database, job: Job, sweep: sweep_pb2.Sweep, name: str, first_case: int) -> None:
        scores = SCORE_COLUMNS if sweep.HasField("fit") else ()
        declared = operations.module_of(job.operation).TABLES | {"cases": (*_CASE_COLUMNS, *scores)}
        if sweep.fit.only_misfits and name != "cases":
            raise InvalidFieldError("table", "this sweep keeps only its misfits, in the table 'cases'")
        if name not in declared:
            raise InvalidFieldError("table", f"this sweep has no table {name!r}; {choices(name, declared)}")
        self.table = table = schema.cases if name == "cases" else schema.results[job.operation][name]
        self.source: Any = table
        self.columns = {"case": (Column("case", Kind.INTEGER), table.c.case_index)}
        for axis in sweep.axes:
            values = schema.case_values.alias()
            of_row = _same_case(values, table, first_case) & (values.c.axis == axis.name)
            self.source = database.beside(self.source, values, of_row)
            kind, cell = (Kind.TEXT, values.c.text) if axis.HasField("texts") else (Kind.REAL, values.c.number)
            self.columns[axis.name] = Column(axis.name, kind), cell
        for column in declared[name]:
            self.columns.setdefault(column.name, (column, table.c[column.name]))
        if scores and name != "cases":
            cases = schema.cases
            self.source = database.beside(self.source, cases, _same_case(cases, table, first_case))
            self.columns["misfit"] = scores[0], cases.c.misfit
        for column, cell in list(self.columns.values()):
            if column.kind is Kind.TEXT:
                self.columns[column.name] = column, database.by_code_point(cell)
        self._conditions = 0

    def find(self, field: str, name: str, scalar: bool = True) -> tuple[Column, Any]:
        if name not in self.columns:
            raise InvalidFieldError(field, f"there is no column {name!r}; {choices(name, self.columns)}")
        if scalar and self.columns[name][0].kind is Kind.ARRAY:
            raise InvalidFieldError(field, f"{name} holds arrays, which cannot be compared")
        return self.columns[name]

    def condition(self, message: pb.Filter, depth: int = 0) -> Any:
        self._conditions += 1
        if self._conditions > _MAX_CONDITIONS or depth > _MAX_NESTING:
            raise InvalidFieldError("filter", f"the limit is {_MAX_CONDITIONS} conditions, nested {_MAX_NESTING} deep")
        if message.HasField("comparison"):
            return self._comparison(message.comparison)
        if message.HasField("null_column"):
            return self.find("filter", message.null_column, scalar=False)[1].is_(None)
        if message.HasField("negation"):
            return sa.not_(self.condition(message.negation, depth + 1))
        parts = [self.condition(part, depth + 1) for part in message.all_of.filters or message.any_of.filters]
        if not parts:
            raise InvalidFieldError("filter", "holds an empty condition")
        return sa.and_(*parts) if message.HasField("all_of") else sa.or_(*parts)

    def _comparison(self, message: pb.Comparison) -> Any:
        column, cell = self.find("filter", message.column)
        if message.relation not in _RELATIONS:
            raise InvalidFieldError("filter", f"the comparison of {column.name} has no relation")
        wanted = "text" if column.kind is Kind.TEXT else "number"
        if message.WhichOneof("value") != wanted or not math.isfinite(message.number):
            kind = "text in quotes" if column.kind is Kind.TEXT else "a finite number"
            raise InvalidFieldError("filter", f"{column.name} must be compared with {kind}")
        value = getattr(message, wanted)
        if column.kind is Kind.INTEGER and value.is_integer() and abs(value) < 2**53:
            value = int(value)  # so that an index on the column is used
        return _RELATIONS[message.relation](cell, sa.literal(value))

    def sort_keys(self, sort: Any) -> list[tuple[Any, bool]]:
        """Expressions that are never null and tell all rows apart, each with whether it descends."""
        if len(sort) > _MAX_SORT_KEYS:
            raise InvalidFieldError("sort", f"the limit is {_MAX_SORT_KEYS} columns")
        keys = []
        for key in sort:
            column, cell = self.find("sort", key.column)
            if column.nullable:
                keys.append((sa.case((cell.is_(None), 1), else_=0), False))
                cell = sa.func.coalesce(cell, "" if column.kind is Kind.TEXT else 0)
            keys.append((cell, key.descending))
        return keys + [(cell, False) for cell in list(self.table.primary_key)[1:]]


def _after(keys: list[tuple[Any, bool]], last: list[Any]) -> Any:
    if [isinstance(value, str) for value in last] != [isinstance(cell.type, sa.String) for cell, _ in keys]:
        raise InvalidFieldError("page_token", "is not from this query")
    if not any(descending for _, descending in keys):
        return sa.tuple_(*(cell for cell, _ in keys)) > sa.tuple_(*map(sa.literal, last))
    later: list[Any] = []
    ties: list[Any] = []
    for (cell, descending), value in zip(keys, map(sa.literal, last), strict=True):
        later.append(sa.and_(*ties, cell < value if descending else cell > value))
        ties.append(cell == value)
    return sa.or_(*later)


def read_page(
    database: Database,
    job: Job,
    sweep: sweep_pb2.Sweep,
    request: pb.QueryResultsRequest,
    size: int,
    after: list[Any] | None,
) -> Page:
    """A page starts after a row, not at an offset, so it repeats nothing while the sweep is still adding rows."""
    name = request.table or ("cases" if sweep.fit.only_misfits else job.operation)
    first_case = after[0] if after and not request.sort and isinstance(after[0], int) else 0
    view = _View(database, job, sweep, name, first_case)
    chosen = [view.find("columns", column, scalar=False) for column in dict.fromkeys(request.columns or view.columns)]
    keys = view.sort_keys(request.sort)
    query = sa.select(*(cell.label(None) for _, cell in chosen), *(cell.label(None) for cell, _ in keys))
    query = query.select_from(view.source).where(view.table.c.job_id == job.id)
    if request.HasField("filter"):
        query = query.where(view.condition(request.filter))
    if after is not None:
        query = query.where(_after(keys, after))
    query = query.order_by(*(cell.desc() if descending else cell for cell, descending in keys)).limit(size + 1)

    columns = [column for column, _ in chosen]
    blobs = [place for place, column in enumerate(columns) if column.kind is Kind.ARRAY]
    records: list[Any] = []
    more, weight = False, 0
    options = {"yield_per": _BLOB_ROWS_AT_ONCE} if blobs else {}
    with database.reading() as connection:
        database.expect_many_rows(connection, in_key_order=not request.sort)
        with connection.execute(query, execution_options=options) as result:
            for record in result:
                if more := len(records) == size or weight > _PAGE_BYTES:
                    break
                records.append(record)
                weight += 9 * len(columns) + (sum(len(record[place] or b"") for place in blobs) if blobs else 0)
    cells = list(zip(*records, strict=True)) or [()] * len(columns)
    rows = {column.name: from_cells(column, values) for column, values in zip(columns, cells, strict=False)}
    return Page(name, columns, rows, list(records[-1][len(columns) :]) if more else None)

"""The queue: jobs, their states, and the one transaction that stores a chunk and marks it done."""

import itertools
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import sqlalchemy as sa
from google.protobuf import json_format

from seisweep_proto.v1 import sweep_pb2
from seisweep_server import operations, software_version
from seisweep_server.access import Caller
from seisweep_server.errors import NameTakenError, NotFoundError, WrongStateError
from seisweep_server.store import leases, models, schema
from seisweep_server.store.cells import insert_results, insert_rows
from seisweep_server.store.database import Database
from seisweep_server.sweeps.chunk import Chunk
from seisweep_server.sweeps.plan import Plan, model_sources

_jobs = schema.jobs
_STATUS = sa.select(*(column for column in _jobs.c if column.name != "definition"))
_ACTIVE = _STATUS.where(_jobs.c.state == "active").order_by(_jobs.c.id)
_NAMED = _STATUS.where(_jobs.c.name == sa.bindparam("name"))
_LOCKED = _STATUS.where(_jobs.c.id == sa.bindparam("job")).with_for_update()
_UPDATE = _jobs.update().where(_jobs.c.id == sa.bindparam("job"))


@dataclass(frozen=True)
class Job:
    """A row of `jobs`, in its order, without the definition."""

    id: int
    name: str
    operation: str
    model_hash: str | None
    software_version: str
    state: str
    pause_reason: str | None
    cases_total: int
    cases_done: int
    cases_failed: int
    created_unix_s: float
    heartbeat_unix_s: float | None
    owner: str | None
    priority: int
    case_time_limit_s: float | None

    @property
    def public_state(self) -> str:
        """An active job is running if a server has lately said so, and queued otherwise."""
        if self.state != "active":
            return self.state
        return "running" if time.time() - (self.heartbeat_unix_s or 0.0) < leases.LEASE_SECONDS else "queued"


class Jobs:
    def __init__(self, database: Database) -> None:
        self._database = database

    def create(
        self,
        plan: Plan,
        caller: Caller,
        priority: int = 0,
        case_time_limit_s: float | None = None,
        finished: Chunk | None = None,
    ) -> Job:
        """Store a job, with its result if that is known. The same sweep again only changes how the job is run."""
        sweep, running = plan.sweep, {"priority": priority, "case_time_limit_s": case_time_limit_s}
        with self._database.writing() as connection:
            job_id = connection.scalar(sa.select(_jobs.c.id).where(_jobs.c.name == sweep.name))
            if job_id is None:
                for model_hash, model in plan.models.items():
                    models.keep(connection, model_hash, model)
                insert = _jobs.insert().values(
                    name=sweep.name,
                    operation=plan.operation_name,
                    definition=json_format.MessageToJson(sweep, preserving_proto_field_name=True, indent=None),
                    model_hash=sweep.model.name or None,
                    software_version=software_version(),
                    state="active",
                    cases_total=plan.case_count,
                    cases_done=0,
                    cases_failed=0,
                    created_unix_s=time.time(),
                    owner=caller.name,
                    **running,
                )
                job_id = connection.scalar(insert.returning(_jobs.c.id))
                leases.add(connection, job_id, [range(plan.case_count)])
            elif _definition(connection, job_id) != sweep:
                raise NameTakenError(f"a different sweep is named {sweep.name!r}; delete it or choose another name")
            else:
                _owned(connection, sweep.name, caller)
                connection.execute(_UPDATE, {"job": job_id, **running})
            if finished is not None:
                _commit(connection, job_id, finished)
            return _named(connection, sweep.name)

    def named(self, name: str) -> Job:
        with self._database.reading() as connection:
            return _named(connection, name)

    def listed(self, after_id: int, limit: int) -> list[Job]:
        with self._database.reading() as connection:
            rows = connection.execute(_STATUS.where(_jobs.c.id > after_id).order_by(_jobs.c.id).limit(limit))
            return [Job(*row) for row in rows]

    def definition(self, job_id: int) -> sweep_pb2.Sweep:
        with self._database.reading() as connection:
            return _definition(connection, job_id)

    def plan(self, job_id: int) -> Plan:
        with self._database.reading() as connection:
            sweep = _definition(connection, job_id)
            loaded = {source.name: models.load(connection, source.name) for source in model_sources(sweep)}
        return Plan(sweep, {model_hash: model for model_hash, model in loaded.items() if model is not None})

    def active(self) -> list[Job]:
        with self._database.reading() as connection:
            return [Job(*row) for row in connection.execute(_ACTIVE)]

    def lease(self, job_id: int, holder: str, most: int) -> range:
        with self._database.writing(alone=False) as connection:
            if not _lock_if_active(connection, job_id):
                return range(0)
            if cases := leases.acquire(connection, job_id, holder, most):
                connection.execute(_UPDATE, {"job": job_id, "heartbeat_unix_s": time.time()})
            return cases

    def renew(self, job_id: int, holder: str, leased: list[range]) -> None:
        """Keep these leases and give up the holder's others."""
        with self._database.writing(alone=False) as connection:
            connection.execute(_LOCKED, {"job": job_id})
            others_work = leases.renew(connection, job_id, holder, [cases.start for cases in leased])
            if leased or not others_work:
                connection.execute(_UPDATE, {"job": job_id, "heartbeat_unix_s": time.time() if leased else None})

    def commit(self, job_id: int, chunk: Chunk) -> Job | None:
        """None, with nothing stored, if the job is no longer active or any of the cases is already stored."""
        with self._database.writing(alone=False) as connection:
            return _commit(connection, job_id, chunk)

    def pause_with_reason(self, job_id: int, reason: str) -> None:
        with self._database.writing() as connection:
            update = _jobs.update().where(_jobs.c.id == job_id, _jobs.c.state == "active")
            connection.execute(update.values(state="paused", pause_reason=reason, heartbeat_unix_s=None))

    def set_state(self, name: str, state: str, caller: Caller) -> Job:
        """Make a job active, paused or cancelled. One that is done stays done."""
        with self._database.writing() as connection:
            job = _owned(connection, name, caller)
            if job.state not in (state, "done"):
                _change_state(connection, job, state)
            return _named(connection, name)

    def retry_failed(self, name: str, caller: Caller) -> Job:
        with self._database.writing() as connection:
            job = _owned(connection, name, caller)
            if job.cases_failed or job.state != "done":
                _change_state(connection, job, "active")
            self._database.expect_many_rows(connection)
            cases, values = schema.cases, schema.case_values
            is_failed = (cases.c.job_id == job.id) & (cases.c.state == "failed")
            failed = sa.select(cases.c.case_index).where(is_failed)
            ranges = _runs_of(connection.scalars(failed.order_by(cases.c.case_index)))
            leases.add(connection, job.id, list(ranges))
            connection.execute(values.delete().where(values.c.job_id == job.id, values.c.case_index.in_(failed)))
            connection.execute(cases.delete().where(is_failed))
            connection.execute(_jobs.update().where(_jobs.c.id == job.id).values(cases_failed=0))
            return _named(connection, name)

    def delete(self, name: str, caller: Caller) -> None:
        with self._database.writing() as connection:
            job = _owned(connection, name, caller)
            for table in schema.metadata.tables.values():
                if "job_id" in table.c:
                    connection.execute(table.delete().where(table.c.job_id == job.id))
            connection.execute(_jobs.delete().where(_jobs.c.id == job.id))


def _named(connection: sa.Connection, name: str, query: Any = _NAMED) -> Job:
    if (row := connection.execute(query, {"name": name}).first()) is None:
        raise NotFoundError(f"no sweep is named {name!r}")
    return Job(*row)


def _owned(connection: sa.Connection, name: str, caller: Caller) -> Job:
    """The job, locked for a change that the caller may make."""
    job = _named(connection, name, _NAMED.with_for_update())
    caller.must_own(f"the sweep {name!r}", job.owner)
    return job


def _lock_if_active(connection: sa.Connection, job_id: int) -> Job | None:
    row = connection.execute(_LOCKED, {"job": job_id}).first()
    return Job(*row) if row is not None and row.state == "active" else None


def _definition(connection: sa.Connection, job_id: int) -> sweep_pb2.Sweep:
    text = connection.scalar(sa.select(_jobs.c.definition).where(_jobs.c.id == job_id))
    if text is None:
        raise NotFoundError("the sweep has been deleted")
    return json_format.Parse(text, sweep_pb2.Sweep())


def _change_state(connection: sa.Connection, job: Job, state: str) -> None:
    if job.state == "cancelled":
        raise WrongStateError(f"sweep {job.name!r} was cancelled; delete it to run it again")
    update = _jobs.update().where(_jobs.c.id == job.id)
    connection.execute(update.values(state=state, pause_reason=None, heartbeat_unix_s=None))


def _runs_of(rising: Any) -> Iterator[range]:
    for _, run in itertools.groupby(enumerate(rising), key=lambda pair: pair[1] - pair[0]):
        cases = [case for _, case in run]
        yield range(cases[0], cases[-1] + 1)


def _commit(connection: sa.Connection, job_id: int, chunk: Chunk) -> Job | None:
    job = _lock_if_active(connection, job_id)
    if job is None or not leases.take(connection, job_id, chunk.cases):
        return None

    states = [
        (job_id, case, "done" if error is None else "failed", error, *(score or (None, None, None)))
        for case, error, score in zip(chunk.cases, chunk.errors, chunk.scores, strict=True)
    ]
    insert_rows(connection, schema.cases, states)
    values = [
        (job_id, case, axis, *((None, value) if isinstance(value, str) else (value, None)))
        for case, of_case in zip(chunk.cases, chunk.values, strict=True)
        for axis, value in of_case.items()
    ]
    insert_rows(connection, schema.case_values, values)
    declared, tables = operations.module_of(job.operation).TABLES, schema.results[job.operation]
    for name, rows in chunk.tables.items():
        insert_results(connection, tables[name], job_id, declared[name], rows)

    failed = job.cases_failed + sum(error is not None for error in chunk.errors)
    done = job.cases_done + chunk.errors.count(None)
    progress: dict[str, Any] = {"cases_done": done, "cases_failed": failed}
    progress["state"] = "done" if done + failed == job.cases_total else "active"
    connection.execute(_UPDATE, {"job": job_id, **progress})
    return replace(job, **progress)

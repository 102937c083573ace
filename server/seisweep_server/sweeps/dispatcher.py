"""Feeds chunks of cases to Dask and stores what comes back. The database is the only truth; Dask only computes."""

import logging
import queue
import threading
import time
from collections import deque
from dataclasses import dataclass, field
from typing import Any

from seisweep_server.store import Store
from seisweep_server.sweeps.chunk import CaseResult, Chunk, compute_chunk, gather
from seisweep_server.sweeps.cluster import Cluster
from seisweep_server.sweeps.plan import Plan

_CHUNK_SECONDS = 1.0
_CHUNKS_PER_WORKER = 2
_POLL_SECONDS = 0.5
_HEARTBEAT_SECONDS = 3.0

_log = logging.getLogger("seisweep.sweeps")


@dataclass(eq=False)
class _Run:
    """This server's work on one job."""

    job_id: int
    plan: Plan
    plan_on_workers: Any
    unsent: deque[range] = field(default_factory=deque)
    suspects: deque[range] = field(default_factory=deque)  # were on a worker that died; each runs with nothing else
    seconds_per_case: float | None = None  # unknown until the first case, which goes alone so one worker compiles


@dataclass(frozen=True)
class _Flight:
    run: _Run
    cases: range
    alone: bool


class Dispatcher:
    """With `runs_every_job` it takes up whatever is unfinished in the database; otherwise only what it is given."""

    def __init__(self, store: Store, worker_count: int, runs_every_job: bool) -> None:
        self._store, self._worker_count, self._runs_every_job = store, worker_count, runs_every_job
        self._adopted: set[int] = set()
        self._runs: dict[int, _Run] = {}
        self._flights: dict[Any, _Flight] = {}
        self._events: queue.SimpleQueue[Any] = queue.SimpleQueue()  # finished futures; None only wakes the loop
        self._cluster: Cluster | None = None
        self._stopping = False
        self._last_heartbeat = 0.0
        self._thread = threading.Thread(target=self._loop, name="seisweep-dispatcher", daemon=True)
        self._thread.start()

    def adopt(self, job_id: int) -> None:
        self._adopted.add(job_id)
        self.wake()

    def wake(self) -> None:
        self._events.put(None)

    def stop(self) -> None:
        self._stopping = True
        self.wake()
        self._thread.join()

    def _loop(self) -> None:
        finished = None
        while not self._stopping:
            try:
                if finished in self._flights:
                    self._land(finished)
                if self._runs_every_job or self._adopted:
                    self._follow_the_database()
                    self._fill_window()
            except Exception as error:
                self._abandon_cluster(error)
            try:
                finished = self._events.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                finished = None
        self._close_cluster()

    def _follow_the_database(self) -> None:
        active = [job for job in self._store.jobs.active_ids() if self._runs_every_job or job in self._adopted]
        for job_id in self._runs.keys() - set(active):
            self._drop(self._runs[job_id])
        for job_id in active:
            if job_id not in self._runs:
                self._take_up(job_id)
        if self._runs and time.monotonic() - self._last_heartbeat > _HEARTBEAT_SECONDS:
            self._store.jobs.beat(list(self._runs), alive=True)
            self._last_heartbeat = time.monotonic()

    def _take_up(self, job_id: int) -> None:
        try:
            plan = self._store.jobs.plan(job_id)
            self._cluster = self._cluster or Cluster(self._worker_count)
        except Exception as error:
            self._pause(job_id, error)
            return
        # As a task rather than scattered data, the plan survives the loss of every worker.
        self._runs[job_id] = _Run(job_id, plan, self._cluster.client.submit(_same, plan, pure=False))
        self._last_heartbeat = 0.0

    def _drop(self, run: _Run) -> None:
        for future in [future for future, flight in self._flights.items() if flight.run is run]:
            del self._flights[future]
            future.release()
        del self._runs[run.job_id]

    def _fill_window(self) -> None:
        if self._cluster is None:
            return
        self._cluster.replace_dead_workers()
        if suspicious := next((run for run in self._runs.values() if run.suspects), None):
            if not self._flights:
                self._send(_Flight(suspicious, suspicious.suspects.popleft(), alone=True))
            return
        while len(self._flights) < _CHUNKS_PER_WORKER * self._worker_count:
            if any(flight.alone for flight in self._flights.values()):
                return
            busy = [flight.run for flight in self._flights.values()]
            for run in self._runs.values():
                if not run.unsent and run not in busy:
                    run.unsent.extend(self._store.jobs.pending(run.job_id))
            ready = [run for run in self._runs.values() if run.unsent and (run.seconds_per_case or run not in busy)]
            if not ready:
                return
            run = min(ready, key=busy.count)
            self._send(_Flight(run, self._next_cases(run), alone=False))

    def _next_cases(self, run: _Run) -> range:
        cases = run.unsent.popleft()
        size = 1
        if run.seconds_per_case:
            full = int(_CHUNK_SECONDS / run.seconds_per_case)
            size = max(1, full // 8, min(full, len(cases) // (_CHUNKS_PER_WORKER * self._worker_count)))
        if cases[size:]:
            run.unsent.appendleft(cases[size:])
        return cases[:size]

    def _send(self, flight: _Flight) -> None:
        assert self._cluster is not None
        arguments = flight.run.plan_on_workers, flight.cases.start, len(flight.cases)
        future = self._cluster.client.submit(compute_chunk, *arguments, pure=False)
        self._flights[future] = flight
        future.add_done_callback(self._events.put)

    def _land(self, future: Any) -> None:
        from distributed import KilledWorker

        flight = self._flights.pop(future)
        run, cases = flight.run, flight.cases
        try:
            try:
                chunk: Chunk = future.result()
                run.seconds_per_case = chunk.seconds / len(chunk.cases)
            except KilledWorker:
                if not flight.alone or len(cases) > 1:
                    halves = cases[: len(cases) // 2], cases[len(cases) // 2 :]
                    run.suspects.extend(half for half in halves if half)
                    return
                crash = CaseResult(run.plan.values(cases.start), {}, "the case crashed its worker process")
                chunk = gather(run.plan, cases.start, [crash])
            if rest := cases[len(chunk.cases) :]:
                run.unsent.appendleft(rest)
            if not self._store.jobs.commit(run.job_id, chunk):
                run.unsent.clear()  # another server stored these cases; ask the database what is left
        except Exception as error:
            self._drop(run)
            self._pause(run.job_id, error)

    def _pause(self, job_id: int, error: Exception) -> None:
        reason = f"{type(error).__name__}: {getattr(error, 'orig', None) or error}"
        _log.error("Pausing a sweep: %s", reason)
        self._store.jobs.pause_with_reason(job_id, reason)

    def _abandon_cluster(self, error: Exception) -> None:
        _log.error("The dispatcher failed", exc_info=error)
        try:
            for job_id in self._runs:
                self._pause(job_id, error)
        except Exception:
            _log.exception("The database cannot be written; unfinished sweeps will be taken up again")
        self._close_cluster()

    def _close_cluster(self) -> None:
        cluster, jobs = self._cluster, list(self._runs)
        self._cluster, self._runs, self._flights = None, {}, {}
        try:
            if cluster is not None:
                cluster.close()
            if jobs:
                self._store.jobs.beat(jobs, alive=False)
        except Exception:
            _log.exception("The cluster did not close cleanly")


def _same(plan: Plan) -> Plan:
    return plan

"""Feeds chunks of cases to Dask and stores what comes back. The database is the only truth; Dask only computes."""

import logging
import math
import os
import pickle
import queue
import secrets
import socket
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from seisweep_server.errors import NotFoundError, UnavailableError
from seisweep_server.metrics import Metrics
from seisweep_server.runners import unpacked
from seisweep_server.store import Store
from seisweep_server.sweeps.chunk import CaseResult, Chunk, gather
from seisweep_server.sweeps.cluster import Cluster, SchedulerLostError, Ticket
from seisweep_server.sweeps.plan import Plan
from seisweep_server.sweeps.task import Casualty
from seisweep_server.tables import row_count

if TYPE_CHECKING:
    from seisweep_server.store.jobs import Job

_CHUNK_SECONDS = 1.0
_CHUNKS_PER_THREAD = 2
_POLL_SECONDS = 0.5
_HEARTBEAT_SECONDS = 3.0
_FIRST_CASE_SECONDS = 20.0  # for so long a job's first case goes alone, so that only one worker compiles

_log = logging.getLogger("seisweep.sweeps")


@dataclass(eq=False)
class _Run:
    """This server's work on one job."""

    job: "Job"
    plan: Plan | None = None
    plan_on_workers: Any = None
    flights: dict[range, Ticket] = field(default_factory=dict)
    seconds_per_case: float | None = None
    last_sent: float = -math.inf
    last_heartbeat: float = -math.inf

    @property
    def turn(self) -> tuple[int, int, float]:
        return -self.job.priority, len(self.flights), self.last_sent

    def chunk_size(self, window: int) -> int:
        """Smaller towards the end, so that the workers finish together. 0 to wait."""
        if self.seconds_per_case is None:
            first_sent = len(self.flights) == 1 and time.monotonic() - self.last_sent < _FIRST_CASE_SECONDS
            return 0 if first_sent else 1
        full = int(_CHUNK_SECONDS / self.seconds_per_case)
        left = self.job.cases_total - self.job.cases_done - self.job.cases_failed - sum(map(len, self.flights))
        return max(1, full // 8, min(full, left // window))


class Dispatcher:
    """With `runs_every_job` it takes up whatever is unfinished in the database; otherwise only what it is given."""

    def __init__(
        self,
        store: Store,
        start_cluster: Callable[[], Cluster],
        runs_every_job: bool,
        most_case_seconds: float,
        metrics: Metrics | None,
    ) -> None:
        self._store, self._start_cluster, self._runs_every_job = store, start_cluster, runs_every_job
        self._most_case_seconds, self._metrics = most_case_seconds, metrics
        self._adopted: set[int] = set()
        self._runs: dict[int, _Run] = {}
        self._cluster: Cluster | None = None
        self._wakes: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._stop_by = math.inf
        self._trouble = ""
        self._holder = f"{socket.gethostname()} {os.getpid()} {secrets.token_hex(4)}"  # as `leases` reads it
        self.unrecorded_pauses: dict[int, str] = {}  # reasons by job, while the disk is too full to hold them
        self.pausing = threading.Lock()
        self._thread = threading.Thread(target=self._loop, name="seisweep-dispatcher", daemon=True)
        self._thread.start()

    def adopt(self, job_id: int) -> None:
        self._adopted.add(job_id)
        self.wake()

    def wake(self) -> None:
        self._wakes.put(None)

    def drain(self, seconds: float) -> None:
        """Send no more chunks, and stop once those in flight are stored or the time is up."""
        self._stop_by = time.monotonic() + seconds
        self.wake()

    def join(self) -> None:
        self._thread.join()

    @property
    def _in_flight(self) -> int:
        return sum(len(run.flights) for run in self._runs.values())

    def _loop(self) -> None:
        while self._stop_by == math.inf or (self._in_flight and time.monotonic() < self._stop_by):
            try:
                self._wakes.get(timeout=_POLL_SECONDS)
                while True:
                    self._wakes.get_nowait()
            except queue.Empty:
                if self._runs_every_job or self._adopted:
                    self._step_through_faults()
        self._close_cluster()

    def _step_through_faults(self) -> None:
        try:
            self._step()
            self._trouble = ""
        except UnavailableError as error:
            self._wait_for("the database", error)
        except SchedulerLostError as error:
            self._wait_for("the Dask scheduler", error)
            self._close_cluster()
        except Exception as error:
            for run in list(self._runs.values()):
                self._pause(run, error)
            self._close_cluster()

    def _wait_for(self, what: str, error: Exception) -> None:
        if self._trouble != what:
            _log.warning("Waiting for %s", what, extra={"fields": {"reason": str(error)}})
        self._trouble = what

    def _step(self) -> None:
        self._follow_the_database()
        if self._runs and self._stop_by == math.inf:
            self._cluster = self._cluster or self._start_cluster()
        if self._runs and self._cluster:
            self._cluster.tend()
        for run in list(self._runs.values()):
            self._for_one_job(self._land, run)
        if self._cluster and self._stop_by == math.inf:
            self._fill_window(self._cluster)
        if self._metrics:
            self._metrics.active_sweeps.set(len(self._runs))
            self._metrics.chunks_in_flight.set(self._in_flight)
            self._metrics.worker_threads.set(self._cluster.threads if self._cluster else 0)

    def _for_one_job(self, action: Callable[..., bool | None], run: _Run, *arguments: Any) -> bool | None:
        """What goes wrong with one job, such as a full disk, pauses that job."""
        try:
            return action(run, *arguments)
        except (UnavailableError, SchedulerLostError):
            raise
        except NotFoundError:
            self._drop(run)
        except Exception as error:
            if self._cluster:
                self._cluster.tend()  # if the scheduler has gone, the job is not at fault
            self._pause(run, error)
        return False

    def _follow_the_database(self) -> None:
        self._record_pauses()
        active = {
            job.id: job
            for job in self._store.jobs.active()
            if (self._runs_every_job or job.id in self._adopted) and job.id not in self.unrecorded_pauses
        }
        for job_id in self._runs.keys() - active.keys():
            self._drop(self._runs[job_id])
        for job_id, job in active.items():
            self._runs.setdefault(job_id, _Run(job)).job = job

    def _fill_window(self, cluster: Cluster) -> None:
        window, ready = _CHUNKS_PER_THREAD * cluster.threads, list(self._runs.values())
        while ready and self._in_flight < window:
            run = min(ready, key=lambda run: run.turn)
            if not self._for_one_job(self._send, run, cluster, window):
                ready.remove(run)

    def _send(self, run: _Run, cluster: Cluster, window: int) -> bool:
        if not (size := run.chunk_size(window)):
            return False
        self._keep_leases(run)
        if not (cases := self._store.jobs.lease(run.job.id, self._holder, size)):
            return False
        if run.plan is None:
            run.plan = self._store.jobs.plan(run.job.id)
            _log.info("Computing a sweep", extra={"fields": {"sweep": run.job.name}})
        if run.plan_on_workers is None:
            run.plan_on_workers = cluster.share(pickle.dumps(run.plan))
        limit_s = min(run.job.case_time_limit_s or math.inf, self._most_case_seconds)
        run.flights[cases], run.last_sent = cluster.send(run.plan_on_workers, cases, limit_s), time.monotonic()
        run.flights[cases].answer.add_done_callback(self._wakes.put)
        return True

    def _keep_leases(self, run: _Run) -> None:
        """Also frees the leases of chunks that were lost."""
        if time.monotonic() - run.last_heartbeat > _HEARTBEAT_SECONDS:
            self._store.jobs.renew(run.job.id, self._holder, list(run.flights))
            run.last_heartbeat = time.monotonic()

    def _land(self, run: _Run) -> None:
        """Store one finished chunk, so that its worker has another before the next is stored."""
        workers = self._cluster.workers if self._cluster else None
        for cases, ticket in list(run.flights.items()):
            stranded = workers is not None and ticket.workers is not None and not workers & ticket.workers
            if ticket.answer.done() or stranded:
                chunk = self._chunk_in(run, ticket) if ticket.answer.done() else None
                if chunk is None or not self._commit(run, chunk):
                    run.last_heartbeat = -math.inf
                run.flights.pop(cases).withdraw()
                self.wake()
                break
        if run.flights:
            self._keep_leases(run)

    def _chunk_in(self, run: _Run, ticket: Ticket) -> Chunk | None:
        """None if it was lost with a worker or the scheduler."""
        from distributed import KilledWorker

        assert run.plan is not None
        try:
            answer = ticket.answer.result()
        except (KilledWorker, CancelledError, OSError):
            run.plan_on_workers = None
            return None
        if isinstance(answer, Casualty):
            return gather(run.plan, answer.case, [CaseResult(run.plan.values(answer.case), {}, answer.reason)])
        chunk: Chunk = unpacked(answer)
        run.seconds_per_case = chunk.seconds / len(chunk.cases)
        return chunk

    def _commit(self, run: _Run, chunk: Chunk) -> bool:
        started = time.perf_counter()
        if (job := self._store.jobs.commit(run.job.id, chunk)) is None:
            return False
        run.job = job
        if job.state == "done":
            fields = {"sweep": job.name, "cases_done": job.cases_done, "cases_failed": job.cases_failed}
            _log.info("Finished a sweep", extra={"fields": fields})
        if self._metrics:
            self._metrics.commit_seconds.inc(time.perf_counter() - started)
            self._metrics.rows.inc(sum(map(row_count, chunk.tables.values())))
            self._metrics.cases.labels("done").inc(done := chunk.errors.count(None))
            self._metrics.cases.labels("failed").inc(len(chunk.cases) - done)
        return True

    def _drop(self, run: _Run) -> None:
        del self._runs[run.job.id]
        for ticket in run.flights.values():
            ticket.withdraw()
        if run.plan is not None and run.job.state != "done":
            try:
                self._store.jobs.renew(run.job.id, self._holder, [])
            except Exception as error:
                _log.warning("Leases are left to lapse", extra={"fields": {"reason": str(error)}})

    def _pause(self, run: _Run, error: Exception) -> None:
        reason = str(error) or type(error).__name__
        _log.error("Pausing a sweep", extra={"fields": {"sweep": run.job.name, "reason": reason}})
        self._drop(run)
        self.unrecorded_pauses[run.job.id] = reason
        self._record_pauses()

    def _record_pauses(self) -> None:
        with self.pausing:
            for job_id, reason in list(self.unrecorded_pauses.items()):
                try:
                    self._store.jobs.pause_with_reason(job_id, reason)
                except Exception:
                    return
                del self.unrecorded_pauses[job_id]

    def _close_cluster(self) -> None:
        for run in list(self._runs.values()):
            self._drop(run)
        cluster, self._cluster = self._cluster, None
        try:
            if cluster is not None:
                cluster.close()
        except Exception:
            _log.exception("The cluster did not close cleanly")

"""The Dask clusters that compute sweeps: one that the server starts for itself, or one that exists."""

import asyncio
import contextlib
import importlib.metadata
import logging
import pickle
import subprocess
import sys
import tempfile
import time
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

from seisweep_server import software_version
from seisweep_server.sweeps import task, worker

_MAX_FAILED_STARTS = 6
_ANSWER_SECONDS = 10
_CENSUS_SECONDS = 1.0

_log = logging.getLogger("seisweep.cluster")


class SchedulerLostError(Exception):
    """It may come back."""


@dataclass(frozen=True)
class Ticket:
    """A chunk that is with Dask. `answer` is fetched in the background, as a worker may die before handing it over."""

    future: Any
    answer: Future[bytes | task.Casualty]
    workers: frozenset[str] | None  # those that may run it; None for any

    def withdraw(self) -> None:
        """This ends `answer` too. To cancel that instead would leave Dask's own tasks to log a trace."""
        self.future.release()


def _configured_dask() -> Any:
    import dask

    dask.config.set(worker.DASK_SETTINGS)
    return importlib.import_module("distributed")


class Cluster:
    threads: int
    workers: frozenset[str] | None = None
    _client: Any

    def tend(self) -> None:
        """Bring `threads` and `workers` up to date. Raises if the cluster cannot work."""
        if self._client.status != "running":
            raise SchedulerLostError("the connection closed")

    def share(self, plan: bytes) -> Any:
        """As a task rather than scattered data, the plan survives the loss of every worker."""
        return self._client.submit(bytes, plan, pure=False)

    def send(self, plan: Any, cases: range, limit_s: float) -> Ticket:
        where = {} if self.workers is None else {"workers": list(self.workers)}
        future = self._client.submit(task.run_chunk, plan, f"of {plan.key}", cases, limit_s, pure=False, **where)

        async def fetch() -> Any:
            return await self._client.gather(future, asynchronous=True)

        return Ticket(future, asyncio.run_coroutine_threadsafe(fetch(), self._client.loop.asyncio_loop), self.workers)

    def close(self) -> None:
        self._client.close(timeout=_ANSWER_SECONDS)


class OwnCluster(Cluster):
    """A scheduler in this process, and worker processes.

    Dask runs whatever code it is sent, so its ports demand a certificate that only these processes hold.
    Workers are plain subprocesses: multiprocessing would import, and so run, the user's script again in each.
    """

    def __init__(self, worker_count: int) -> None:
        self.threads, self._failed_starts = worker_count, 0
        with contextlib.ExitStack() as resources:
            self._folder = tempfile.TemporaryDirectory(prefix="seisweep-dask-", ignore_cleanup_errors=True)
            resources.enter_context(self._folder)
            self._processes = [self._start_worker() for _ in range(worker_count)]
            resources.callback(self._kill_workers)
            distributed = _configured_dask()
            self._local = distributed.LocalCluster(
                n_workers=0,
                processes=True,
                host="127.0.0.1",
                security=distributed.Security.temporary(),
                dashboard_address=None,
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            )
            resources.callback(self._local.close)
            self._local.loop.add_callback(self._local.scheduler.http_server.stop)
            for process in self._processes:
                self._introduce(process)
            self._client = distributed.Client(self._local, set_as_default=False, direct_to_workers=True)
            self._resources = resources.pop_all()

    def _start_worker(self) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", worker.__name__, self._folder.name],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            start_new_session=True,  # Ctrl-C is the server's to handle
        )

    def _introduce(self, process: subprocess.Popen[bytes]) -> None:
        assert process.stdin is not None
        with contextlib.suppress(BrokenPipeError):  # it has died, and will be replaced
            process.stdin.write(pickle.dumps((self._local.scheduler_address, self._local.security)))

    def tend(self) -> None:
        super().tend()
        for index, process in enumerate(self._processes):
            if process.poll() is not None:
                process.communicate()
                _log.warning("A Dask worker ended, and is replaced", extra={"fields": {"status": process.returncode}})
                self._failed_starts += process.returncode > 0  # an exception, where a kill ends with a signal
                if self._failed_starts > _MAX_FAILED_STARTS:
                    raise RuntimeError("the Dask workers keep failing; their errors are in the server's log")
                self._processes[index] = self._start_worker()
                self._introduce(self._processes[index])

    def _kill_workers(self) -> None:
        while self._processes:
            process = self._processes.pop()
            process.kill()
            process.communicate()

    def close(self) -> None:
        with self._resources:
            super().close()
            self._kill_workers()


class OutsideCluster(Cluster):
    """Workers come and go. Each is asked for its version before it is given any case."""

    def __init__(self, address: str) -> None:
        self.threads, self.workers = 0, frozenset()
        self._versions: dict[str, str] = {}
        self._last_census = 0.0
        distributed = _configured_dask()
        try:
            self._client = distributed.Client(address, set_as_default=False, timeout=_ANSWER_SECONDS)
        except OSError as error:
            raise SchedulerLostError(str(error)) from None

    def tend(self) -> None:
        super().tend()
        if time.monotonic() - self._last_census < _CENSUS_SECONDS:
            return
        client, ours = self._client, software_version()
        try:
            present = client.sync(client.scheduler.identity, n_workers=-1, callback_timeout=_ANSWER_SECONDS)["workers"]
        except (OSError, AttributeError) as error:  # the client forgets a scheduler that has gone
            raise SchedulerLostError(str(error)) from None
        self._versions = {address: version for address, version in self._versions.items() if address in present}
        for address, version in self._ask_versions([new for new in present if new not in self._versions]).items():
            self._versions[address] = version
            if version != ours:
                fields = {"worker": present[address]["name"], "version": version, "server_version": ours}
                _log.warning("Refused a Dask worker with another Seisweep version", extra={"fields": fields})
        self.workers = frozenset(address for address, version in self._versions.items() if version == ours)
        self.threads = sum(present[address]["nthreads"] for address in self.workers)
        if self._versions and not self.workers and len(self._versions) == len(present):
            refused = ", ".join(f"{present[address]['name']} has {its}" for address, its in self._versions.items())
            raise RuntimeError(f"no Dask worker has the server's Seisweep version, {ours}: {refused}"[:500])
        self._last_census = time.monotonic()

    def _ask_versions(self, addresses: list[str]) -> dict[str, str]:
        """A worker that does not answer is left out, and asked again."""
        answers: dict[str, Any] = {}
        with contextlib.suppress(OSError):
            options = {"workers": addresses, "on_error": "return", "callback_timeout": _ANSWER_SECONDS}
            answers = self._client.run(importlib.metadata.version, "seisweep", **options) if addresses else {}
        return {
            address: answer if isinstance(answer, str) else "none"
            for address, answer in answers.items()
            if isinstance(answer, str | ImportError)
        }

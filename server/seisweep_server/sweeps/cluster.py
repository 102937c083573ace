"""The Dask cluster that the server starts for itself: a scheduler in this process, and worker processes."""

import contextlib
import os
import subprocess
import sys
import tempfile
from typing import Any

from seisweep_server.sweeps import worker

_MAX_FAILED_STARTS = 6
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Cluster:
    """Workers are plain subprocesses: multiprocessing would import, and so run, the user's script again in each."""

    def __init__(self, worker_count: int) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="seisweep-dask-", ignore_cleanup_errors=True)
        self._workers = [self._start_worker() for _ in range(worker_count)]
        self._failed_starts = 0
        import dask

        dask.config.set(worker.DASK_SETTINGS)
        from distributed import Client, LocalCluster

        self._scheduler = LocalCluster(
            n_workers=0,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        )
        for process in self._workers:
            self._introduce(process)
        self.client: Any = Client(self._scheduler, set_as_default=False)

    def _start_worker(self) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", worker.__name__, self._folder.name],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            env=os.environ | _ONE_THREAD,
            start_new_session=True,  # Ctrl-C is the server's to handle
        )

    def _introduce(self, process: subprocess.Popen[bytes]) -> None:
        assert process.stdin is not None
        with contextlib.suppress(BrokenPipeError):  # it has died, and will be replaced
            process.stdin.write(f"{self._scheduler.scheduler_address}\n".encode())

    def replace_dead_workers(self) -> None:
        for index, process in enumerate(self._workers):
            if process.poll() is not None:
                process.communicate()
                self._failed_starts += process.returncode > 0  # an exception, where a crash ends with a signal
                if self._failed_starts > _MAX_FAILED_STARTS:
                    raise RuntimeError("the Dask workers keep failing; their errors are in the server's log")
                self._workers[index] = self._start_worker()
                self._introduce(self._workers[index])

    def close(self) -> None:
        self.client.close()
        for process in self._workers:
            process.kill()
            process.communicate()
        self._scheduler.close()
        self._folder.cleanup()

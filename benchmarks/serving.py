"""What the service's benchmarks share: real `seisweep` processes, and a model that takes no time."""

import contextlib
import resource
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator

import psutil

import seisweep

CRUST = seisweep.Model.layers(thickness_km=[30, 0], vp_km_s=[6, 8], vs_km_s=[3.5, 4.5], density_g_cm3=[2.7, 3.3])


@contextlib.contextmanager
def serving(db: str | None, workers: int) -> Iterator[tuple[str, psutil.Process]]:
    """Its address and process. With no `db`, it has a new SQLite file."""
    with tempfile.TemporaryDirectory() as folder:
        options = "--listen", "127.0.0.1:0", "--workers", str(workers), "--log-level", "warning"
        command = [sys.executable, "-m", "seisweep", "serve", "--db", db or f"{folder}/sweeps.db", *options]
        with psutil.Popen(command, stderr=subprocess.PIPE, text=True) as server:
            try:
                greeting = server.stderr.readline()
                if "listening on" not in greeting:
                    sys.exit(greeting)
                threading.Thread(target=sys.stderr.writelines, args=[server.stderr], daemon=True).start()
                yield greeting.split()[-1], server
            finally:
                server.terminate()
                server.wait()


def megabytes(process: psutil.Process) -> float:
    return process.memory_info().rss / 1e6


def timed_command(*words: object) -> tuple[float, float]:
    """Seconds on the clock and of CPU for one `seisweep` command, whose output is thrown away."""
    command = [sys.executable, "-m", "seisweep", *map(str, words)]
    started, before = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN)
    outcome = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    if outcome.returncode:
        sys.exit(outcome.stderr)
    return time.perf_counter() - started, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - sum(before[:2])

"""A Dask worker process that ends with the server that started it: `python -m` this module.

It starts before the scheduler, so that the two load their libraries at once, and then reads from its input the
scheduler's address and the cluster's keys.
"""

import asyncio
import gc
import pickle
import sys
import threading
from typing import Any

from seisweep_server import logs
from seisweep_server.runners import exit_with_parent
from seisweep_server.sweeps import task

DASK_SETTINGS: dict[str, Any] = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.tick.interval": "2s",
    "distributed.admin.tick.limit": "1h",
    "distributed.admin.low-level-log-length": 100,
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.scheduler.work-stealing-interval": "500ms",
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "logging": {"distributed": "critical"},
}


async def _serve(folder: str) -> None:
    import dask

    dask.config.set(DASK_SETTINGS)
    from distributed import Worker

    gc.freeze()
    gc.enable()
    try:
        scheduler, security = pickle.load(sys.stdin.buffer)
    except EOFError:
        return
    threading.Thread(target=exit_with_parent, daemon=True).start()
    places = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": folder}
    worker = await Worker(scheduler, nthreads=1, memory_limit=0, security=security, **places)  # type: ignore[arg-type]
    worker.http_server.stop()  # Dask always opens one, and anyone may connect to it
    await worker.finished()


if __name__ == "__main__":
    gc.disable()  # the collector need not go through the libraries, now or later
    logs.follow_parent()
    task.start_runner()
    asyncio.run(_serve(sys.argv[1]))

"""A Dask worker process that ends with the server that started it: `python -m` this module.

It starts before the scheduler, so that the two load their libraries at once, and then reads the address from its input.
"""

import asyncio
import gc
import importlib
import logging
import os
import sys
import threading
from typing import Any

DASK_SETTINGS: dict[str, Any] = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.tick.interval": "2s",
    "distributed.admin.tick.limit": "1h",
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.scheduler.work-stealing-interval": "500ms",
    "distributed.scheduler.allowed-failures": 1,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "logging": {"distributed": "critical"},
}


def _exit_with_server() -> None:
    """The server holds the other end of standard input, which closes even if it is killed."""
    while os.read(0, 1):
        pass
    os._exit(0)


async def _serve(folder: str) -> None:
    import dask

    dask.config.set(DASK_SETTINGS)
    from distributed import Worker

    importlib.import_module("seisweep_server.sweeps.chunk")
    importlib.import_module("seisweep_kernels.compilation")
    if not (scheduler := sys.stdin.readline().strip()):
        return
    threading.Thread(target=_exit_with_server, daemon=True).start()
    gc.freeze()  # the collector need not go through the libraries again and again
    worker = await Worker(
        scheduler, nthreads=1, host="127.0.0.1", dashboard_address="127.0.0.1:0", memory_limit=0, local_directory=folder
    )
    await worker.finished()


if __name__ == "__main__":
    logging.basicConfig(format="seisweep: %(message)s")
    asyncio.run(_serve(sys.argv[1]))

"""A Dask worker process that ends with the server that started it: `python -m` this module, with the scheduler."""

import asyncio
import os
import sys
import threading
from typing import Any

DASK_SETTINGS: dict[str, Any] = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.tick.limit": "1h",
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


async def _serve(scheduler: str, folder: str) -> None:
    import dask

    dask.config.set(DASK_SETTINGS)
    from distributed import Worker

    worker = await Worker(
        scheduler, nthreads=1, host="127.0.0.1", dashboard_address="127.0.0.1:0", memory_limit=0, local_directory=folder
    )
    await worker.finished()


if __name__ == "__main__":
    threading.Thread(target=_exit_with_server, daemon=True).start()
    asyncio.run(_serve(*sys.argv[1:]))

"""Loaded by the server processes of a test, to show from outside which cases are computed and to make some misbehave.

PROBE_FOLDER/computed gets a line for each dispersion request that is computed: its first period and the process id.
PROBE_FOLDER/script.json may map a period, or "*", to "crash", "spin", "fail", a slow "import" or seconds to sleep.
"""

import json
import os
import signal
import sys
import time
from pathlib import Path


def _install(folder):
    from seisweep_server.operations import dispersion

    run = dispersion.run

    def probed(model, request):
        period = f"{request.periods_s[0]:g}"
        with open(folder / "computed", "a") as log:
            log.write(f"{period} {os.getpid()}\n")
        script = json.loads((folder / "script.json").read_text())
        action = script.get(period, script.get("*", 0))
        if action == "crash":
            os.kill(os.getpid(), signal.SIGKILL)
        if action == "fail":
            raise MemoryError("as scripted")
        if action == "import":
            import slow_to_import  # noqa: F401
        else:
            time.sleep(600 if action == "spin" else action)
        return run(model, request)

    dispersion.run = probed


if "PROBE_FOLDER" in os.environ and "seisweep_server.runners" in sys.orig_argv:
    _install(Path(os.environ["PROBE_FOLDER"]))

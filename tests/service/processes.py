"""Real processes for tests to start, watch and kill."""

import contextlib
import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path

import psutil

PATIENCE_S = 180


def eventually(condition, what="the condition"):
    """The condition's first true value."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return value


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Process:
    """Its standard error goes to `log`."""

    def __init__(self, words, log, environment):
        self.log = log
        with log.open("w") as file:
            self.popen = psutil.Popen(words, stdout=subprocess.DEVNULL, stderr=file, env=environment)

    def says(self, pattern):
        def found():
            ended, match = self.popen.poll() is not None, re.search(pattern, self.log.read_text())
            assert match or not ended, self.log.read_text()
            return match

        return eventually(found, pattern)

    def family(self):
        return [self.popen, *self.popen.children(recursive=True)] if self.popen.poll() is None else []

    def children(self, module):
        """The descendants that run `python -m module`."""
        return [child for child in self.family() if not has_ended(child) and module in child.cmdline()]

    def kill(self):
        """kill -9 of this process alone."""
        self.popen.kill()
        self.popen.wait()


class Lab:
    """Starts processes that load probe/sitecustomize.py, and ends them all."""

    def __init__(self, folder):
        self.folder, self._processes = folder, []
        (folder / "computed").touch()
        self.script({})

    def script(self, actions):
        (self.folder / "next.json").write_text(json.dumps({str(period): action for period, action in actions.items()}))
        (self.folder / "next.json").replace(self.folder / "script.json")

    def computed(self):
        """The period and the process id of each computation so far."""
        lines = (self.folder / "computed").read_text().splitlines()
        return [(float(period), int(pid)) for period, pid in map(str.split, lines)]

    def process_computing(self, period):
        return psutil.Process(eventually(lambda: dict(self.computed()).get(period), f"period {period}"))

    def forget(self):
        (self.folder / "computed").write_text("")

    def start(self, module, *words, first_on_path=(), **variables):
        paths = [*map(str, first_on_path), str(Path(__file__).parent / "probe"), os.environ.get("PYTHONPATH")]
        environment = (
            os.environ
            | variables
            | {
                "PROBE_FOLDER": str(self.folder),
                "PYTHONPATH": os.pathsep.join(filter(None, paths)),
            }
        )
        log = self.folder / f"{len(self._processes)}.log"
        self._processes.append(Process([sys.executable, "-m", module, *map(str, words)], log, environment))
        return self._processes[-1]

    def serve(self, db, *options, workers=1, **variables):
        counted = () if workers is None else ("--workers", workers)
        server = self.start("seisweep", "serve", "--listen", "127.0.0.1:0", "--db", db, *counted, *options, **variables)
        server.address = server.says(r"listening on ([\d.]+:\d+)")[1]
        return server

    def close(self):
        for process in self._processes:
            for member in process.family():
                with contextlib.suppress(psutil.NoSuchProcess):
                    member.kill()
            process.popen.wait()

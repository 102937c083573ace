"""How many cores one computation takes."""

import os
import subprocess
import sys
import threading

import pytest

from seisweep_kernels import threads
from seisweep_server.sweeps import task


@pytest.mark.parametrize("in_worker", [False, True])
def test_a_direct_call_gets_every_core_and_a_case_of_a_sweep_one(in_worker):
    plain = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
    script = "from seisweep_kernels.threads import thread_count; print(thread_count())"
    printed = subprocess.check_output(
        [sys.executable, "-c", script], env=plain | (task._ONE_THREAD if in_worker else {})
    )
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    assert int(printed) == (1 if in_worker else cores)


@pytest.mark.parametrize("count", [3, 7, 100])
def test_parts_cover_every_item_once_and_run_side_by_side(monkeypatch, count):
    monkeypatch.setattr(threads, "thread_count", lambda: 3)
    meeting, seen, met = threading.Barrier(3, timeout=60), [], set()

    def compute(part):
        if threading.get_ident() not in met:
            met.add(threading.get_ident())
            meeting.wait()
        seen.extend(range(count)[part])

    threads.in_parts(compute, count)
    assert sorted(seen) == list(range(count))
    assert len(met) == 3

"""How many cores one computation takes."""

import os
import subprocess
import sys
import threading

import numpy as np
import pytest

import seisweep
from layered_models import CRUST, layers
from seisweep_kernels import threads
from seisweep_kernels.layered.rays import arrivals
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


def test_mapped_results_keep_their_order(monkeypatch):
    monkeypatch.setattr(threads, "thread_count", lambda: 3)
    assert threads.mapped(str, range(100)) == list(map(str, range(100)))
    assert threads.mapped(str, []) == []


def large_arrivals(client):
    return client.arrivals(layers(CRUST), depth_km=10, distances_km=np.linspace(5, 90, 120), duration_s=25)


def large_beams(client):
    shot = {"depth_km": 5, "source": "explosion:1e15", "stf": "ricker:4", "dt_s": 0.02, "duration_s": 6}
    return client.synth(layers(CRUST), method="beams", wave="P", distances_km=np.linspace(2, 9, 20), **shot)


@pytest.mark.parametrize("call", [large_arrivals, large_beams])
def test_a_result_is_the_same_to_the_bit_on_any_number_of_threads(tmp_path, monkeypatch, call):
    results, asked = [], []
    with seisweep.connect(db=tmp_path / "seisweep.db") as client:
        for count in (1, 3):
            monkeypatch.setattr(threads, "thread_count", lambda count=count: asked.append(count) or count)
            results.append(call(client))
    assert 3 in asked
    for name in results[0]:
        np.testing.assert_array_equal(*(np.array(result[name].tolist()) for result in results), err_msg=name)


@pytest.mark.parametrize(("limit", "complaint"), [("MAX_ARRIVALS", "more than"), ("_MAX_WORK", "too long")])
def test_threads_share_the_limits_on_arrivals(tmp_path, monkeypatch, limit, complaint):
    monkeypatch.setattr(threads, "thread_count", lambda: 3)
    with seisweep.connect(db=tmp_path / "seisweep.db") as client:
        monkeypatch.setattr(arrivals, limit, len(large_arrivals(client)) - 1)
        with pytest.raises(seisweep.InputError, match=complaint):
            large_arrivals(client)

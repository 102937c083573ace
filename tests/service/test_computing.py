"""Cases and calls that crash, overrun or are no longer wanted, and whose turn it is: all on one real server."""

import itertools
import signal

import grpc
import pytest

import seisweep
from seisweep_proto.v1 import modelling_service_pb2, sweep_service_pb2
from service.processes import PATIENCE_S, Lab, eventually, has_ended
from service.samples import period_sweep, planet, rows_of, sweep

CASES = 400


@pytest.fixture(scope="module")
def running(tmp_path_factory, compiled):
    lab = Lab(tmp_path_factory.mktemp("lab"))
    server = lab.serve(lab.folder / "sweeps.db", "--limit", "calls=4")
    with seisweep.connect(server.address) as client:
        yield lab, server, client
    server.popen.terminate()
    server.popen.wait()
    lab.close()
    assert "never retrieved" not in server.log.read_text()


@pytest.fixture
def scene(running):
    running[0].script({})
    running[0].forget()
    return running


def test_a_case_that_crashes_overruns_or_raises_fails_alone_and_can_be_retried(scene, name, undisturbed):
    lab, _, client = scene
    lab.script({110: "crash", 120: "spin", 130: "fail"})
    status = client.run_sweep(period_sweep(name, CASES, case_time_limit_s=3))
    assert (status.state, status.cases_failed) == ("done", 3)
    errors = {row["t"]: row["error"] for row in rows_of(client, name, table="cases", where="state = failed")}
    assert "crashed its process" in errors[110] and "time limit, 3 s" in errors[120] and "Memory" in errors[130]
    assert rows_of(client, name) == [row for row in undisturbed(CASES) if row["t"] not in errors]
    lab.script({})
    lab.forget()
    client.retry_sweep(name)
    assert client.wait_for_sweep(name).cases_failed == 0
    assert sorted(period for period, _ in lab.computed()) == [110, 120, 130]
    assert rows_of(client, name) == undisturbed(CASES)


def test_loading_the_kernels_counts_toward_no_time_limit(scene, name):
    lab, _, client = scene
    lab.script({100: "import"})
    assert client.run_sweep(period_sweep(name, 1, case_time_limit_s=2)).cases_done == 1


def test_killed_workers_and_runners_fail_no_case(scene, name, undisturbed):
    lab, _, client = scene
    lab.script({110: "spin", 140: "spin"})
    client.submit_sweep(period_sweep(name, CASES))
    runner = lab.process_computing(110)
    lab.script({140: "spin"})
    runner.kill()
    runner = lab.process_computing(140)
    lab.script({})
    runner.parent().kill()
    assert client.wait_for_sweep(name).state == "done" and has_ended(runner)
    assert rows_of(client, name) == undisturbed(CASES)


def test_cancelling_a_sweep_ends_the_process_that_computes_it(scene, name):
    lab, _, client = scene
    lab.script({100: "spin"})
    client.submit_sweep(period_sweep(name, 2))
    runner = lab.process_computing(100)
    assert len(client.dispersion(planet(), periods_s=30)) == 1  # a direct call does not wait behind it
    client.cancel_sweep(name)
    eventually(lambda: has_ended(runner))
    assert client.sweep_status(name).cases_done == 0


def test_a_deadline_or_a_client_that_goes_ends_a_direct_call(scene):
    lab, server, client = scene
    client.dispersion(planet(), periods_s=30)
    lab.script({100: "spin", 101: "spin", 102: "spin"})
    with seisweep.connect(server.address, timeout_s=3) as hasty, pytest.raises(seisweep.ServerError, match="time"):
        hasty.dispersion(planet(), periods_s=100)
    pid = dict(lab.computed())[100]
    eventually(lambda: pid not in [child.pid for child in server.family()])
    for period, ending, status in ((101, signal.SIGKILL, -signal.SIGKILL), (102, signal.SIGINT, 130)):
        command = lab.start("seisweep", "dispersion", "prem", "--periods", period, "--server", server.address)
        runner = lab.process_computing(period)
        command.popen.send_signal(ending)
        assert command.popen.wait(PATIENCE_S) == status
        eventually(lambda: has_ended(runner))  # noqa: B023


def test_a_direct_call_that_crashes_leaves_the_server_up(scene):
    lab, _, client = scene
    lab.script({100: "crash"})
    with pytest.raises(seisweep.ServerError, match="crashed"):
        client.dispersion(planet(), periods_s=100)
    assert len(client.dispersion(planet(), periods_s=30)) == 1


def test_calls_past_the_limit_are_refused_and_dropped_streams_give_their_places_back(scene, name):
    lab, server, client = scene
    lab.script({100: "spin"})
    client.submit_sweep(period_sweep(name, 2))
    with seisweep.connect(server.address) as other:
        watch = sweep_service_pb2.WatchSweepRequest(name=name)
        streams = [other._connection.sweeps.WatchSweep(watch) for _ in range(3)]
        shapes = {
            "periods_s": [30],
            "eigenfunctions": True,
            "modes": range(20),
            "eigenfunction_depths_km": [d / 40 for d in range(10**5)],
        }
        large = modelling_service_pb2.ComputeRequest(
            model={"model": planet()._message}, operation={"dispersion": shapes}
        )
        streams.append(other._connection.modelling.Compute(large))
        for stream in streams:
            next(stream)
        with pytest.raises(seisweep.ServerError, match="limit 'calls', 4"):
            client.list_sweeps()

    def four_at_once():
        streams = [client._connection.sweeps.WatchSweep(watch) for _ in range(4)]
        try:
            return all(map(next, streams))
        except grpc.RpcError:
            return False

    eventually(four_at_once)
    eventually(lambda: answers(client.cancel_sweep, name))


def answers(method, *arguments):
    try:
        return method(*arguments)
    except seisweep.ServerError:
        return None


def test_the_highest_priority_goes_first_and_equals_take_turns(scene, name):
    lab, _, client = scene
    lab.script({1: "spin", 2: "spin", "*": 0.15})
    client.submit_sweep(sweep(name, {"request": "periods", "set": [0.5e3, 1, 2, 1]}))  # fills the window
    lab.process_computing(1)
    for label, first, priority in (("low", 100, -1), ("one", 200, 0), ("two", 300, 0), ("high", 400, 5)):
        axis = {"request": "periods", "set": f"{first}:{first + 5}:6"}
        client.submit_sweep(sweep(f"{name} {label}", axis, priority=priority))
    lab.forget()
    client.cancel_sweep(name)
    eventually(lambda: all(status.state in ("done", "cancelled") for status in client.list_sweeps()))
    order = [period // 100 for period, _ in lab.computed() if period >= 100]
    middle = {sweep: sum(place for place, one in enumerate(order) if one == sweep) for sweep in set(order)}
    assert middle[4] < min(middle[2], middle[3]) and max(middle[2], middle[3]) < middle[1], order
    assert len(list(itertools.groupby(one for one in order if one in (2, 3)))) > 2, order

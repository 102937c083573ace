"""Real processes are killed and starved. Afterwards the rows must be those of an undisturbed run."""

import contextlib
import os
import random
import resource
import signal
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import seisweep
from seisweep._cli.main import main
from service.processes import eventually, has_ended
from service.samples import period_sweep, period_sweep_file, rows_of

CASES = 400


def stored_periods(db, name):
    with seisweep.connect(db=db) as reader:
        return set(reader.query(name, table="cases")["t"].tolist())


def test_a_killed_server_resumes_by_itself_and_computes_nothing_committed_again(lab, undisturbed):
    """SEISWEEP_TEST_KILLS=50 makes this a soak."""
    kills = int(os.environ.get("SEISWEEP_TEST_KILLS", 2))
    db = lab.folder / "sweeps.db"
    moments, count, stored = random.Random(2), max(CASES, 75 * kills), set()
    lab.script({"*": 0.05})
    server = lab.serve(db)
    with seisweep.connect(server.address) as client:
        client.submit_sweep(period_sweep("killed", count))
    for _ in range(kills):
        with seisweep.connect(server.address) as client:
            eventually(lambda: client.sweep_status("killed").cases_done > len(stored))  # noqa: B023
        time.sleep(moments.uniform(0, 1.2))
        family = server.family()
        server.kill()
        eventually(lambda: all(map(has_ended, family)), "the workers to end with their server")  # noqa: B023
        assert not stored & {period for period, _ in lab.computed()}
        stored = stored_periods(db, "killed")
        assert 0 < len(stored) < count
        lab.forget()
        server = lab.serve(db)
    lab.script({})
    with seisweep.connect(server.address) as client:
        eventually(lambda: client.sweep_status("killed").state == "done")
        assert rows_of(client, "killed") == undisturbed(count)
        rootless = [row["case"] for row in rows_of(client, "killed", table="missing")]
        assert rootless == list(range(len(undisturbed(count)), count))
    assert sorted(period for period, _ in lab.computed()) == sorted(set(range(100, 100 + count)) - stored)


def test_sigterm_stores_every_case_that_was_begun(lab, undisturbed):
    db = lab.folder / "sweeps.db"
    lab.script({"*": 0.05})
    server = lab.serve(db)
    with seisweep.connect(server.address) as client, ThreadPoolExecutor() as threads:
        waiting = threads.submit(client.run_sweep, period_sweep("drained", CASES))
        lab.process_computing(105)
        family = server.family()
        server.popen.send_signal(signal.SIGTERM)
        assert server.popen.wait() == 0
        with pytest.raises(seisweep.ServerError, match="the server is stopping"):
            waiting.result()
    eventually(lambda: all(map(has_ended, family)))
    begun = {period for period, _ in lab.computed()}
    with seisweep.connect(db=db) as reader:
        assert reader.sweep_status("drained").state == "queued"
        assert rows_of(reader, "drained") == [row for row in undisturbed(CASES) if row["t"] in begun]


def test_two_commands_share_one_sweep_and_compute_no_case_twice(lab, undisturbed):
    db, file = lab.folder / "sweeps.db", period_sweep_file(lab.folder / "shared.toml", CASES)
    lab.script({"*": 0.5})
    commands = [lab.start("seisweep", "sweep", "run", file, "--db", db, "--workers", 1) for _ in range(2)]
    eventually(lambda: len({pid for _, pid in lab.computed()}) == 2)
    lab.script({})
    assert [command.popen.wait() for command in commands] == [0, 0]
    assert sorted(period for period, _ in lab.computed()) == list(range(100, 100 + CASES))
    with seisweep.connect(db=db) as reader:
        assert rows_of(reader, "shared") == undisturbed(CASES)


def test_two_servers_outlast_a_crash_of_postgresql_and_then_of_one_of_them(lab, postgresql, undisturbed):
    db = postgresql.new_database()
    lab.script({"*": 0.5})
    first, second = lab.serve(db), lab.serve(db)
    with seisweep.connect(second.address) as client, ThreadPoolExecutor() as threads:
        waiting = threads.submit(client.run_sweep, period_sweep("shared", CASES))
        eventually(lambda: len({pid for _, pid in lab.computed()}) == 2)
        postgresql.stop()
        try:
            first.says("Waiting for the database")
            with pytest.raises(seisweep.ServerError, match="the database does not answer"):
                client.list_sweeps()
        finally:
            postgresql.start()
        done = client.sweep_status("shared").cases_done
        eventually(lambda: client.sweep_status("shared").cases_done > done)
        first.kill()
        lab.script({})
        assert waiting.result().state == "done"
        assert rows_of(client, "shared") == undisturbed(CASES)


def test_a_lease_of_a_server_on_another_machine_lapses(lab, undisturbed):
    db = lab.folder / "sweeps.db"
    file = period_sweep_file(lab.folder / "lapsed.toml", 3)
    assert main(["sweep", "submit", str(file), "--db", str(db)]) == 0
    with contextlib.closing(sqlite3.connect(db)) as connection, connection:
        lapse = time.time() + 1
        connection.execute("update pending_cases set lease_holder = 'far 1 a', lease_end_unix_s = ?", [lapse])
    with seisweep.connect(db=db, workers=1) as client:
        assert client.wait_for_sweep("lapsed").state == "done"
        assert rows_of(client, "lapsed") == undisturbed(3)


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="only Linux can limit another process's files")
def test_a_full_disk_pauses_the_sweep_with_the_reason(lab, undisturbed):
    """The system refuses the server every write, even that of the pause."""
    lab.script({"*": 0.05})
    server = lab.serve(lab.folder / "sweeps.db")
    with seisweep.connect(server.address) as client:
        client.submit_sweep(period_sweep("full", CASES))
        eventually(lambda: client.sweep_status("full").cases_done)
        server.popen.rlimit(resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
        status = client.wait_for_sweep("full")
        assert status.state == "paused" and "disk is full" in status.pause_reason
        assert len(client.query("full")) == status.cases_done < CASES
        with pytest.raises(seisweep.ServerError, match="disk is full"):
            client.submit_sweep(period_sweep("another", 2))
        server.popen.rlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY, resource.RLIM_INFINITY))
        lab.script({})
        assert client.run_sweep(period_sweep("full", CASES)).state == "done"
        assert rows_of(client, "full") == undisturbed(CASES)


def test_a_submit_sent_many_times_at_once_makes_one_job(service, name, undisturbed):
    with ThreadPoolExecutor(8) as threads:
        statuses = list(threads.map(service.run_sweep, [period_sweep(name, 3)] * 8))
    assert len(set(statuses)) == 1 and rows_of(service, name) == undisturbed(3)

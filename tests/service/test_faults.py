"""Real processes are killed and starved. Afterwards the rows must be those of an undisturbed run."""

import os
import random
import time

import seisweep
from service.processes import eventually, has_ended
from service.samples import period_sweep, rows_of

CASES = 200


def stored_periods(db, name):
    with seisweep.connect(db=db) as reader:
        return set(reader.query(name, table="cases")["t"].tolist())


def test_a_killed_server_resumes_by_itself_and_computes_nothing_committed_again(lab, db, undisturbed):
    """SEISWEEP_TEST_KILLS=50 makes this a soak."""
    kills = int(os.environ.get("SEISWEEP_TEST_KILLS", 2))
    moments, count, stored = random.Random(2), max(CASES, 100 * kills), set()
    lab.script({"*": 0.03})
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
        (lab.folder / "computed").write_text("")
        server = lab.serve(db)
    lab.script({})
    with seisweep.connect(server.address) as client:
        eventually(lambda: client.sweep_status("killed").state == "done")
        assert rows_of(client, "killed") == undisturbed(count)
    assert sorted(period for period, _ in lab.computed()) == sorted(set(range(100, 100 + count)) - stored)

"""`serve --scheduler`, with real `dask scheduler` and `dask worker` processes that speak TLS."""

import seisweep
from service.processes import eventually, has_ended
from service.samples import period_sweep, rows_of

CASES = 400
LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


def test_workers_join_and_leave_and_the_scheduler_dies(lab, certificate, undisturbed):
    cert, key = map(str, certificate)
    tls = {"DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION": "True", "DASK_DISTRIBUTED__COMM__TLS__CA_FILE": cert}
    for role in ("SCHEDULER", "WORKER", "CLIENT"):
        tls |= {f"DASK_DISTRIBUTED__COMM__TLS__{role}__CERT": cert, f"DASK_DISTRIBUTED__COMM__TLS__{role}__KEY": key}

    def start_scheduler(port):
        scheduler = lab.start("dask", "scheduler", *LOOPBACK, "--protocol", "tls", "--port", port, **tls)
        return scheduler, scheduler.says(r"Scheduler at: +(tls://\S+)")[1]

    def start_worker(name, **more):
        options = "--no-nanny", "--nthreads", 1, "--name", name, "--local-directory", lab.folder
        return lab.start("dask", "worker", address, *LOOPBACK, *options, **more, **tls)

    old_release = lab.folder / "old" / "seisweep-0.0.1.dist-info"
    old_release.mkdir(parents=True)
    (old_release / "METADATA").write_text("Metadata-Version: 2.1\nName: seisweep\nVersion: 0.0.1\n")
    scheduler, address = start_scheduler(0)
    outdated = start_worker("outdated", first_on_path=[old_release.parent])
    server = lab.serve(lab.folder / "sweeps.db", "--scheduler", address, workers=None, **tls)
    with seisweep.connect(server.address) as client:
        lab.script({110: "spin", 140: "spin", "*": 0.02})
        status = client.run_sweep(period_sweep("outside", CASES))
        assert status.state == "paused" and "outdated has 0.0.1" in status.pause_reason

        first = start_worker("first")
        first.says("Registered to")
        client.resume_sweep("outside")
        runner = lab.process_computing(110)
        assert runner.ppid() == first.popen.pid
        server.says("Refused a Dask worker.*'outdated'")
        lab.script({140: "spin", "*": 0.02})
        second = start_worker("second")
        eventually(lambda: {pid for _, pid in lab.computed()} - {runner.pid})
        assert not outdated.children("seisweep_server.runners")
        first.kill()
        eventually(lambda: has_ended(runner))

        lab.process_computing(140)
        lab.script({})
        scheduler.kill()
        server.says("Waiting for the Dask scheduler")
        outdated.kill()
        second.kill()
        start_scheduler(address.rpartition(":")[2])
        start_worker("third")
        assert client.wait_for_sweep("outside").state == "done"
        assert rows_of(client, "outside") == undisturbed(CASES)

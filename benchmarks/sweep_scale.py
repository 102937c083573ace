"""A sweep of many trivial cases: time and memory as it grows, and how soon each command answers."""

import argparse
import contextlib
import tempfile
import time
from collections.abc import Iterator

import seisweep
from serving import CRUST, megabytes, serving, timed_command

WORKERS = 2


@contextlib.contextmanager
def timed(label: str) -> Iterator[None]:
    started = time.perf_counter()
    yield
    print(f"{label:24} {time.perf_counter() - started:8.3f} s", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=100_000)
    parser.add_argument("--db", metavar="URL", help="an empty database (default: a new SQLite file)")
    arguments = parser.parse_args()
    count = arguments.cases
    sweep = {
        "name": "scale",
        "model": CRUST,
        "dispersion": {"wave": "love", "periods": [10, 20]},
        "vary": [{"name": "crust", "model": "vs", "layer": 1, "set": f"3:4:{count}"}],
    }
    with serving(arguments.db, WORKERS) as (address, server), seisweep.connect(address) as client:
        client.run_sweep(sweep | {"name": "warming", "vary": []})
        started = time.perf_counter()
        with timed("submit"):
            client.submit_sweep(sweep)
        for quarter in range(1, 5):
            while (done := client.sweep_status("scale").cases_done) < quarter * count // 4:
                time.sleep(0.25)
            print(f"{done:9,} cases after   {time.perf_counter() - started:8.3f} s, server {megabytes(server):.0f} MB")
            if quarter == 3:
                client.pause_sweep("scale")
                with timed("resume"):
                    client.resume_sweep("scale")
        client.delete_sweep("warming")
        with timed("progress"):
            client.sweep_status("scale")
        with timed("read one case"):
            client.query("scale", where=f"case = {count - 1}")
        with timed("filtered query"):
            client.query("scale", where="period_s = 20 and phase_velocity_km_s > 4.15")
        for ending in ("parquet", "csv"):
            with tempfile.TemporaryDirectory() as folder, timed(f"export to {ending}"):
                timed_command("export", "scale", f"{folder}/scale.{ending}", "--server", address)
        print(f"server {megabytes(server):.0f} MB")
        with timed("delete"):
            client.delete_sweep("scale")


if __name__ == "__main__":
    main()

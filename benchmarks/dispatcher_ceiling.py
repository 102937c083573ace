"""The server's own CPU time for a chunk, a case and a row, and so how many workers it can feed."""

import argparse
import tempfile
import time
from unittest import mock

import numpy as np

import seisweep
from seisweep_server.sweeps import dispatcher
from serving import CRUST


def cpu_seconds_per_case(client: seisweep.Client, name: str, cases: int, rows: int) -> float:
    """The server and its Dask scheduler are in this process; the workers are not."""
    sweep = {
        "name": name,
        "model": CRUST,
        "dispersion": {"wave": "love", "periods": np.linspace(10, 20, rows)},
        "vary": [{"name": "crust", "model": "vs", "layer": 1, "set": f"3:4:{cases}"}],
    }
    before = time.process_time()
    assert client.run_sweep(sweep).cases_done == cases
    return (time.process_time() - before) / cases


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--db", metavar="URL", help="an empty database (default: a new SQLite file)")
    db = parser.parse_args().db
    with tempfile.TemporaryDirectory() as folder, seisweep.connect(db=db or f"{folder}/sweeps.db", workers=2) as client:
        cpu_seconds_per_case(client, "warming", 100, 1)
        with mock.patch.object(dispatcher, "_CHUNK_SECONDS", 0):
            chunk_s = cpu_seconds_per_case(client, "a case to a chunk", 500, 1)
        case_s = cpu_seconds_per_case(client, "a row to a case", 20_000, 1)
        row_s = (cpu_seconds_per_case(client, "many rows to a case", 1000, 1001) - case_s) / 1000
    print(f"a chunk: {1e3 * chunk_s:.1f} ms, or {1 / chunk_s:,.0f} a second")
    print(f"a case of one row: {1e6 * case_s:.1f} microseconds, or {1 / case_s:,.0f} a second")
    print(f"each further row: {1e6 * row_s:.2f} microseconds, or {1 / row_s:,.0f} a second")
    for seconds, rows in ((1.0, 100), (0.02, 100), (0.001, 300), (0.001, 1)):
        workers = 1 / (chunk_s + (case_s + rows * row_s) / seconds)
        print(f"cases of {seconds:g} s and {rows} rows: about {workers:.0f} workers")


if __name__ == "__main__":
    main()

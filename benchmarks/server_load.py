"""What a server adds to a small direct call; then 50 clients that call without pause during a sweep, over loopback."""

import argparse
import collections
import itertools
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import seisweep
from seisweep_proto.v1.operation_pb2 import Operation
from seisweep_server import operations
from seisweep_server.models import CheckedModel
from serving import CRUST, megabytes, serving

CLIENTS = 50
MOST_CALLS_EACH = 20_000
PERIODS_S = [5, 10, 20, 40]
SWEEP = {
    "name": "background",
    "model": "prem",
    "dispersion": {"modes": "0-2", "periods": "20:200:37"},
    "vary": [{"name": "lvz", "model": "vs", "depth_km": [80, 220], "scale": "0.94:1.06:10000000"}],
}
CALLS = {
    "direct call": lambda client: client.dispersion(CRUST, periods_s=PERIODS_S),
    "progress": lambda client: client.sweep_status("background"),
    "one case": lambda client: client.query("background", where="case = 0"),
}


def milliseconds(function, *arguments) -> float:
    started = time.perf_counter()
    function(*arguments)
    return 1000 * (time.perf_counter() - started)


def report(label: str, times_ms: list[float]) -> None:
    p50, p99 = np.percentile(times_ms, [50, 99])
    print(f"{label:42} p50 {p50:7.2f} ms   p99 {p99:7.2f} ms   {len(times_ms)} calls")


def one_client(address: str, end: float) -> list[tuple[str, float]]:
    """An error in any call ends the benchmark."""
    with seisweep.connect(address) as client:
        names = itertools.islice(itertools.cycle(CALLS), MOST_CALLS_EACH)
        return [
            (name, milliseconds(CALLS[name], client))
            for name in itertools.takewhile(lambda _: time.monotonic() < end, names)
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--db", metavar="URL", help="an empty database (default: a new SQLite file)")
    arguments = parser.parse_args()
    bare = CheckedModel(CRUST._message).physical, Operation(dispersion={"periods_s": PERIODS_S})
    report("the operation alone", [milliseconds(operations.compute, *bare) for _ in range(501)][1:])
    with serving(arguments.db, workers=2) as (address, server), seisweep.connect(address) as client:
        report("direct call, idle server", [milliseconds(CALLS["direct call"], client) for _ in range(501)][1:])
        client.submit_sweep(SWEEP)
        while client.sweep_status("background").cases_done < 100:
            time.sleep(0.2)
        report("direct call, during a sweep", [milliseconds(CALLS["direct call"], client) for _ in range(500)])

        end, memory = time.monotonic() + arguments.seconds, []
        with ThreadPoolExecutor(CLIENTS) as threads:
            clients = [threads.submit(one_client, address, end) for _ in range(CLIENTS)]
            for _ in range(6):
                time.sleep(arguments.seconds / 6)
                memory.append(f"{megabytes(server):.0f}")
        times_ms = collections.defaultdict(list)
        for name, elapsed_ms in itertools.chain.from_iterable(each.result() for each in clients):
            times_ms[name].append(elapsed_ms)
        for name, samples in times_ms.items():
            report(f"{name}, {CLIENTS} clients during a sweep", samples)
        print(f"no errors; the sweep stored {client.cancel_sweep('background').cases_done} cases")
        print(f"the server's memory through the load: {', '.join(memory)} MB")


if __name__ == "__main__":
    main()

"""Travel times beside ObsPy's TauP, in CPU time: a table of P and S in ak135, and a model seen for the first time."""

import contextlib
import functools
import io
import os
import tempfile
from pathlib import Path
from typing import Any

os.environ.setdefault("OMP_NUM_THREADS", "1")

import numpy as np
from obspy.taup import TauPyModel
from obspy.taup.taup_create import build_taup_model

import seisweep
from _timing import cpu_seconds
from seisweep_proto.v1.operation_pb2 import Operation
from seisweep_proto.v1.times_pb2 import Times
from seisweep_server import operations
from seisweep_server.models.built_in import built_in_model

DATA = Path(__file__).parent.parent / "tests" / "data" / "travel-times"
PHASES = ["P", "S"]
DEPTHS_KM, DEGREES = np.linspace(0, 700, 100), np.linspace(0.1, 100, 1000)


def obspy_times(model: TauPyModel, depths_km: Any, degrees: Any) -> None:
    for depth_km in depths_km:
        for distance in degrees:
            model.get_travel_times(depth_km, distance, PHASES)


def worst_errors_s(client: seisweep.Client, peer: TauPyModel) -> tuple[float, float]:
    """Ours and ObsPy's, over every fourth exact arrival of P and S."""
    table = np.genfromtxt(DATA / "ak135_exact.csv", delimiter=",", names=True, dtype=None, encoding="utf-8")
    ours = theirs = 0.0
    for phase, depth_km, degrees, time_s, *_ in table[np.isin(table["phase"], PHASES)][::4].tolist():
        found = client.times("ak135", phases=phase, depths_km=depth_km, distances_deg=degrees)["time_s"]
        ours = max(ours, np.abs(found - time_s).min())
        theirs = max(theirs, min(abs(ray.time - time_s) for ray in peer.get_travel_times(depth_km, degrees, [phase])))
    return ours, theirs


def table_of_times(client: seisweep.Client, peer: TauPyModel) -> None:
    """ObsPy does a sample of the table, with its model already split at those depths.

    The three take turns, so that a change in the machine's load falls on all alike.
    """
    depths_km, request = DEPTHS_KM[5::10], {"phases": PHASES, "depths_km": DEPTHS_KM, "distances_deg": DEGREES}
    obspy_times(peer, depths_km, [30])
    model, operation = built_in_model("ak135").physical, Operation(times=Times(**request))
    ours = {
        "the operation": lambda: operations.compute(model, operation),
        "through gRPC": lambda: client.times("ak135", **request),
    }
    degrees, peer_s, ours_s = DEGREES[12::25], 0.0, dict.fromkeys(ours, 0.0)
    for depth_km in depths_km:
        peer_s += cpu_seconds(functools.partial(obspy_times, peer, [depth_km], degrees), rounds=1)[0]
        for name, work in ours.items():
            ours_s[name] += cpu_seconds(work, rounds=1)[0] / len(depths_km)
    peer_rate = len(depths_km) * len(degrees) / peer_s
    print(f"P and S, 100 depths by 1,000 distances. ObsPy: {peer_rate:,.0f} pairs/s")
    for name, seconds in ours_s.items():
        rate = len(DEPTHS_KM) * len(DEGREES) / seconds
        print(f"  {name}: {rate:,.0f} pairs/s, {rate / peer_rate:,.0f} times ObsPy")


def new_model(client: seisweep.Client, folder: str) -> None:
    path, degrees = DATA / "two_lvz.nd", np.linspace(1, 100, 100)

    def build_and_query() -> None:
        with contextlib.redirect_stdout(io.StringIO()):
            build_taup_model(path, folder)
        obspy_times(TauPyModel(f"{folder}/two_lvz.npz"), [10], degrees)

    [peer_s] = cpu_seconds(build_and_query, rounds=1)
    [ours_s] = cpu_seconds(lambda: client.times(path, phases=PHASES, depths_km=10, distances_deg=degrees))
    print(f"A new model from its file, and P and S at 100 distances. ObsPy: {peer_s:.2f} s")
    print(f"  through gRPC: {1e3 * ours_s:.1f} ms, {peer_s / ours_s:,.0f} times ObsPy")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, seisweep.connect(db=Path(folder) / "times.db") as client:
        peer = TauPyModel("ak135")
        print("Largest error in ak135: {:.1e} s; ObsPy's {:.1e} s".format(*worst_errors_s(client, peer)))
        table_of_times(client, peer)
        new_model(client, folder)


if __name__ == "__main__":
    main()

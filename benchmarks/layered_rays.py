"""Two-point rays with amplitudes in flat layers, beside laytracer, in CPU time.

The job is P and PmP from 10 km deep in a three-layer crust, at 20,000 distances; laytracer does every hundredth.
Errors are against the reference times, which were found in 30-digit arithmetic.
"""

import tempfile
from pathlib import Path

import laytracer
import numpy as np
import pandas as pd

import seisweep
from _timing import cpu_seconds
from seisweep_proto.v1.arrivals_pb2 import Arrivals
from seisweep_proto.v1.operation_pb2 import Operation
from seisweep_server import operations
from seisweep_server.models import CheckedModel

DATA = Path(__file__).parents[1] / "tests/data/synthetics"
MODEL, DEPTH_KM, MOHO_KM = DATA / "model_crust3.csv", 10, 32
CODES = {"P": "P2u-P1u", "PmP": "P2d-P3d-P3u-P2u-P1u"}
DISTANCES_KM = np.linspace(1, 200, 20_000)
REQUEST = {"depth_km": DEPTH_KM, "duration_s": 60, "codes": [*CODES.values()]}


def ours(client: seisweep.Client, distances_km: np.ndarray) -> np.ndarray:
    """[phase, distance]"""
    found = client.arrivals(MODEL, **REQUEST, distances_km=distances_km)
    return np.array([found["time_s"][found["reflections"] == count] for count in (0, 1)])


def peer(distances_km: np.ndarray) -> np.ndarray:
    thickness, vp, vs, density = 1e3 * np.loadtxt(MODEL, delimiter=",", skiprows=1).T
    model = pd.DataFrame({"Depth": np.cumsum(thickness) - thickness, "Vp": vp, "Vs": vs, "Rho": density})
    ends = np.array([0, 0, 1e3 * DEPTH_KM]), np.outer(distances_km, [1e3, 0, 0])
    wanted = {"requested": ["travel_times", "ray_parameters", "spreading", "trans_product"], "n_jobs": 1}
    turns = (None, [(1e3 * MOHO_KM, "P")])
    return np.array([laytracer.trace_rays(*ends, model, reflection=turn, **wanted).travel_times for turn in turns])


def main() -> None:
    exact = pd.read_csv(DATA / "arrivals.csv").pivot(index="name", columns="distance_km", values="time_s").loc[[*CODES]]
    operation = Operation(arrivals=Arrivals(**REQUEST, distances_km=DISTANCES_KM))
    model = CheckedModel(seisweep.read_model(MODEL)._message).physical
    with tempfile.TemporaryDirectory() as folder, seisweep.connect(db=Path(folder) / "seisweep.db") as client:
        places_km = exact.columns.to_numpy()
        errors_s = [np.abs(times_s - exact.to_numpy()).max() for times_s in (ours(client, places_km), peer(places_km))]
        seconds = cpu_seconds(
            lambda: peer(DISTANCES_KM[::100]),
            lambda: operations.compute(model, operation),
            lambda: client.arrivals(MODEL, **REQUEST, distances_km=DISTANCES_KM),
            rounds=7,
        )
    print("Largest error: {:.0e} s; laytracer's {:.0e} s. The reference is rounded to 1e-6 s.".format(*errors_s))
    rates = len(CODES) * len(DISTANCES_KM) / seconds / [100, 1, 1]
    for name, rate in zip(("laytracer", "the operation", "through gRPC"), rates, strict=True):
        print(f"{name:14} {rate:9,.0f} rays/s  {rate / rates[0]:4.0f} x")


if __name__ == "__main__":
    main()

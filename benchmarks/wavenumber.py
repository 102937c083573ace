"""Wavenumber seismograms on one core, beside PyGRT with its options tuned for the same job.

The job is every term of a moment tensor 12 km deep in a five-layer crust, at ten distances, for 1024 samples at 0.1 s.
The misfit of each code is that of its worst distance, against our traces at a tolerance of 1e-5.
PyGRT computes up to the Nyquist frequency, 5 Hz. We go to 6.3 Hz at a tolerance of 0.005, and by default to 8 Hz.
"""

import os
import tempfile
import time
from pathlib import Path

import numpy as np

import seisweep
from _pygrt import pygrt_traces
from seisweep_kernels.signals.time_functions import Hann

MODEL = Path(__file__).parents[1] / "tests/data/synthetics/model_crust5.csv"
DISTANCES_KM = (10, 30, 50, 70, 90, 110, 130, 150, 175, 200)
DEPTH_KM, DT_S, SAMPLES, PULSE_S = 12, 0.1, 1024, 1.0
PEER_TUNING = "-L5.2"  # coarser wavenumbers, which still keep it within 1%
TENSOR_N_M = np.array([[0.3, -0.7, 0.5], [-0.7, 1.1, 0.9], [0.5, 0.9, -0.4]]) * 1e15


def ours(client: seisweep.Client, tolerance: float | None, repeats: int) -> tuple[np.ndarray, float]:
    """The traces and the least CPU time, through the server. Each depth differs, so that nothing is reused."""
    source = "mt:" + ",".join(str(TENSOR_N_M[at]) for at in ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)))
    job = {"source": source, "stf": f"hann:{PULSE_S}", "dt_s": DT_S, "duration_s": DT_S * (SAMPLES - 1)}
    seconds = []
    for repeat in range(repeats):
        started = time.process_time()
        result = client.synth(
            MODEL, depth_km=DEPTH_KM + 1e-9 * repeat, distances_km=DISTANCES_KM, tolerance=tolerance, **job
        )
        seconds.append(time.process_time() - started)
    return np.stack([np.stack(result[name]) for name in ("z_m", "r_m", "t_m")], axis=1), min(seconds)


def main() -> None:
    os.environ["OMP_NUM_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as folder, seisweep.connect(db=Path(folder) / "seisweep.db") as client:
        converged, _ = ours(client, 1e-5, 1)
        runs = {
            "PyGRT, tuned": pygrt_traces(
                MODEL, DEPTH_KM, DISTANCES_KM, TENSOR_N_M, Hann(PULSE_S), DT_S, SAMPLES, PEER_TUNING
            ),
            "Seisweep, default": ours(client, None, 3),
            "Seisweep, tolerance 0.005": ours(client, 0.005, 3),
        }
    for name, (traces, seconds) in runs.items():
        misfits = np.linalg.norm(traces - converged, axis=(1, 2)) / np.linalg.norm(converged, axis=(1, 2))
        rate, ratio = len(DISTANCES_KM) / seconds, runs["PyGRT, tuned"][1] / seconds
        print(f"{name:26} {seconds:6.3f} s  {rate:6.1f} distances/s  {ratio:5.1f} x  misfit {misfits.max():.1e}")


if __name__ == "__main__":
    main()

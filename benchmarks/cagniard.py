"""Generalized rays on one core, exact and with two terms of the Bessel expansion, beside tuned PyGRT.

The job is Barker's Model I with a source 0.5 km deep, at 5 and 10 km, for 1024 samples at 0.02 s. A misfit is that of
the worse distance, against the wavenumber method at a tolerance of 1e-5.
"""

import os
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import seisweep
from _pygrt import pygrt_traces
from seisweep_kernels.signals.time_functions import Hann

MODEL = Path(__file__).parents[1] / "tests/data/synthetics/model_barker1.csv"
DEPTH_KM, DISTANCES_KM, DT_S, SAMPLES, PULSE = 0.5, (5, 10), 0.02, 1024, Hann(0.4)
PEER_TUNING = ("-L12", "-H-1/10")  # the coarsest wavenumbers and narrowest band that give it about 0.6%
TENSORS_N_M = {
    "An explosion": 1e15 * np.eye(3),
    "A moment tensor": 1e15 * np.array([[0.3, -0.7, 0.5], [-0.7, 1.1, 0.9], [0.5, 0.9, -0.4]]),
}


def ours(client: seisweep.Client, tensor_n_m: np.ndarray, repeats: int, **settings: Any) -> tuple[np.ndarray, float]:
    """The traces and the least CPU time, through the server. Each depth differs, so that nothing is reused."""
    source = "mt:" + ",".join(str(tensor_n_m[at]) for at in ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)))
    job = {"source": source, "stf": f"hann:{PULSE.duration_s}", "dt_s": DT_S, "duration_s": DT_S * (SAMPLES - 1)}
    seconds = []
    for repeat in range(repeats):
        started = time.process_time()
        result = client.synth(MODEL, depth_km=DEPTH_KM + 1e-9 * repeat, distances_km=DISTANCES_KM, **job, **settings)
        seconds.append(time.process_time() - started)
    return np.stack([np.stack(result[name]) for name in ("z_m", "r_m", "t_m")], axis=1), min(seconds)


def main() -> None:
    os.environ["OMP_NUM_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as folder, seisweep.connect(db=Path(folder) / "seisweep.db") as client:
        for title, tensor_n_m in TENSORS_N_M.items():
            converged, _ = ours(client, tensor_n_m, 1, tolerance=1e-5)
            runs = {
                "PyGRT, tuned": pygrt_traces(
                    MODEL, DEPTH_KM, DISTANCES_KM, tensor_n_m, PULSE, DT_S, SAMPLES, *PEER_TUNING
                ),
                "exact": ours(client, tensor_n_m, 5, method="cagniard"),
                "exact, to 0.005": ours(client, tensor_n_m, 5, method="cagniard", tolerance=0.005),
                "two terms": ours(client, tensor_n_m, 5, method="cagniard", bessel_terms=2),
            }
            print(title)
            for name, (traces, seconds) in runs.items():
                misfits = np.linalg.norm(traces - converged, axis=(1, 2)) / np.linalg.norm(converged, axis=(1, 2))
                ratios = f"{runs['PyGRT, tuned'][1] / seconds:5.1f} x PyGRT  {runs['exact'][1] / seconds:4.1f} x exact"
                print(f"  {name:15} {seconds:6.3f} s  {ratios}  misfit {misfits.max():.1e}")


if __name__ == "__main__":
    main()

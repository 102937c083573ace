"""Wavenumber seismograms on one core, beside PyGRT with its options tuned for the same job.

The job is every term of a moment tensor 12 km deep in a five-layer crust, at ten distances, for 1024 samples at 0.1 s.
A tolerance of 0.02 gives about the accuracy of PyGRT, and the default a hundred times more.
"""

import os
import tempfile
from pathlib import Path

import seisweep
from _seismograms import TENSOR_N_M, Shot, compare
from seisweep_kernels.signals.time_functions import Hann

MODEL = Path(__file__).parents[1] / "tests/data/synthetics/model_crust5.csv"
SHOT = Shot(MODEL, 12, (10, 30, 50, 70, 90, 110, 130, 150, 175, 200), TENSOR_N_M, Hann(1.0), dt_s=0.1, samples=1024)
PEER_TUNING = ("-L5.2",)  # coarser wavenumbers, which still keep it within 1%


def main() -> None:
    os.environ["OMP_NUM_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as folder, seisweep.connect(db=Path(folder) / "seisweep.db") as client:
        compare(client, SHOT, PEER_TUNING, {"default": {}, "tolerance 0.02": {"tolerance": 0.02}})


if __name__ == "__main__":
    main()

"""Generalized rays on one core, exact and with two terms of the Bessel expansion, beside tuned PyGRT.

The job is Barker's Model I with a source 0.5 km deep, at 5 and 10 km, for 1024 samples at 0.02 s.
"""

import os
import tempfile
from pathlib import Path

import numpy as np

import seisweep
from _seismograms import TENSOR_N_M, Shot, compare
from seisweep_kernels.signals.time_functions import Hann

MODEL = Path(__file__).parents[1] / "tests/data/synthetics/model_barker1.csv"
PEER_TUNING = ("-L12", "-H-1/10")  # the coarsest wavenumbers and narrowest band that give it about 0.6%
OURS = {
    "exact": {"method": "cagniard"},
    "exact, to 0.005": {"method": "cagniard", "tolerance": 0.005},
    "two terms": {"method": "cagniard", "bessel_terms": 2},
}


def main() -> None:
    os.environ["OMP_NUM_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as folder, seisweep.connect(db=Path(folder) / "seisweep.db") as client:
        for title, tensor_n_m in {"An explosion": 1e15 * np.eye(3), "A moment tensor": TENSOR_N_M}.items():
            print(title)
            shot = Shot(MODEL, 0.5, (5, 10), tensor_n_m, Hann(0.4), dt_s=0.02, samples=1024)
            seconds = compare(client, shot, PEER_TUNING, OURS)
            print(f"  two terms are {seconds['exact'] / seconds['two terms']:.1f} times as fast as exact")


if __name__ == "__main__":
    main()

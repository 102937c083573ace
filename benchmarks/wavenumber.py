"""Wavenumber seismograms on one core, beside PyGRT with its options tuned for the same job.

The job is every term of a moment tensor 12 km deep in a five-layer crust, at ten distances, for 1024 samples at 0.1 s.
The misfit of each code is that of its worst distance, against our traces at a tolerance of 1e-5.
"""

import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import obspy
from pygrt.cli import find_grt

import seisweep
from seisweep_kernels.signals.time_functions import Hann

MODEL = Path(__file__).parents[1] / "tests/data/synthetics/model_crust5.csv"
DISTANCES_KM = (10, 30, 50, 70, 90, 110, 130, 150, 175, 200)
DEPTH_KM, DT_S, SAMPLES, PULSE_S = 12, 0.1, 1024, 1.0
TENSOR_N_M = np.array([[0.3, -0.7, 0.5], [-0.7, 1.1, 0.9], [0.5, 0.9, -0.4]]) * 1e15
PEER_DAMPING = 1.75  # times pi over the record's length
PEER_TUNING = ("-K+k4+f+s1.05", "-Cn", "-L5.2", "-Ges", "-P1", "-s")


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


def peer(folder: Path) -> tuple[np.ndarray, float]:
    """Only its Green's functions are timed. They are for an impulse of moment, in 1e-20 cm per dyne cm."""
    np.savetxt(folder / "crust", np.loadtxt(MODEL, delimiter=",", skiprows=1))
    job = (
        "-Mcrust",
        f"-D{DEPTH_KM}/0",
        f"-N{SAMPLES}/{DT_S}+w{PEER_DAMPING}+a",
        f"-R{','.join(map(str, DISTANCES_KM))}",
    )
    before = sum(os.times()[2:4])
    subprocess.run([find_grt(), "greenfn", *job, "-Ogreens", *PEER_TUNING], cwd=folder, check=True)
    seconds = sum(os.times()[2:4]) - before

    m = 1e-15 * TENSOR_N_M
    even = {"EX": np.trace(m) / 3, "DD": (3 * m[2, 2] - np.trace(m)) / 6, "DS": -m[0, 2], "SS": (m[0, 0] - m[1, 1]) / 2}
    strengths = {"Z": even, "R": even, "T": {"DS": -m[1, 2], "SS": m[0, 1]}}
    impulses = []
    for distance_km in DISTANCES_KM:
        (place,) = (folder / "greens").glob(f"*_{distance_km}")
        impulses.append(
            [
                sum(
                    size * obspy.read(place / f"{term}{component}.sac")[0].data.astype(float)
                    for term, size in terms.items()
                )
                for component, terms in strengths.items()
            ]
        )
    damping_per_s = PEER_DAMPING * np.pi / (SAMPLES * DT_S)
    fading = np.exp(-damping_per_s * DT_S * np.arange(SAMPLES))
    omega = 2 * np.pi * np.fft.rfftfreq(SAMPLES, DT_S) - 1j * damping_per_s
    spectra = np.fft.rfft(np.array(impulses) * fading) * Hann(PULSE_S).spectrum(omega) / (1j * omega)
    return np.fft.irfft(spectra) / fading, seconds


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, seisweep.connect(db=Path(folder) / "seisweep.db") as client:
        converged, _ = ours(client, 1e-5, 1)
        runs = {
            "PyGRT, tuned": peer(Path(folder)),
            "Seisweep, default": ours(client, None, 3),
            "Seisweep, tolerance 0.005": ours(client, 0.005, 3),
            "Seisweep, tolerance 0.02": ours(client, 0.02, 3),
        }
    for name, (traces, seconds) in runs.items():
        misfits = np.linalg.norm(traces - converged, axis=(1, 2)) / np.linalg.norm(converged, axis=(1, 2))
        rate, ratio = len(DISTANCES_KM) / seconds, runs["PyGRT, tuned"][1] / seconds
        print(f"{name:26} {seconds:6.3f} s  {rate:6.1f} distances/s  {ratio:5.1f} x  misfit {misfits.max():.1e}")


if __name__ == "__main__":
    main()

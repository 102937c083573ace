"""Seismograms from PyGRT on one core, with its options tuned for speed."""

import os
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import obspy
from pygrt.cli import find_grt

from seisweep_kernels.signals.time_functions import Hann

DAMPING = 1.75  # times pi over the record's length
TUNING = ("-K+k4+f+s1.05", "-Cn", "-P1", "-s")


def pygrt_traces(
    model: Path,
    depth_km: float,
    distances_km: Sequence[float],
    tensor_n_m: np.ndarray,
    pulse: Hann,
    dt_s: float,
    samples: int,
    *options: str,
) -> tuple[np.ndarray, float]:
    """[distance, component, sample] at azimuth 0, and the CPU time of the Green's functions alone.

    Those are for an impulse of moment, in 1e-20 cm per dyne cm.
    """
    m = 1e-15 * tensor_n_m
    even = {"EX": np.trace(m) / 3, "DD": (3 * m[2, 2] - np.trace(m)) / 6, "DS": -m[0, 2], "SS": (m[0, 0] - m[1, 1]) / 2}
    strengths = {"Z": even, "R": even, "T": {"DS": -m[1, 2], "SS": m[0, 1]}}
    sources = "-Ge" if np.array_equal(m, m[0, 0] * np.eye(3)) else "-Ges"
    job = (f"-D{depth_km}/0", f"-N{samples}/{dt_s}+w{DAMPING}+a", f"-R{','.join(map(str, distances_km))}", sources)
    impulses = np.zeros((len(distances_km), 3, samples))
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "crust"), np.loadtxt(model, delimiter=",", skiprows=1))
        before = sum(os.times()[2:4])
        subprocess.run([find_grt(), "greenfn", "-Mcrust", *job, "-Ogreens", *TUNING, *options], cwd=folder, check=True)
        seconds = sum(os.times()[2:4]) - before
        for distance_km, motion in zip(distances_km, impulses, strict=True):
            (place,) = Path(folder, "greens").glob(f"*_{distance_km}")
            for trace, (component, terms) in zip(motion, strengths.items(), strict=True):
                for term in filter(terms.get, terms):
                    trace += terms[term] * obspy.read(place / f"{term}{component}.sac")[0].data.astype(float)

    damping_per_s = DAMPING * np.pi / (samples * dt_s)
    fading = np.exp(-damping_per_s * dt_s * np.arange(samples))
    omega = 2 * np.pi * np.fft.rfftfreq(samples, dt_s) - 1j * damping_per_s
    return np.fft.irfft(np.fft.rfft(impulses * fading) * pulse.spectrum(omega) / (1j * omega)) / fading, seconds

"""One job for our seismograms and for PyGRT, which runs on one core with its options tuned for speed."""

import functools
import itertools
import os
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import obspy
from pygrt.cli import find_grt

import seisweep
from _timing import cpu_seconds
from seisweep_kernels.signals.time_functions import Hann

DAMPING = 1.75  # times pi over the record's length
TUNING = ("-K+k4+f+s1.05", "-Cn", "-P1", "-s")
TENSOR_N_M = 1e15 * np.array([[0.3, -0.7, 0.5], [-0.7, 1.1, 0.9], [0.5, 0.9, -0.4]])

_calls = itertools.count()


@dataclass(frozen=True)
class Shot:
    model: Path
    depth_km: float
    distances_km: Sequence[float]
    tensor_n_m: np.ndarray
    pulse: Hann
    dt_s: float
    samples: int


def compare(
    client: seisweep.Client, shot: Shot, peer_options: Sequence[str], ours: dict[str, dict[str, Any]]
) -> dict[str, float]:
    """Print the time and the misfit of PyGRT and of each of our settings, and return our times.

    A misfit is that of the worst distance, against the wavenumber method at a tolerance of 1e-5.
    """
    converged = our_traces(client, shot, tolerance=1e-5)
    works = {name: functools.partial(our_traces, client, shot, **settings) for name, settings in ours.items()}
    peer, peer_s = min((pygrt_traces(shot, *peer_options) for _ in range(3)), key=lambda run: run[1])
    ours_s = dict(zip(works, cpu_seconds(*works.values(), rounds=9), strict=True))
    runs = {"PyGRT, tuned": (peer, peer_s)} | {name: (work(), ours_s[name]) for name, work in works.items()}
    for name, (traces, seconds) in runs.items():
        misfits = np.linalg.norm(traces - converged, axis=(1, 2)) / np.linalg.norm(converged, axis=(1, 2))
        print(f"  {name:16} {seconds:6.3f} s  {peer_s / seconds:5.1f} times PyGRT  misfit {misfits.max():.1e}")
    return ours_s


def our_traces(client: seisweep.Client, shot: Shot, **settings: Any) -> np.ndarray:
    """Through the server. Each depth differs a little, so that nothing is reused."""
    elements = [shot.tensor_n_m[at] for at in ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))]
    result = client.synth(
        shot.model,
        depth_km=shot.depth_km + 1e-9 * next(_calls),
        distances_km=shot.distances_km,
        source="mt:" + ",".join(map(str, elements)),
        stf=f"hann:{shot.pulse.duration_s}",
        dt_s=shot.dt_s,
        duration_s=shot.dt_s * (shot.samples - 1),
        **settings,
    )
    return np.stack([np.stack(result[name]) for name in ("z_m", "r_m", "t_m")], axis=1)


def pygrt_traces(shot: Shot, *options: str) -> tuple[np.ndarray, float]:
    """[distance, component, sample] at azimuth 0, and the CPU time of the Green's functions alone.

    Those are for an impulse of moment, in 1e-20 cm per dyne cm.
    """
    m, distances_km, dt_s, samples = 1e-15 * shot.tensor_n_m, shot.distances_km, shot.dt_s, shot.samples
    even = {"EX": np.trace(m) / 3, "DD": (3 * m[2, 2] - np.trace(m)) / 6, "DS": -m[0, 2], "SS": (m[0, 0] - m[1, 1]) / 2}
    strengths = {"Z": even, "R": even, "T": {"DS": -m[1, 2], "SS": m[0, 1]}}
    sources = "-Ge" if np.array_equal(m, m[0, 0] * np.eye(3)) else "-Ges"
    places = f"-D{shot.depth_km}/0", f"-R{','.join(map(str, distances_km))}"
    job = (*places, f"-N{samples}/{dt_s}+w{DAMPING}+a", sources)
    impulses = np.zeros((len(distances_km), 3, samples))
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "crust"), np.loadtxt(shot.model, delimiter=",", skiprows=1))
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
    return np.fft.irfft(np.fft.rfft(impulses * fading) * shot.pulse.spectrum(omega) / (1j * omega)) / fading, seconds

"""Against PyGRT where the stored references have no case: water, ice, soft sediments, low Q, buried receivers."""

import subprocess

import numpy as np
import obspy
import pytest
from pygrt.cli import find_grt

from seisweep_kernels.signals.time_functions import Ricker
from synth.wavefields import FORCE, FORCE_TEXT, TENSOR, TENSOR_TEXT, layers, misfit, traces

SEDIMENT, CRUST, WATER = (2, 2.2, 1.0, 1.9), (0, 4.0, 2.3, 2.6), (3.2, 1.5, 0, 1.03)
OCEAN, ICE_SHELF = [WATER, SEDIMENT, CRUST], [(1.6, 3.8, 1.9, 0.92), WATER, CRUST]
BASIN = [(0.12, 1.5, 0.25, 1.7), (0.4, 1.8, 0.45, 1.9), CRUST]
LOSSY = [(1.6, 1.8, 0.8, 1.9, 10, 5), (*CRUST, 40, 20)]
# PyGRT's velocities hold at the Nyquist frequency, which is here our 1 Hz.
COUNT, DT_S, DAMPING_PER_S = 128, 0.5, 2.5 * np.pi / 64

M, F = 1e-15 * TENSOR, 1e-12 * FORCE
EVEN = {"EX": M.trace() / 3, "DD": M[2, 2] / 2 - M.trace() / 6, "DS": -M[0, 2], "SS": (M[0, 0] - M[1, 1]) / 2}
# Ours, PyGRT's option, and the strengths of its terms in Z and R, and in T.
SOURCES = {
    "explosion": ("explosion:1e15", "-Ge", {"EX": 1}, {}),
    "tensor": (TENSOR_TEXT, "-Ges", EVEN, {"DS": -M[1, 2], "SS": M[0, 1]}),
    "force": (FORCE_TEXT, "-Gvh", {"VF": F[2], "HF": F[0]}, {"HF": F[1]}),
}
CASES = {
    "sea floor": (OCEAN, "tensor", 8, 3.2001),
    "in the water": (OCEAN, "explosion", 6, 1.2),
    "air gun to a borehole": (OCEAN, "explosion", 1.2, 6.4),
    "under the ice": (ICE_SHELF, "explosion", 7.2, 0),
    "from the ice": (ICE_SHELF, "explosion", 0.8, 6),
    "soft sediments": (BASIN, "force", 2.4, 0),
    "low Q": (LOSSY, "tensor", 2.4, 0),
    "one depth": ([SEDIMENT, CRUST], "force", 1, 1),
}


def pygrt_traces(folder, rows, source, depth_km, receiver_depth_km):
    _, option, even, odd = SOURCES[source]
    np.savetxt(folder / "model", rows)
    job = ("-Mmodel", f"-D{depth_km}/{receiver_depth_km}", f"-N{COUNT}/{DT_S}+w2.5+a", "-R12", "-Ogreens", option)
    ending = ("-K+k8+f", "-Cn") if depth_km != receiver_depth_km else ("-K+k0.3+f", "-Cp")
    subprocess.run([find_grt(), "greenfn", *job, "-L80", *ending, "-P1", "-s"], cwd=folder, check=True)
    impulses = np.zeros((3, COUNT))
    for trace, component, terms in zip(impulses, "ZRT", (even, even, odd), strict=True):
        for term, strength in terms.items():
            trace += strength * obspy.read(folder / "greens" / "*" / f"{term}{component}.sac", "SAC")[0].data
    fading = np.exp(-DAMPING_PER_S * DT_S * np.arange(COUNT))
    omega = 2 * np.pi * np.fft.rfftfreq(COUNT, DT_S) - 1j * DAMPING_PER_S
    return np.fft.irfft(np.fft.rfft(impulses * fading) * Ricker(0.2).spectrum(omega) / (1j * omega)) / fading


@pytest.mark.parametrize(("rows", "source", "depth_km", "receiver_depth_km"), CASES.values(), ids=CASES)
def test_a_trace_matches_pygrt(client, tmp_path, rows, source, depth_km, receiver_depth_km):
    place = {"depth_km": depth_km, "receiver_depth_km": receiver_depth_km, "distances_km": 12}
    record = {"stf": "ricker:0.2", "dt_s": DT_S, "duration_s": 40}
    (ours,) = traces(client, layers(*rows), source=SOURCES[source][0], **record, **place)
    assert misfit(ours, pygrt_traces(tmp_path, rows, source, depth_km, receiver_depth_km)[:, :81]) < 1e-3

"""Water, ice and buried receivers against PyGRT, for which the stored references have no case."""

import subprocess

import numpy as np
import obspy
import pytest
from pygrt.cli import find_grt

from seisweep_kernels.signals.time_functions import Ricker
from synth.wavefields import layers, misfit, traces

SEDIMENT, CRUST, WATER = (0.5, 2.2, 1.0, 1.9), (0, 4.0, 2.3, 2.6), (0.8, 1.5, 0, 1.03)
OCEAN, ICE_SHELF = [WATER, SEDIMENT, CRUST], [(0.4, 3.8, 1.9, 0.92), WATER, CRUST]
COUNT, DT_S, DAMPING_PER_S = 128, 0.125, 2.5 * np.pi / 16


def pygrt_explosion(folder, rows, depth_km, receiver_depth_km):
    np.savetxt(folder / "model", rows)
    job = ("-Mmodel", f"-D{depth_km}/{receiver_depth_km}", f"-N{COUNT}/{DT_S}+w2.5+a", "-R3", "-Ogreens")
    subprocess.run([find_grt(), "greenfn", *job, "-L120", "-K+k8+f", "-Cn", "-Ge", "-P1", "-s"], cwd=folder, check=True)
    impulses = np.array([obspy.read(folder / "greens" / "*" / f"EX{name}.sac")[0].data for name in "ZR"], float)
    fading = np.exp(-DAMPING_PER_S * DT_S * np.arange(COUNT))
    omega = 2 * np.pi * np.fft.rfftfreq(COUNT, DT_S) - 1j * DAMPING_PER_S
    return np.fft.irfft(np.fft.rfft(impulses * fading) * Ricker(0.8).spectrum(omega) / (1j * omega)) / fading


@pytest.mark.parametrize(
    ("rows", "depth_km", "receiver_depth_km"),
    [(OCEAN, 2, 0.8001), (OCEAN, 1.5, 0.3), (OCEAN, 0.3, 1.6), (ICE_SHELF, 1.8, 0), (ICE_SHELF, 0.2, 1.5)],
    ids=["sea floor", "in the water", "air gun to a borehole", "under the ice", "from the ice"],
)
def test_an_explosion_matches_pygrt(client, tmp_path, rows, depth_km, receiver_depth_km):
    place = {"depth_km": depth_km, "receiver_depth_km": receiver_depth_km, "distances_km": 3}
    (ours,) = traces(
        client, layers(*rows), source="explosion:1e15", stf="ricker:0.8", dt_s=DT_S, duration_s=10, **place
    )
    assert misfit(ours[:2], pygrt_explosion(tmp_path, rows, depth_km, receiver_depth_km)[:, :81]) < 2e-3

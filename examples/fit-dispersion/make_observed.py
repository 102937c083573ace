"""Writes observed.csv: synthetic Rayleigh phase velocities of a known site, with 2% of seeded noise."""

from pathlib import Path

import numpy as np

import seisweep

site = seisweep.Model.layers(
    thickness_km=[0.004, 0.018, 0],
    vp_km_s=[0.32, 0.66, 1.5],
    vs_km_s=[0.16, 0.33, 0.75],
    density_g_cm3=[1.8, 1.9, 2.1],
)
noise = np.random.default_rng(1)
lines = [
    "# Synthetic data, made by make_observed.py: 4 m at 160 m/s and 18 m at 330 m/s, over 750 m/s.",
    "wave,mode,frequency_hz,phase_velocity_m_s,uncertainty_m_s",
]
with seisweep.connect() as client:
    for mode, frequencies_hz in ((0, np.geomspace(50, 3, 16)), (1, np.geomspace(50, 12, 6))):
        for root in client.dispersion(site, modes=mode, frequencies_hz=frequencies_hz.round(2)).rows():
            speed = 1e3 * root["phase_velocity_km_s"]
            observed = speed * (1 + 0.02 * noise.normal())
            lines.append(f"rayleigh,{mode},{root['frequency_hz']:g},{observed:.1f},{0.02 * speed:.1f}")
Path(__file__).with_name("observed.csv").write_text("\n".join(lines) + "\n")

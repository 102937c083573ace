"""Writes picks.csv: synthetic P picks, first and later arrivals, along a refraction profile over hidden.nd."""

from pathlib import Path

import numpy as np

import seisweep

FOLDER = Path(__file__).parent
NOISE_S = 0.05

with seisweep.connect() as client:
    rays = client.times(FOLDER / "hidden.nd", phases="P", distances_km=np.arange(200, 2401, 50), amplitudes=True)

# Only an arrival with a fifth of the strongest one's amplitude at its station would be seen.
amplitude, station = rays.tables["amplitudes"]["amplitude_per_km"], rays["receiver"]
strongest = np.zeros(station.max() + 1)
np.maximum.at(strongest, station, amplitude)
seen = amplitude > strongest[station] / 5

picked_s = rays["time_s"][seen] + np.random.default_rng(1).normal(0, NOISE_S, seen.sum())
rows = [f"P,{km:g},{time_s:.3f},{NOISE_S}" for km, time_s in zip(rays["distance_km"][seen], picked_s, strict=True)]
(FOLDER / "picks.csv").write_text("\n".join(["# Synthetic picks", "phase,distance_km,time_s,uncertainty_s", *rows, ""]))

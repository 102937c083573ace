"""Synthetic flat models for the tests of rays and generalized rays: rows of thickness, vp, vs and density."""

import numpy as np

import seisweep
from reference_data import DATA

CRUST = [(4, 5.2, 3, 2.5), (14, 6.1, 3.5, 2.75), (14, 6.7, 3.85, 2.95), (0, 8.1, 4.6, 3.35)]
SOIL = [(0.01, 0.5, 0.15, 1.7), (0.03, 1.6, 0.4, 1.9), (0, 4, 2.2, 2.5)]
SEA = [(2, 1.5, 0, 1), (3, 5, 2.8, 2.6), (1.7, 4, 2.1, 2.4), (0, 8, 4.5, 3.3)]


def layers(rows):
    names = ("thickness_km", "vp_km_s", "vs_km_s", "density_g_cm3", "qp", "qs")
    return seisweep.Model.layers(**dict(zip(names, np.array(rows, float).T, strict=False)))


def reference_model(name):
    return DATA / "synthetics" / f"model_{name}.csv"

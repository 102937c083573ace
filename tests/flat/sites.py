"""Synthetic models for the tests of flat layers, as rows of thickness, vp, vs and density."""

import numpy as np

from reference_data import DATA

FOLDER = DATA / "flat-layers"

PAVEMENT = [(0.0002, 4.2, 2.5, 2.4), (0.005, 0.3, 0.1, 1.8), (0, 1.5, 0.2, 2)]
BURIED_SLAB = [(0.003, 0.3, 0.08, 1.7), (0.0001, 5, 3, 2.6), (0.01, 1.5, 0.1, 1.8), (0, 5, 3, 2.6)]
LAKE_ICE = [(0.001, 3.8, 1.8, 0.92), (0.1, 1.45, 0, 1.02), (0, 4, 2.2, 2.5)]
SEA_ICE = [(0.001, 3.8, 1.8, 0.92), (0, 1.45, 0, 1.02)]
TWO_WATERS = [(2, 1.5, 0, 1.03), (2, 1.55, 0, 1.05), (0.5, 1.9, 0.5, 1.9), (0, 8.1, 4.6, 3.35)]


def reference_rows(name):
    return np.loadtxt(FOLDER / f"{name}.csv", delimiter=",", skiprows=1)

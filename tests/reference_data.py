"""Reads the tables under tests/data."""

from pathlib import Path

import numpy as np

DATA = Path(__file__).parent / "data"


def read_table(path):
    """A structured array with the file's headings as fields; an empty cell is NaN."""
    return np.genfromtxt(DATA / path, delimiter=",", names=True, dtype=None, encoding="utf-8", filling_values=np.nan)

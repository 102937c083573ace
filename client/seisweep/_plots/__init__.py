"""Figures. Importing this package without matplotlib says how to install it."""

import importlib.util

from seisweep._errors import SeisweepError

if importlib.util.find_spec("matplotlib") is None:
    raise SeisweepError("figures need matplotlib: pip install matplotlib")

"""What is drawn over a result: observed dispersion, or the times of picks or arrivals."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from seisweep._errors import InputError
from seisweep._formats.headed_table import find_headings, rows_under
from seisweep._formats.text import NumberReader, read_text
from seisweep._observed import observed_table
from seisweep._operations import COMMANDS
from seisweep._origin import Origin
from seisweep._table import Table, from_message

_NUMBERS = ("time_s", "distance_km", "distance_deg", "receiver", "uncertainty_s", "amplitude")
_NAMES = ("phase", "code")


def overlay_of(origin: Origin, given: Any) -> Table | None:
    """By default, what the sweep was fitted to."""
    if given is None:
        return from_message(origin.sweep.fit.observed) if origin.sweep.fit.observed.columns else None
    if origin.operation == "dispersion":
        return from_message(observed_table(COMMANDS["dispersion"], given, None, Path()))
    if isinstance(given, str | os.PathLike):
        return _read_times(Path(given))
    if isinstance(given, Table):
        return given
    return Table({name: np.atleast_1d(values) for name, values in dict(given).items()})


def _read_times(path: Path) -> Table:
    """Other columns are passed over, so the CSV of `times` or `arrivals` serves as it is."""
    text, read_number = read_text(path), NumberReader(path)
    if (headings := find_headings(text, (*_NUMBERS, *_NAMES))) is None or "time_s" not in headings.names:
        raise InputError(f"{path}: no line has the headings time_s and distance_km, distance_deg or receiver")
    rows = list(rows_under(path, text, headings))
    return Table(
        {
            name: np.array([read_number(row[place], line) if name in _NUMBERS else row[place] for line, row in rows])
            for place, name in enumerate(headings.names)
            if name in (*_NUMBERS, *_NAMES)
        }
    )

"""CSV files of samples in time: a source time function, and observed seismograms."""

import itertools
from pathlib import Path
from typing import Any

from seisweep._errors import InputError, unknown_word
from seisweep._formats.headed_table import read_headed_table
from seisweep._formats.text import read_text

_UNITS = ("m", "m_s", "m_s2")
_PLACE = ("receiver", "distance_km", "azimuth_deg")


def read_rate_samples(path: Path) -> dict[str, list[float]]:
    """The fields of `RateSamples`, from the columns time_s and rate."""
    table = read_headed_table(path, read_text(path), ("time_s", "rate"))
    times_s = table.columns["time_s"]
    for row, line in enumerate(table.lines):
        if times_s[row] < 0 or (row and times_s[row] <= times_s[row - 1]):
            raise InputError(f"{path}, line {line}: time_s must rise from row to row, from 0 or later")
    return {"times_s": times_s, "rates": table.columns["rate"]}


def read_observed_traces(path: Path, format_name: str | None) -> dict[str, list[Any]]:
    """A row for each receiver, from a file with a line for each sample, as `synth` prints it."""
    if format_name not in (None, "csv"):
        raise unknown_word("the format", format_name, ["csv"])
    measured = [f"{name}_{unit}" for unit in _UNITS for name in ("z", "r", "t", "uncertainty")]
    optional = ("receiver", "azimuth_deg", *measured)
    table = read_headed_table(path, read_text(path), ("distance_km", "time_s"), optional)
    columns = table.columns
    traces = [name for name in measured if name in columns and not name.startswith("uncertainty")]
    if not traces:
        raise InputError(f"{path}: there is no column of samples, such as z_m, r_m_s or t_m_s2")
    unit = traces[0].partition("_")[2]
    if strays := [name for name in measured if name in columns and name.partition("_")[2] != unit]:
        raise InputError(f"{path}: the columns {traces[0]} and {strays[0]} are in different units")

    place = [name for name in _PLACE if name in columns]
    receivers: dict[tuple[float, ...], list[int]] = {}
    for row, key in enumerate(zip(*(columns[name] for name in place), strict=True)):
        receivers.setdefault(key, []).append(row)
    times_s, uncertainties = columns["time_s"], columns.get(f"uncertainty_{unit}", [])
    for rows in receivers.values():
        for before, row in itertools.pairwise(rows):
            if times_s[row] <= times_s[before]:
                raise InputError(f"{path}, line {table.lines[row]}: time_s must rise through a receiver's rows")
        for row in rows if uncertainties else ():
            if not 0 < uncertainties[row] == uncertainties[rows[0]]:
                complaint = f"uncertainty_{unit} must be positive, and the same in all of a receiver's rows"
                raise InputError(f"{path}, line {table.lines[row]}: {complaint}")
    observed = {name: [columns[name][rows[0]] for rows in receivers.values()] for name in place}
    if uncertainties:
        observed["uncertainty"] = [uncertainties[rows[0]] for rows in receivers.values()]
    for name in ("time_s", *traces):
        observed[name] = [[columns[name][row] for row in rows] for rows in receivers.values()]
    return observed

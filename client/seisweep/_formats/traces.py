"""CSV files of samples in time: a source time function, and observed seismograms."""

from pathlib import Path

from seisweep._errors import InputError
from seisweep._formats.headed_table import read_headed_table
from seisweep._formats.text import read_text


def read_rate_samples(path: Path) -> dict[str, list[float]]:
    """The fields of `RateSamples`, from the columns time_s and rate."""
    table = read_headed_table(path, read_text(path), ("time_s", "rate"))
    times_s = table.columns["time_s"]
    for row, line in enumerate(table.lines):
        if times_s[row] < 0 or (row and times_s[row] <= times_s[row - 1]):
            raise InputError(f"{path}, line {line}: time_s must rise from row to row, from 0 or later")
    return {"times_s": times_s, "rates": table.columns["rate"]}

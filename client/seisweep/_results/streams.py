"""Seismograms as ObsPy traces, and as the SAC and MiniSEED files that ObsPy writes."""

import itertools
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import obspy

from seisweep._errors import InputError
from seisweep._formats.writing import writing
from seisweep._results.traces import Seismogram, seismograms
from seisweep._table import Table

_BANDS = ((1000, "F"), (250, "C"), (80, "H"), (10, "B"), (1.01, "M"), (0.5, "L"), (0.05, "V"), (0, "U"))  # from, in Hz
_SAC_ZERO_IS_ORIGIN = 11


def _instant(origin_time: Any) -> obspy.UTCDateTime:
    try:
        return obspy.UTCDateTime(0 if origin_time is None else origin_time)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"the origin time {origin_time!r} is not a time such as 2011-03-11T05:46:24") from None


def _trace(seismogram: Seismogram, origin_time: obspy.UTCDateTime) -> obspy.Trace:
    s = seismogram
    band = next(code for lowest_hz, code in _BANDS if 1 / s.dt_s >= lowest_hz)
    sac: dict[str, Any] = {"o": 0.0, "b": float(s.times_s[0]), "iztype": _SAC_ZERO_IS_ORIGIN, "lcalda": 0, "lpspol": 1}
    sac |= {"dist": s.distance_km, "az": s.azimuth_deg, "cmpinc": 0.0 if s.component == "Z" else 90.0, "kuser0": s.unit}
    stats = {
        "network": "SY",
        "station": f"{s.receiver:05}",
        "location": "" if s.case is None else f"{s.case:02}",
        "channel": f"{band}X{s.component}",
        "starttime": origin_time + float(s.times_s[0]),
        "delta": s.dt_s,
        "origin_time": origin_time,
        "distance": 1e3 * s.distance_km,
        "azimuth": s.azimuth_deg,
        "units": s.unit,
    }
    if s.component == "Z" or not s.on_sphere:  # on a sphere, bearings at the receiver depend on where the source is
        sac["cmpaz"] = {"Z": 0.0, "R": s.azimuth_deg % 360, "T": (s.azimuth_deg + 90) % 360}[s.component]
    if not s.on_sphere:
        sac["baz"] = stats["back_azimuth"] = (s.azimuth_deg + 180) % 360
    if s.depth_km is not None:
        sac["evdp"] = s.depth_km
    if s.case is not None:
        stats |= {"case": s.case, "axes": s.axes}
    return obspy.Trace(s.samples.copy(), stats | {"sac": sac})


def to_stream(table: Table, origin_time: Any) -> obspy.Stream:
    instant = _instant(origin_time)
    return obspy.Stream([_trace(seismogram, instant) for seismogram in seismograms(table)])


def _traces(pages: Iterable[Table], origin_time: Any) -> Iterator[obspy.Trace]:
    """The case moves from the location code, which has two characters in a file, to the file's name."""
    for page in pages:
        for trace in to_stream(page, origin_time):
            trace.stats.location = ""
            yield trace


def _stem(path: Path, trace: obspy.Trace) -> str:
    return f"{path.stem}.case-{trace.stats.case}" if "case" in trace.stats else path.stem


def write_sac(pages: Iterable[Table], path: Path, origin_time: Any) -> Iterator[Path]:
    """A file for each trace."""
    for trace in _traces(pages, origin_time):
        target = path.with_stem(f"{_stem(path, trace)}.{trace.stats.station}.{trace.stats.component}")
        with writing(target) as draft:
            trace.write(str(draft), "SAC")
        yield target


def write_miniseed(pages: Iterable[Table], path: Path, origin_time: Any) -> Iterator[Path]:
    """A file for each case."""
    for stem, traces in itertools.groupby(_traces(pages, origin_time), lambda trace: _stem(path, trace)):
        with writing(path.with_stem(stem)) as draft, draft.open("wb") as file:
            for trace in traces:
                trace.write(file, "MSEED", encoding="FLOAT64")
        yield path.with_stem(stem)

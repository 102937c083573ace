"""Seismic records and station inventories, which ObsPy reads. No other module imports it."""

import glob
import math
import os
import statistics
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from seisweep._errors import InputError, ModelWarning
from seisweep._formats import trace_headers
from seisweep._formats.stations import Station, properties_of, read_station_table
from seisweep._formats.text import read_text
from seisweep._model import Model
from seisweep._recordings import add_samples
from seisweep_proto.instants import parse_instant
from seisweep_proto.v1 import model_pb2

PathLike = str | os.PathLike[str]

_MOST_SAMPLES = 30_000_000


def read_recordings(
    files: PathLike | Sequence[PathLike],
    stations: PathLike | None = None,
    trim: Sequence[str | datetime] | None = None,
) -> Model:
    """Read the records of an array from MiniSEED, SAC, SEG-Y or any other files that ObsPy knows.

    A file's name may hold * and ?. `stations` is a StationXML or CSV file; without it, positions come from the records'
    headers. `trim`, a start and an end in UTC, keeps only that stretch of long files.
    """
    span, message, sample_count = _span(trim), model_pb2.Model(), 0
    channels: dict[str, Any] = {}
    positions: dict[str, dict[str, float]] = {}
    for path in _paths(files):
        with _reading(path, "seismic records"):
            # ObsPy takes a name for a pattern, and a relative one may look like an address.
            stream = _obspy().read(glob.escape(str(path.resolve())), **span)
            if (sample_count := sample_count + sum(map(len, stream))) > _MOST_SAMPLES:
                raise InputError(
                    f"the files hold more than {_MOST_SAMPLES:,} samples; read a part with --trim START,END"
                )
            for number, (trace, position) in enumerate(zip(stream, trace_headers.positions_in(stream), strict=True), 1):
                stats = trace.stats
                if trace.data.dtype.kind not in "iuf" or not stats.sampling_rate or trace_headers.is_auxiliary(stats):
                    continue  # a station's log, or a time break
                name = trace.id if stats.station else str(number) if len(stream) > 1 else path.stem
                if positions.setdefault(name, position) != position and stations is None:
                    raise InputError(f"{path}: its channel {name} stands elsewhere than in an earlier record")
                if name not in channels:
                    channels[name] = message.recordings.channels.add(name=name)
                start_unix_ns = stats.starttime.ns + round(1e9 * trace_headers.delay_s(stats))
                add_samples(channels[name], start_unix_ns, stats.delta, trace.data)
    for name in [name for name, channel in channels.items() if not channel.segments]:
        warnings.warn(f"channel {name} has no samples that are numbers", ModelWarning, stacklevel=2)
        message.recordings.channels.remove(channels.pop(name))
    if not channels:
        raise InputError(f"the files hold no samples{' in the stretch that is kept by trim' if trim else ''}")

    entries = [] if stations is None else _read_stations(Path(stations), list(channels))
    for name, channel in channels.items():
        if stations is not None:
            start_unix_ns = min(segment.start_unix_ns for segment in channel.segments)
            positions[name] = properties_of(name, start_unix_ns, entries, Path(stations))
        for field, value in positions[name].items():
            setattr(channel, field, value)
    if stations is not None and not any(positions[name] for name in channels):
        raise InputError(f"{stations}: it lists none of the channels, such as {next(iter(channels))}, at their time")
    return Model(message)


def files_matching(path: Path) -> list[Path]:
    """The file of that name, or else those that it matches as a pattern."""
    name = os.path.expanduser(path)
    return [Path(name)] if os.path.exists(name) else sorted(map(Path, glob.glob(name)))


def _paths(files: PathLike | Sequence[PathLike]) -> Iterator[Path]:
    for file in [files] if isinstance(files, str | os.PathLike) else files:
        if not isinstance(file, str | os.PathLike):
            raise InputError(f"files: must be paths, not {type(file).__name__}; Model.recordings takes arrays")
        if not (paths := files_matching(Path(file))):
            raise InputError(f"cannot read {file}: there is no such file")
        yield from paths


def _span(trim: Sequence[str | datetime] | None) -> dict[str, Any]:
    if trim is None:
        return {}
    try:
        instants = [parse_instant(str(time)) for time in trim]
    except ValueError as error:
        raise InputError(f"trim: {error}") from None
    if len(instants) != 2 or instants[0] >= instants[1]:
        raise InputError("trim: must be a start and a later end")
    return {key: _obspy().UTCDateTime(ns=ns) for key, ns in zip(("starttime", "endtime"), instants, strict=True)}


def _obspy() -> Any:
    try:
        import obspy
    except ImportError:
        raise InputError("reading recordings needs ObsPy: pip install 'seisweep[recordings]'") from None
    return obspy


@contextmanager
def _reading(path: Path, what: str) -> Iterator[None]:
    """ObsPy's readers raise errors of every class, and warn of what they skip without naming the file."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            yield
    except InputError:
        raise
    except Exception as error:
        reason = "its format is unknown" if "Unknown format" in str(error) else " ".join(str(error).split())[:300]
        raise InputError(f"cannot read {path} as {what}: {reason or type(error).__name__}") from None
    for warning in caught:
        if "mseed" in warning.filename and issubclass(warning.category, UserWarning):
            warnings.warn(f"{path}: {warning.message}", ModelWarning, stacklevel=4)
            break


def _read_stations(path: Path, channel_names: list[str]) -> list[Station]:
    text = read_text(path)
    first_line = text.lstrip().partition("\n")[0]
    if not (first_line.startswith(("<", "000001V")) or "|" in first_line):  # XML, dataless SEED or FDSN's text
        return read_station_table(path, text, channel_names)
    with _reading(path, "a station inventory"):
        inventory = _obspy().read_inventory(glob.escape(str(path.resolve())))
    stations, reversed_without_gain = [], []
    for network in inventory:
        for site in network:
            stations.append(_entry(site, network.code, site.code, None, None))
            for channel in site:
                stations.append(entry := _entry(channel, network.code, site.code, channel.location_code, channel.code))
                sensitivity = channel.response and channel.response.instrument_sensitivity
                points_down = (channel.dip or 0) > 45
                if sensitivity and sensitivity.value:
                    entry.properties["gain"] = float(-sensitivity.value if points_down else sensitivity.value)
                elif points_down:
                    reversed_without_gain.append(entry)
    gains = [abs(entry.properties["gain"]) for entry in stations if "gain" in entry.properties]
    for entry in reversed_without_gain:
        entry.properties["gain"] = -statistics.median(gains or [1.0])
    return stations


def _entry(node: Any, *codes: str | None) -> Station:
    position = {"latitude_deg": float(node.latitude), "longitude_deg": float(node.longitude)}
    entry = Station(codes, position, f"the epoch from {node.start_date}")
    until_unix_ns = node.end_date.ns if node.end_date else math.inf
    return replace(
        entry, from_unix_ns=node.start_date.ns if node.start_date else -math.inf, until_unix_ns=until_unix_ns
    )

"""The message of an array's recordings: built from runs of samples, and read back as traces."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seisweep._errors import InputError
from seisweep._messages import fill
from seisweep._table import Table
from seisweep_proto.arrays import pack_array, unpack_array
from seisweep_proto.instants import format_instant, parse_instant
from seisweep_proto.v1.recordings_pb2 import RecordedChannel, Recordings

_MOST_SEGMENTS = 100_000


def add_samples(channel: RecordedChannel, start_unix_ns: int, dt_s: float, samples: ArrayLike) -> None:
    """Samples that are masked or not finite become gaps."""
    with np.errstate(invalid="ignore"):
        values = np.ma.filled(np.ma.asarray(samples, np.float64), np.nan)
    if values.ndim != 1 or not 0 < dt_s < np.inf:
        raise ValueError("it needs one row of samples, and a positive time between them")
    edges = np.flatnonzero(np.diff(np.isfinite(values), prepend=False, append=False)).reshape(-1, 2)
    if len(edges) > _MOST_SEGMENTS:
        raise ValueError(f"it has more than {_MOST_SEGMENTS:,} gaps")
    for begin, end in edges.tolist():
        start_ns = start_unix_ns + round(1e9 * dt_s * begin)
        channel.segments.add(start_unix_ns=start_ns, dt_s=dt_s, samples=pack_array(values[begin:end]))


def from_arrays(
    samples: Sequence[ArrayLike],
    dt_s: ArrayLike,
    start_time: str | datetime | Sequence[str | datetime],
    names: Sequence[str] | None,
    properties: Mapping[str, ArrayLike | None],
) -> Recordings:
    columns = {}
    for key, values in {"dt_s": dt_s, "start_time": start_time, "name": names, **properties}.items():
        try:
            columns[key] = np.broadcast_to(np.array(values, object), len(samples)).tolist()
        except (TypeError, ValueError):
            raise InputError(f"{key}: must be one value, or one for each row of samples") from None
    message = Recordings()
    for index, row in enumerate(samples):
        given = {key: column[index] for key, column in columns.items()}
        step_s, start = given.pop("dt_s"), str(given.pop("start_time"))
        channel = fill(message.channels.add(name=str(index + 1)), given)
        try:
            add_samples(channel, parse_instant(start), step_s, row)
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(f"channel {channel.name}: {error}") from None
    return message


def traces_of(message: Recordings) -> Table:
    """A row for each segment, with the properties that any channel has. time_s counts from the earliest sample."""
    rows: list[Any] = [(channel, segment) for channel in message.channels for segment in channel.segments]
    columns = {"channel": np.array([channel.name for channel, _ in rows])}
    for name in (field.name for field in RecordedChannel.DESCRIPTOR.fields if field.has_presence):
        cells = [getattr(channel, name) if channel.HasField(name) else np.nan for channel, _ in rows]
        if not np.isnan(cells).all():
            columns[name] = np.ma.masked_invalid(cells) if np.isnan(cells).any() else np.array(cells)
    columns["start_time"] = np.array([format_instant(segment.start_unix_ns) for _, segment in rows])
    columns["dt_s"] = np.array([segment.dt_s for _, segment in rows])
    columns["time_s"], columns["amplitude"] = np.full(len(rows), None), np.full(len(rows), None)
    earliest_ns = min((segment.start_unix_ns for _, segment in rows), default=0)
    for row, (_, segment) in enumerate(rows):
        columns["amplitude"][row] = samples = unpack_array(segment.samples)
        times_s = (segment.start_unix_ns - earliest_ns) / 1e9 + segment.dt_s * np.arange(len(samples))
        columns["time_s"][row] = times_s.round(9)
    return Table(columns)

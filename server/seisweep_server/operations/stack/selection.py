"""Which channels and which stretch of time a request asks for."""

import fnmatch
import math
import re
from dataclasses import replace

import numpy as np

from seisweep_kernels.stacking.gathering import Window
from seisweep_kernels.stacking.recordings import Channel, Recordings
from seisweep_proto.instants import format_instant
from seisweep_proto.v1.stack_pb2 import Stack
from seisweep_server.errors import InvalidFieldError
from seisweep_server.operations.stack.request import corners_hz, seconds_in

Notes = list[tuple[str | None, str]]  # the rows of the table "missing": a channel's name, if any, and a reason

MAX_WINDOW_SAMPLES = 2_000_000
_SLACK = 1e-4  # of a sample


def _codes(channel: Channel) -> list[str]:
    """Network, station, location and channel, or nothing for a name of another form."""
    codes = channel.name.split(".")
    return codes if len(codes) == 4 else []


def _matching(channels: tuple[Channel, ...], pattern: str, field: str) -> set[str]:
    matches = re.compile(fnmatch.translate(pattern), re.IGNORECASE).match
    names = {channel.name for channel in channels if any(map(matches, [channel.name, *_codes(channel)[1::2]]))}
    if not names:
        raise InvalidFieldError(field, f"{pattern!r} matches no channel; the first is named {channels[0].name}")
    return names


def choose_channels(recordings: Recordings, request: Stack, notes: Notes) -> list[Channel]:
    """Those asked for that have a position, each with its weight."""
    every = recordings.channels
    if request.channels:
        wanted = set().union(*(_matching(every, pattern, "channels") for pattern in request.channels))
    else:
        wanted = _one_component(every, notes)
    weights = {channel.name: 1.0 if channel.weight is None else channel.weight for channel in every}
    for given in request.weights:
        weights |= dict.fromkeys(_matching(every, given.channels, "weights"), given.weight)
    channels = [replace(c, weight=weights[c.name]) for c in every if c.name in wanted and weights[c.name]]
    if channels and not any(channel.has_position for channel in channels):
        raise InvalidFieldError("stations", f"no channel has a position; give a file that lists {channels[0].name}")
    notes += [(channel.name, "left out: it has no position") for channel in channels if not channel.has_position]
    return at_least_two([channel for channel in channels if channel.has_position], notes)


def _one_component(channels: tuple[Channel, ...], notes: Notes) -> set[str]:
    components = {channel.name: "".join(_codes(channel)[3:])[-1:].upper() for channel in channels}
    if len(kinds := set(components.values()) - {""}) <= 1:
        return set(components)
    if "Z" not in kinds:
        listed = ", ".join(sorted(kinds))
        raise InvalidFieldError(
            "channels", f"the recordings have the components {listed}; choose one, as in '*{min(kinds)}'"
        )
    vertical = {name for name, component in components.items() if component == "Z"}
    notes.append((None, f"{len(channels) - len(vertical)} channels that are not vertical are left out"))
    return vertical


def at_least_two(channels: list[Channel], notes: Notes) -> list[Channel]:
    if len(channels) < 2:
        reasons = "".join([f"; {name} is {reason}" for name, reason in notes if name and "left out" in reason][-3:])
        raise InvalidFieldError("channels", f"a stack needs two, and {len(channels)} can be used{reasons}")
    return channels


def spans_s(channels: list[Channel], origin_unix_ns: int) -> tuple[list[float], list[float]]:
    """When the channels begin and when they end, each in order."""
    starts_s = sorted(channel.segments[0].start_after(origin_unix_ns) for channel in channels)
    return starts_s, sorted(max(part.end_after(origin_unix_ns) for part in c.segments) for c in channels)


def choose_window(channels: list[Channel], origin_unix_ns: int, request: Stack, notes: Notes) -> Window:
    """On the samples of the first of the most finely sampled channels, and within what was recorded."""
    starts_s, ends_s = spans_s(channels, origin_unix_ns)
    start_s, end_s = (seconds_in(request, field, origin_unix_ns) for field in ("start_time", "end_time"))
    start_s = starts_s[len(channels) // 2] if start_s is None else start_s
    if end_s is None:
        end_s = start_s + request.duration_s if request.duration_s else ends_s[(len(channels) - 1) // 2]
    if request.end_time and request.start_time and end_s <= start_s:
        raise InvalidFieldError("end_time", "must be later than the start")
    start_s, end_s = start_s + request.shift_s, end_s + request.shift_s

    parts = [part for channel in channels for part in channel.segments]
    parts = [p for p in parts if p.start_after(origin_unix_ns) <= end_s and p.end_after(origin_unix_ns) >= start_s]
    recorded = " to ".join(format_instant(origin_unix_ns + round(1e9 * time_s)) for time_s in (starts_s[0], ends_s[-1]))
    if not parts or end_s <= start_s:
        raise InvalidFieldError("start_time", f"the window holds no samples; the recordings run from {recorded}")
    finest = parts[int(np.argmin([part.dt_s for part in parts]))]
    anchor_s, dt_s = finest.start_after(origin_unix_ns), finest.dt_s
    if start_s < starts_s[0] - 1.5 * dt_s or end_s > ends_s[-1] + 1.5 * dt_s:
        notes.append((None, f"the window is cut to the recordings, which run from {recorded}"))
    first = math.ceil((max(start_s, starts_s[0]) - anchor_s) / dt_s - _SLACK)
    count = math.floor((min(end_s, ends_s[-1]) - anchor_s) / dt_s + _SLACK) - first + 1
    if not 2 <= count <= MAX_WINDOW_SAMPLES:
        raise InvalidFieldError(
            "end_time", f"the window has {count:,} samples; it may have 2 to {MAX_WINDOW_SAMPLES:,}"
        )
    for corner_hz in filter(None, corners_hz(request)):
        if not 1e-6 <= corner_hz * dt_s < 0.5:
            limits = f"from {1e-6 / dt_s:g} Hz to below the Nyquist frequency, {0.5 / dt_s:g} Hz"
            raise InvalidFieldError("band_hz", f"a corner must be {limits}, not {corner_hz:g}")
    return Window(origin_unix_ns, anchor_s + first * dt_s, dt_s, count)

"""The records of an array of sensors, and what makes them unusable."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seisweep_kernels.arrays import Floats
from seisweep_kernels.earth.materials import ImpossibleModelError

MAX_CHANNELS = 2000
MAX_SEGMENTS = 100_000
MAX_SAMPLES = 30_000_000
_LARGEST_SAMPLE = 1e50  # with any two gains, its square is still finite
_RANGES = {
    "latitude_deg": (-90, 90),
    "longitude_deg": (-360, 360),
    "east_km": (-1e5, 1e5),
    "north_km": (-1e5, 1e5),
    "weight": (0, 1e6),
}


@dataclass(frozen=True)
class Segment:
    start_unix_ns: int
    dt_s: float
    samples: Floats

    def start_after(self, unix_ns: int) -> float:
        return (self.start_unix_ns - unix_ns) / 1e9

    def end_after(self, unix_ns: int) -> float:
        """The time of the last sample."""
        return self.start_after(unix_ns) + self.dt_s * (len(self.samples) - 1)


@dataclass(frozen=True)
class Channel:
    name: str
    segments: tuple[Segment, ...]  # by start
    latitude_deg: float | None = None
    longitude_deg: float | None = None
    east_km: float | None = None
    north_km: float | None = None
    gain: float | None = None
    weight: float | None = None

    @property
    def has_position(self) -> bool:
        return self.latitude_deg is not None or self.east_km is not None

    def _fault(self) -> str | None:
        for name, (least, most) in _RANGES.items():
            if (value := getattr(self, name)) is not None and not least <= value <= most:
                return f"{name} must be from {least:g} to {most:g}, not {value:g}"
        given = [value is not None for value in (self.latitude_deg, self.longitude_deg, self.east_km, self.north_km)]
        if given[0] != given[1] or given[2] != given[3] or all(given):
            return "its position must be latitude_deg with longitude_deg, or east_km with north_km"
        if self.gain is not None and not 1e-30 <= abs(self.gain) <= 1e30:
            return f"the size of gain must be from 1e-30 to 1e30, not {self.gain:g}"
        if not self.segments:
            return "it has no samples"
        for segment in self.segments:
            if not 1e-8 <= segment.dt_s <= 1e4:
                return f"dt_s must be from 1e-8 to 1e4, not {segment.dt_s:g}"
            if segment.samples.ndim != 1 or not len(segment.samples):
                return "a segment's samples must be a list of at least one number"
            if not np.abs(segment.samples).max() <= _LARGEST_SAMPLE:
                return f"samples must be finite and within {_LARGEST_SAMPLE:g}; leave a gap where there are none"
            if segment.end_after(0) > 2**63 / 1e9:
                return "it runs past the year 2262"
        return None


@dataclass(frozen=True)
class Recordings:
    channels: tuple[Channel, ...]

    @cached_property
    def start_unix_ns(self) -> int:
        """The earliest sample, from which times in seconds count."""
        return min(channel.segments[0].start_unix_ns for channel in self.channels)

    def check(self) -> None:
        segments = [segment for channel in self.channels for segment in channel.segments]
        for what, count, most in (
            ("channels", len(self.channels), MAX_CHANNELS),
            ("segments", len(segments), MAX_SEGMENTS),
            ("samples", sum(segment.samples.size for segment in segments), MAX_SAMPLES),
        ):
            if not 0 < count <= most:
                raise ImpossibleModelError(f"the recordings have {count:,} {what}; they may have 1 to {most:,}")
        for name, count in Counter(channel.name for channel in self.channels).items():
            if count > 1 or not 0 < len(name) <= 200 or not name.isprintable():
                raise ImpossibleModelError(
                    f"channel {name[:200]!r} needs its own name, of 1 to 200 printable characters"
                )
        for channel in self.channels:
            if fault := channel._fault():
                raise ImpossibleModelError(f"channel {channel.name}: {fault}")
        if len({channel.east_km is None for channel in self.channels if channel.has_position}) > 1:
            raise ImpossibleModelError("some channels have a latitude and longitude, and others east_km and north_km")

"""One channel's segments, whatever their starts and rates, cleaned and put on the array's common time axis."""

import math
from dataclasses import dataclass

import numpy as np

from seisweep_kernels.arrays import Floats
from seisweep_kernels.stacking.cleaning import DESPIKING_REACH, Butterworth, despike
from seisweep_kernels.stacking.interpolation import HALF_TAPS, interpolate
from seisweep_kernels.stacking.recordings import Channel

_SLACK = 1e-6  # of a sample
_MOST_TEAR = 0.01  # of a sample: segments that meet as well as this are one


@dataclass(frozen=True)
class Window:
    origin_unix_ns: int
    start_s: float  # after the origin
    dt_s: float
    count: int

    @property
    def end_s(self) -> float:
        return self.start_s + self.dt_s * (self.count - 1)

    def widened(self, margin: int) -> "Window":
        return Window(self.origin_unix_ns, self.start_s - margin * self.dt_s, self.dt_s, self.count + 2 * margin)


@dataclass(frozen=True)
class Gathered:
    samples: Floats  # over the widened window; zero where nothing was recorded
    absent_count: int  # samples of the window itself that were not recorded
    is_flat: bool
    spike_count: int
    overlaps: bool  # two segments give different samples for one time


@dataclass
class _Run:
    start_s: float
    dt_s: float
    pieces: list[Floats]
    count: int

    @property
    def next_s(self) -> float:
        return self.start_s + self.dt_s * self.count


def gather(channel: Channel, window: Window, margin: int, band: Butterworth, spike_threshold: float | None) -> Gathered:
    """Each unbroken run is despiked, freed of its median and filtered by itself, so that a gap makes no step."""
    wide = window.widened(margin)
    samples, recorded = np.zeros(wide.count), np.zeros(wide.count, bool)
    runs, overlaps = _runs(channel, wide, band)
    is_flat, spike_count = True, 0
    for run in runs:
        first, step = (wide.start_s - run.start_s) / run.dt_s, wide.dt_s / run.dt_s
        step = 1.0 if abs(step - 1) * wide.count < 1e-3 else step
        begin = max(0, math.ceil((-0.5 - first) / step - _SLACK))
        end = min(wide.count, math.ceil((run.count - 0.5 - first) / step - _SLACK))
        if begin >= end:
            continue
        values = np.concatenate(run.pieces)
        used = slice(max(0, math.floor(first)), max(1, math.ceil(first + step * wide.count)))
        is_flat = is_flat and np.ptp(values[used]) == 0
        if spike_threshold:
            values, spikes = despike(values, spike_threshold)
            spike_count += sum(used.start <= spike < used.stop for spike in spikes)
        values = band(values - np.median(values), run.dt_s)
        samples[begin:end] = interpolate(values[None], np.array([first + begin * step]), end - begin, step)[0]
        recorded[begin:end] = True
    absent_count = window.count - int(np.count_nonzero(recorded[margin : margin + window.count]))
    return Gathered(samples, absent_count, bool(is_flat), spike_count, overlaps)


def _runs(channel: Channel, window: Window, band: Butterworth) -> tuple[list[_Run], bool]:
    """The parts of the segments that bear on the window, joined where they meet. In an overlap the earlier counts."""
    runs: list[_Run] = []
    overlaps, latest = False, np.empty(0)  # the segment that reaches furthest, up to the end of the last run
    for segment in channel.segments:
        start_s, dt_s = segment.start_after(window.origin_unix_ns), segment.dt_s
        if band.corners_hz and not 1e-6 <= band.corners_hz[0] * dt_s <= band.corners_hz[-1] * dt_s < 0.5:
            continue
        reach = band.settling_count(dt_s) + DESPIKING_REACH + HALF_TAPS
        begin = max(0, math.floor((window.start_s - start_s) / dt_s) - reach)
        end = min(len(segment.samples), math.ceil((window.end_s - start_s) / dt_s) + reach)
        if begin >= end:
            continue
        last = runs[-1] if runs else None
        if last and (fresh := math.ceil((last.next_s - start_s) / dt_s - 0.5)) > begin:
            again = segment.samples[begin : min(fresh, end)]
            earlier = latest[max(0, len(latest) - (fresh - begin)) :][: len(again)]
            overlaps, begin = overlaps or not np.array_equal(again, earlier), fresh
        if begin >= end:
            continue
        start_s += begin * dt_s
        if not (last and last.dt_s == dt_s and abs(start_s - last.next_s) <= _MOST_TEAR * dt_s):
            runs.append(_Run(start_s, dt_s, [], 0))
        runs[-1].pieces.append(segment.samples[begin:end])
        runs[-1].count += end - begin
        latest = segment.samples[:end]
    return runs, overlaps

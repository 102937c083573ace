"""From recordings to a beamformer: channels cleaned, judged and equalised, with a note of all that is amiss."""

from dataclasses import dataclass

import numpy as np

from seisweep_kernels.arrays import Floats
from seisweep_kernels.stacking.beams import SPARE_SAMPLES, Beamformer, delay_reach
from seisweep_kernels.stacking.cleaning import Butterworth
from seisweep_kernels.stacking.gathering import Gathered, Window, gather
from seisweep_kernels.stacking.geometry import Geometry
from seisweep_kernels.stacking.recordings import Channel, Recordings
from seisweep_kernels.stacking.search import default_max_slowness
from seisweep_kernels.stacking.spectrum import Spectrum
from seisweep_proto.fields import enum_word
from seisweep_proto.v1.stack_pb2 import Stack
from seisweep_server.errors import InvalidFieldError
from seisweep_server.operations.stack.request import corners_hz
from seisweep_server.operations.stack.selection import Notes, at_least_two, choose_channels, choose_window, spans_s

_MAX_SAMPLES = 10_000_000  # channels by samples of the window
_MAX_DELAYED_SAMPLES = 2_000_000  # channels by samples that the slowest wave takes to cross the array
_LOUD = 10


@dataclass(frozen=True)
class Prepared:
    beamformer: Beamformer
    window: Window
    names: list[str]
    factors: Floats
    max_slowness_s_km: float


def listed_slownesses(request: Stack) -> Floats:
    return np.unique(np.array(request.slownesses_s_km or [1 / velocity for velocity in request.velocities_km_s])) + 0.0


def prepare(recordings: Recordings, request: Stack, notes: Notes) -> Prepared:
    channels = choose_channels(recordings, request, notes)
    window = choose_window(channels, recordings.start_unix_ns, request, notes)
    if (size := len(channels) * window.count) > _MAX_SAMPLES:
        raise InvalidFieldError(
            "end_time", f"the channels have {size:,} samples in the window; the limit is {_MAX_SAMPLES:,}"
        )
    band, geometry = Butterworth(*corners_hz(request), request.poles or 4), Geometry.of(channels)

    def gathered_with(margin: int) -> list[Gathered]:
        return [gather(channel, window, margin, band, request.despike) for channel in channels]

    if len(listed := listed_slownesses(request)):
        max_slowness_s_km = float(listed[-1])
    elif not (max_slowness_s_km := request.max_slowness_s_km):
        median_hz = Spectrum(np.array([one.samples for one in gathered_with(0)]), window.dt_s).frequency_hz(0.5)
        starts_s, ends_s = spans_s(channels, window.origin_unix_ns)
        max_slowness_s_km = default_max_slowness(geometry, median_hz, ends_s[-1] - starts_s[0])
    # The aperture bounds the radius about the centre of whichever channels prove usable.
    reach = delay_reach(geometry.aperture_km, max_slowness_s_km, window.dt_s)
    if (size := len(channels) * reach) > _MAX_DELAYED_SAMPLES:
        raise InvalidFieldError(
            "max_slowness_s_km",
            f"while a wave of {max_slowness_s_km:g} s/km crosses {geometry.aperture_km:g} km, the channels record "
            f"{size:,} samples; the limit is {_MAX_DELAYED_SAMPLES:,}",
        )
    margin = reach + SPARE_SAMPLES
    gathered = dict(zip((channel.name for channel in channels), gathered_with(margin), strict=True))
    channels = _usable(channels, gathered, window, band, notes)

    rows = np.array([gathered[channel.name].samples for channel in channels])
    factors = _equalising_factors(channels, rows[:, margin:-margin], enum_word(request, "equalise", "gain"), notes)
    rows *= factors[:, None]
    _note_the_loud(channels, rows[:, margin:-margin], notes)
    weights = np.array([channel.weight for channel in channels], float)
    beamformer = Beamformer(
        rows,
        margin,
        window.dt_s,
        Geometry.of(channels),
        weights / weights.sum(),
        request.root or 1.0,
        request.phase_weight,
    )
    return Prepared(beamformer, window, [channel.name for channel in channels], factors, max_slowness_s_km)


def _usable(
    channels: list[Channel], gathered: dict[str, Gathered], window: Window, band: Butterworth, notes: Notes
) -> list[Channel]:
    present = []
    for channel in channels:
        one = gathered[channel.name]
        absent = f"it lacks {one.absent_count * window.dt_s:.6g} s of the window"
        if 2 * one.absent_count > window.count:
            too_slow = any(corner * part.dt_s >= 0.5 for part in channel.segments for corner in band.corners_hz)
            notes.append((channel.name, f"left out: {'it is sampled too slowly for the band' if too_slow else absent}"))
            continue
        present.append(channel)
        if one.absent_count > 1:  # one may lie just past the end of a record that is offset by part of a sample
            notes.append((channel.name, f"{absent}, where it counts as zero"))
        if one.overlaps:
            notes.append((channel.name, "its segments overlap and disagree; the one that starts first is used"))
        if one.spike_count:
            notes.append((channel.name, f"spikes replaced by straight lines: {one.spike_count}"))
    live = [channel for channel in at_least_two(present, notes) if not gathered[channel.name].is_flat]
    if not live:
        raise InvalidFieldError("channels", "all are dead: none changes in or near the window")
    if len(live) == 1:
        notes.append((None, f"only {live[0].name} moves, so there is no direction; the others are stacked as silence"))
        return present
    notes += [(c.name, "left out: it is dead, never changing") for c in present if gathered[c.name].is_flat]
    return live


def _equalising_factors(channels: list[Channel], rows: Floats, way: str, notes: Notes) -> Floats:
    if way == "none":
        return np.ones(len(channels))
    gains = np.array([channel.gain or 0.0 for channel in channels])
    if way == "gain":
        sizes = np.abs(gains)
        if gains.any():
            notes += [(c.name, "it has no gain, and is taken to have the median one") for c in channels if not c.gain]
    else:
        sizes = np.sqrt(np.square(rows).mean(axis=1)) if way == "rms" else np.abs(rows).max(axis=1)
    known = sizes > 1e-61 * sizes.max()
    factors = np.divide(np.median(sizes[known]) if known.any() else 1.0, sizes, out=np.ones(len(sizes)), where=known)
    return np.where(gains < 0, -factors, factors)


def _note_the_loud(channels: list[Channel], rows: Floats, notes: Notes) -> None:
    sizes = np.sqrt(np.square(rows).mean(axis=1))
    if usual := np.median(sizes):
        for channel, size in zip(channels, sizes, strict=True):
            if size > _LOUD * usual:
                reason = (
                    f"it is {size / usual:.3g} times as loud as the median channel; equalise by rms, or leave it out"
                )
                notes.append((channel.name, reason))

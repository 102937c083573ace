"""Compares seismograms with observed ones, sample by sample."""

import dataclasses
import math
from typing import Any

import numpy as np

from seisweep_kernels.arrays import Flags, Floats
from seisweep_proto.fields import enum_word, enum_words
from seisweep_proto.v1.synth_pb2 import Quantity, Synth
from seisweep_server.errors import InvalidFieldError
from seisweep_server.fitting import refuse_rows
from seisweep_server.operations.synth.common import QUANTITIES
from seisweep_server.operations.synth.rows import TABLES, TRACE_COLUMNS
from seisweep_server.tables import Column, Rows, row_count

# A row for each receiver, as in the result, so that one result can stand as the observations of a sweep.
OBSERVED = (
    *(dataclasses.replace(column, nullable=column.name not in ("distance_km", "time_s")) for column in TABLES["synth"]),
    Column("uncertainty", nullable=True),
)

_SAME_DISTANCE = 1e-5  # relative
_SAME_AZIMUTH_DEG = 1e-3
_SAME_TIME = 1e-4  # in samples


def _traces(observed: Rows, row: int) -> dict[str, Floats]:
    return {name: observed[name][row] for names in TRACE_COLUMNS for name in names if observed[name][row] is not None}


def _quantities(observed: Rows) -> list[str]:
    held = (any(cell is not None for name in names for cell in observed[name]) for names in TRACE_COLUMNS)
    return [quantity for quantity, is_held in zip(QUANTITIES, held, strict=True) if is_held]


def check_observed(observed: Rows) -> None:
    times = observed["time_s"]
    traces = [_traces(observed, row).values() for row in range(row_count(observed))]
    refuse_rows(observed["distance_km"] < 0, "distance_km must not be negative")
    refuse_rows([t.ndim != 1 or not t.size or (np.diff(t) <= 0).any() for t in times], "time_s must be a rising list")
    refuse_rows([not own for own in traces], "it has no trace: give z_m, r_m or t_m, or those in m_s or m_s2")
    uneven = [any(trace.shape != t.shape for trace in own) for own, t in zip(traces, times, strict=True)]
    refuse_rows(uneven, "each trace must have a sample for each of time_s")
    silent = [not any(trace.any() for trace in own) for own in traces]
    refuse_rows(silent & np.isnan(observed["uncertainty"]), "its traces are all zero, so it needs an uncertainty")
    if len(quantities := _quantities(observed)) > 1:
        raise InvalidFieldError("observed", f"has both {quantities[0]} and {quantities[1]}; give one quantity")


def cover(request: Synth, observed: Rows) -> None:
    """The receivers, sampling and quantity that the request leaves out are those observed."""
    (quantity,) = _quantities(observed)
    if not request.quantity:
        request.quantity = enum_words(Quantity.DESCRIPTOR)[quantity]  # type: ignore[assignment]
    elif enum_word(request, "quantity") != quantity:
        raise InvalidFieldError("quantity", f"must be {quantity}, which was observed, or be omitted")

    if not request.HasField("dt_s") and (steps := [np.median(np.diff(t)) for t in observed["time_s"] if len(t) > 1]):
        request.dt_s = float(f"{min(steps):.10g}")
    last_s = max(times[-1] for times in observed["time_s"])
    if request.dt_s > 0 and last_s / request.dt_s < 1e12:
        needed_s = request.dt_s * max(math.ceil(last_s / request.dt_s - _SAME_TIME), 1)
        if not request.HasField("duration_s"):
            request.duration_s = needed_s
        elif request.duration_s < needed_s - _SAME_TIME * request.dt_s:
            raise InvalidFieldError("duration_s", f"must reach the last observed sample, {needed_s:g} s, or be omitted")

    if request.distances_deg or request.blocks.ListFields():
        return  # where these receivers are depends on the model
    if not request.distances_km:
        request.distances_km.extend(observed["distance_km"].tolist())
        if not request.azimuths_deg:
            request.azimuths_deg.extend(np.nan_to_num(observed["azimuth_deg"]).tolist())
    count = max(len(request.distances_km), len(request.azimuths_deg))
    placed = {"distance_km": request.distances_km, "azimuth_deg": request.azimuths_deg or [0.0]}
    receivers = {name: np.resize(values, count) for name, values in placed.items()}
    for row in range(row_count(observed)):
        if not _at_place(receivers, observed, row).any():
            complaint = f"with azimuths_deg, leaves out the receiver observed at {observed['distance_km'][row]:g} km"
            raise InvalidFieldError("distances_km", f"{complaint}; omit both to compute all that was observed")


def _at_place(rows: Rows, observed: Rows, row: int) -> Flags:
    """An observation without an azimuth is at every azimuth."""
    distance_km = observed["distance_km"][row]
    turn_deg = np.abs((rows["azimuth_deg"] - observed["azimuth_deg"][row] + 180) % 360 - 180)
    return (np.abs(rows["distance_km"] - distance_km) <= _SAME_DISTANCE * distance_km) & ~(turn_deg > _SAME_AZIMUTH_DEG)


def residuals(rows: Rows, observed: Rows) -> Floats:
    """Without an uncertainty, a receiver's samples are measured against their own root mean square."""
    parts = []
    for row in range(row_count(observed)):
        traces = _traces(observed, row)
        samples = np.array(list(traces.values()))
        predicted = np.full(samples.shape, np.nan)
        if len(there := np.flatnonzero(_at_place(rows, observed, row))):
            # In 3-D, receivers at several depths can share a distance and an azimuth.
            match = there[np.argmax(rows["receiver"][there] == observed["receiver"][row])]
            if all(rows[name][match] is not None for name in traces):
                computed = np.array([rows[name][match] for name in traces])
                predicted = _resampled(rows["time_s"][match], computed, observed["time_s"][row])
        if math.isnan(uncertainty := observed["uncertainty"][row]):
            peak = np.abs(samples).max()
            uncertainty = peak * np.sqrt(np.mean((samples / peak) ** 2))
        parts.append(((predicted - samples) / uncertainty).ravel())
    return np.concatenate(parts)


def _resampled(times_s: Floats, traces: Floats, wanted_s: Floats) -> Any:
    """Zero before the origin time, and NaN after the record."""
    places, last = wanted_s / times_s[1], len(times_s) - 1
    inside = np.clip(places, 0, last)
    if np.abs(inside - inside.round()).max() <= _SAME_TIME:
        values = traces[:, inside.round().astype(int)]
    else:
        from scipy.interpolate import CubicSpline

        values = CubicSpline(np.arange(last + 1), traces, axis=1)(inside)
    return np.where(places < -_SAME_TIME, 0.0, np.where(places > last + _SAME_TIME, np.nan, values))

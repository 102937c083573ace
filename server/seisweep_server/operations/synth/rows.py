"""Seismograms as tables: the samples in a row for each receiver, and the peaks in a row for each trace."""

import math
from typing import Any

import numpy as np

from seisweep_server.operations.synth.common import QUANTITIES
from seisweep_server.operations.synth.method import Seismograms, Setup
from seisweep_server.tables import Column, Kind

COMPONENTS = ("z", "r", "t")
TRACE_COLUMNS = tuple(tuple(f"{component}_{unit}" for component in COMPONENTS) for unit in ("m", "m_s", "m_s2"))

_RECEIVER = (Column("receiver", Kind.INTEGER), Column("distance_km"), Column("azimuth_deg"))
TABLES = {
    "synth": (
        *_RECEIVER,
        Column("quantity", Kind.TEXT),
        Column("peak_amplitude"),
        Column("complete_until_s", nullable=True),
        Column("near_critical", Kind.INTEGER, nullable=True),
        Column("time_s", Kind.ARRAY),
        *(Column(name, Kind.ARRAY, nullable=True) for names in TRACE_COLUMNS for name in names),
    ),
    "peaks": (
        *_RECEIVER,
        Column("quantity", Kind.TEXT),
        Column("component", Kind.TEXT),
        Column("peak_amplitude"),
        Column("peak_time_s"),
    ),
    "missing": (
        Column("receiver", Kind.INTEGER, nullable=True),
        Column("distance_km", nullable=True),
        Column("reason", Kind.TEXT),
    ),
}


def tables_of(seismograms: Seismograms, setup: Setup) -> dict[str, dict[str, Any]]:
    motion, notes, flags = seismograms.motion + 0.0, seismograms.notes, seismograms.near_critical
    distances_km = setup.distances_km if seismograms.distances_km is None else seismograms.distances_km
    azimuths_deg = setup.azimuths_deg if seismograms.azimuths_deg is None else seismograms.azimuths_deg
    receivers = {"receiver": np.arange(len(motion)), "distance_km": distances_km, "azimuth_deg": azimuths_deg}
    # Rounded, so that the third sample at 0.1 s is at 0.3 s.
    times_s = np.round(setup.times_s, 13 - math.floor(math.log10(setup.dt_s * setup.sample_count)))
    size = np.abs(motion)
    peaks, quantity = size.max(axis=2), QUANTITIES[setup.derivative]
    return {
        "synth": {
            **receivers,
            "quantity": quantity,
            "peak_amplitude": peaks.max(axis=1),
            "complete_until_s": seismograms.complete_until_s,
            "near_critical": None if flags is None else [int(flag) for flag in flags],
            "time_s": [times_s] * len(motion),
            **{name: motion[:, index] for index, name in enumerate(TRACE_COLUMNS[setup.derivative])},
        },
        "peaks": {
            **{name: np.repeat(values, len(COMPONENTS)) for name, values in receivers.items()},
            "quantity": quantity,
            "component": COMPONENTS * len(motion),
            "peak_amplitude": peaks.ravel(),
            "peak_time_s": times_s[size.argmax(axis=2).ravel()],
        },
        "missing": {
            "receiver": [None if note.receiver is None else int(note.receiver) for note in notes],
            "distance_km": [math.nan if note.receiver is None else distances_km[note.receiver] for note in notes],
            "reason": [note.reason for note in notes],
        },
    }

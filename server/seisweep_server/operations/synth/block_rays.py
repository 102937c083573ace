"""`synth --method rays` in 3-D blocks: a pulse for each two-point ray."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from seisweep_kernels.arrays import Flags, Floats, Integers
from seisweep_proto.v1.synth_pb2 import Synth
from seisweep_server.errors import InvalidFieldError
from seisweep_server.operations.synth import in_blocks
from seisweep_server.operations.synth.method import Note, Seismograms, Setup

if TYPE_CHECKING:
    from seisweep_server.operations.rays.survey import Bundle

_ON_CAUSTIC = 1e-8  # |det Q2| as a share of its value in a uniform medium
_NEAR_CAUSTIC = 1e-3
_NEIGHBOURS = 0.1  # in radians of take-off
_MERGED = 0.1  # of the pulse's lobe: the time between two rays that are about to meet on a caustic


def check(request: Synth) -> None:
    in_blocks.check(request)
    if request.blocks.HasField("beam_width"):
        raise InvalidFieldError("blocks.beam_width", "applies only to the method beams")


def compute(model: Any, request: Synth, setup: Setup) -> Seismograms:
    from seisweep_kernels.rays3d import amplitudes, paraxial
    from seisweep_kernels.rays3d import records as r
    from seisweep_kernels.signals.pulses import Pulses

    recording = in_blocks.recording_of(model, request, setup, request.duration_s)
    survey, parts = recording.survey, []
    for bundle in survey.bundles:
        code, starts, ends, rows = bundle
        assert rows is not None and survey.receivers is not None
        structure, receivers = survey.tracer.structure, survey.receivers[rows]
        spreading = amplitudes.det_q2(ends)
        focus = spreading / ends[:, r.SIGMA] ** 2
        motions = amplitudes.displacements(structure, survey.source, receivers, starts, ends, setup.source)
        motions /= np.sqrt(np.where(focus > _ON_CAUSTIC, spreading, np.inf))[:, None]
        times_s = paraxial.times_at(ends, receivers.places)
        parts.append(Pulses(rows, times_s.astype(complex), ends[:, r.T_STAR], motions))
        doubtful = (focus < _NEAR_CAUSTIC) | _merging(bundle, rows, times_s, setup.time_function.lobe_s)
        for row in np.flatnonzero(doubtful):
            where = (
                "near a caustic, where ray theory fails" if focus[row] > _ON_CAUSTIC else "on a caustic, and left out"
            )
            recording.notes.append(Note(int(rows[row]), f"{code}: {where}; the method beams holds there"))
    if parts:
        recording.add(Pulses(*map(np.concatenate, zip(*parts, strict=True))))
    return recording.seismograms()


def _merging(bundle: Bundle, receivers: Integers, times_s: Floats, lobe_s: float) -> Flags:
    """Rays that the next one, with another count of caustics, follows too closely to be a wave of its own."""
    from seisweep_kernels.rays3d import records as r

    turns = np.linalg.norm(np.diff(r.vectors(bundle.starts, r.SLOWNESS), axis=0), axis=1)
    akin = (np.diff(bundle.ends[:, r.HISTORY]) == 0) | (turns < _NEIGHBOURS)
    close = (np.diff(receivers) == 0) & (np.diff(times_s) < _MERGED * lobe_s)
    return np.append(close & akin & (np.diff(bundle.ends[:, r.KMAH]) != 0), False)

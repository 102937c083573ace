"""`synth --method beams`: sums of Gaussian beams in 3-D blocks."""

from typing import Any

import numpy as np

from seisweep_proto.v1.synth_pb2 import Synth
from seisweep_server.errors import InvalidFieldError
from seisweep_server.operations.checks import check_range, optional
from seisweep_server.operations.rays.scene import refusing
from seisweep_server.operations.synth import in_blocks
from seisweep_server.operations.synth.common import within
from seisweep_server.operations.synth.method import Note, Seismograms, Setup
from seisweep_server.operations.synth.pulses import TOLERANCE

_MAX_SUMS = 200_000  # receivers x waves: about an hour
_RECEIVERS_AT_ONCE = 64
_OVERRUN = 1.5  # of the record: a ray that arrives later still has a beam that reaches nearer receivers in time
_UNRESOLVED = "the wavefront folds more finely than the beams resolve; lengthen the pulse"


def check(request: Synth) -> None:
    in_blocks.check(request)
    with within("blocks"):
        check_range(request.blocks, "beam_width", 0.1, 10)


def compute(model: Any, request: Synth, setup: Setup) -> Seismograms:
    from seisweep_kernels.rays3d import records as r
    from seisweep_kernels.rays3d.beams import BeamSum
    from seisweep_server.operations.rays.survey import Bundle

    function, tolerance = setup.time_function, setup.tolerance or TOLERANCE
    recording = in_blocks.recording_of(model, request, setup, _OVERRUN * request.duration_s)
    survey, receivers = recording.survey, recording.survey.receivers
    assert receivers is not None
    if (count := len(receivers) * len(survey.codes)) > _MAX_SUMS:
        raise InvalidFieldError(
            "blocks.wave", f"receivers x waves come to {count:,}; the limit for beams is {_MAX_SUMS:,}"
        )
    usual_hz, highest_hz = (function.band_hz(share, setup.derivative) for share in (0.5, min(30 * tolerance, 0.3)))
    omegas = 2 * np.pi * usual_hz, 2 * np.pi * min(highest_hz, recording.frequencies.grid.band_hz)
    beams = BeamSum(
        survey.tracer, survey.source, setup.source, optional(request.blocks, "beam_width", 1.0), *omegas, tolerance
    )

    usable, on_boundary = survey.tracer.structure.blocks_of(receivers.cells[:, 0]) >= 0, receivers.surfaces >= 0
    groups = [np.flatnonzero(usable & kind) for kind in (on_boundary, ~on_boundary)]
    batches = [rows[at : at + _RECEIVERS_AT_ONCE] for rows in groups for at in range(0, len(rows), _RECEIVERS_AT_ONCE)]
    known = {bundle.code: bundle for bundle in survey.bundles}
    no_rays = np.zeros((0, r.RECORD))
    for code in survey.codes:
        _, starts, ends, reached = known.get(code) or Bundle(code, no_rays, no_rays, np.zeros(0, np.int64))
        assert reached is not None
        for rows in batches:
            own = np.isin(reached, rows)
            with within("blocks"), refusing():
                pulses, unresolved = beams.pulses(
                    code, receivers[rows], np.searchsorted(rows, reached[own]), starts[own], ends[own]
                )
            recording.add(pulses._replace(receivers=rows[pulses.receivers]), times_omega=True)
            recording.notes.extend(Note(int(row), f"{code}: {_UNRESOLVED}") for row in rows[unresolved])
    recording.notes[:] = [
        note._replace(reason=f"{note.reason}; the trace holds what nearby beams give")
        if "in shadow" in note.reason
        else note
        for note in recording.notes
    ]
    return recording.seismograms()

"""What the methods for 3-D blocks share: the source and receivers, their rays, and the sum of pulses."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from seisweep_kernels.arrays import Floats
from seisweep_kernels.earth.coordinates import Frame
from seisweep_proto.fields import enum_word
from seisweep_proto.v1.synth_pb2 import Synth
from seisweep_server.errors import InvalidFieldError
from seisweep_server.models.blocks import point_of
from seisweep_server.operations.checks import check_enum, optional
from seisweep_server.operations.rays import scene
from seisweep_server.operations.synth.common import check_size, within
from seisweep_server.operations.synth.method import Note, Seismograms, Setup
from seisweep_server.operations.synth.pulses import frequencies_of

if TYPE_CHECKING:
    from seisweep_kernels.signals.pulses import Pulses, RealFrequencies
    from seisweep_server.operations.rays.survey import Survey


def check(request: Synth) -> None:
    settings = request.blocks
    with within("blocks"):
        scene.check_scene(settings)
        check_enum(settings, "absorption")
    if request.HasField("depth_km") == settings.HasField("source_at"):
        raise InvalidFieldError("depth_km", "give either this or source_at")
    if settings.HasField("receivers"):
        check_size(request, len(scene.receiver_points(settings.receivers)))
        for field, _ in request.ListFields():
            if field.name in ("distances_km", "distances_deg", "azimuths_deg", "receiver_depth_km"):
                raise InvalidFieldError(field.name, "does not go with receivers")
    elif not request.distances_km and not request.distances_deg:
        raise InvalidFieldError("distances_km", "is required, or distances_deg, or receivers")
    if settings.receivers_on and request.HasField("receiver_depth_km"):
        raise InvalidFieldError("receiver_depth_km", "does not go with receivers_on")
    if request.source.sv_moment_n_m:
        raise InvalidFieldError("source", "an SV source is for flat layers only")


@dataclass(frozen=True)
class Recording:
    """The rays of a request, and the traces to which a method adds its pulses."""

    survey: Survey
    setup: Setup
    frequencies: RealFrequencies
    is_causal: bool
    distances_km: Floats
    azimuths_deg: Floats
    axes: Floats  # Z, R and T at each receiver, as the rows of a matrix
    motion: Floats
    notes: list[Note]

    def add(self, pulses: Pulses, times_omega: bool = False) -> None:
        """Their amplitudes are vectors in space."""
        from seisweep_kernels.signals.pulses import add_pulses

        pulses = pulses._replace(
            amplitudes=np.einsum("nij,nj->ni", self.axes[pulses.receivers], pulses.amplitudes),
            t_stars_s=pulses.t_stars_s * (not self.setup.elastic),
        )
        derivative = self.setup.derivative - bool(self.setup.source.force_n.any())
        add_pulses(self.motion, pulses, self.frequencies, derivative, self.is_causal, times_omega)

    def seismograms(self) -> Seismograms:
        notes = sorted(dict.fromkeys(self.notes), key=lambda note: -1 if note.receiver is None else note.receiver)
        return Seismograms(self.motion, notes, distances_km=self.distances_km, azimuths_deg=self.azimuths_deg)


def recording_of(model: Any, request: Synth, setup: Setup, max_time_s: float) -> Recording:
    from seisweep_kernels.rays3d.interfaces import LEAST_SPEED_KM_S
    from seisweep_kernels.rays3d.structure import Structure
    from seisweep_kernels.rays3d.tracer import Tracer
    from seisweep_server.operations.rays.survey import connect

    settings, has_receivers = request.blocks, request.blocks.HasField("receivers")
    point = np.array([point_of(settings.source_at) if settings.HasField("source_at") else (0, 0, setup.depth_km)])
    points = scene.receiver_points(settings.receivers)
    spread_km = setup.distances_km.max(initial=setup.receiver_depth_km)
    blocks = scene.blocks_of(model, "", scene.reach_of(point, points) + spread_km)
    frame, frequencies = blocks.frame, frequencies_of(setup, blocks.reference_period_s)
    structure = Structure(blocks)
    with within("blocks"):
        coordinates = scene.coordinates_of(settings.receivers) if has_receivers else frame.coordinates
        origin = scene.places_of(
            frame, "source_at", point, coordinates if settings.HasField("source_at") else "cartesian"
        )
        source = scene.source_sites(structure, origin)
        if has_receivers:
            places = scene.places_of(frame, "receivers", points, coordinates)
            distances_km, azimuths_deg = frame.bearings(origin[0], places)
        else:
            distances_km, azimuths_deg = setup.distances_km, setup.azimuths_deg
            places = frame.offset(origin[0], distances_km, azimuths_deg, setup.receiver_depth_km)
        receivers, unusable = scene.receiver_sites(structure, places, settings.receivers_on)
        codes = scene.codes_of(blocks, settings.wave or ["P", "S"])
    in_fluid = structure.material(source.cells[:, 0], source.places, 2)[1, 0] < LEAST_SPEED_KM_S
    if in_fluid and not setup.source.is_explosion:
        raise InvalidFieldError("source", "must be an explosion, for it is in a fluid")
    for row in np.flatnonzero(np.linalg.norm(receivers.places - source.places, axis=1) < 1e-6)[:1]:
        raise InvalidFieldError(
            "blocks.receivers" if has_receivers else "distances_km",
            f"receiver {row} is within 1 mm of the source, where motion is infinite",
        )
    with within("blocks"), scene.refusing():
        order = int(optional(settings, "order", 0 if settings.wave else 1))
        survey = connect(Tracer(structure, max_time_s=max_time_s), source, receivers, unusable, codes, order)

    notes = [Note(None, note) for note in scene.notes_on(model)]
    notes += [Note(row, f"{wave}: {reason}" if wave else reason) for row, wave, reason in survey.missing]
    axes = _component_axes(frame, origin[0], receivers.places, distances_km, azimuths_deg)
    is_causal, motion = (
        enum_word(settings, "absorption") != "non-causal",
        np.zeros((len(places), 3, setup.sample_count)),
    )
    return Recording(survey, setup, frequencies, is_causal, distances_km, azimuths_deg, axes, motion, notes)


def _component_axes(frame: Frame, origin: Floats, places: Floats, distances_km: Floats, azimuths_deg: Floats) -> Floats:
    down, radial = frame.local_axes(places)[:, 2], frame.onward(origin, distances_km, azimuths_deg)
    return np.stack([-down, radial, np.cross(down, radial)], axis=1)

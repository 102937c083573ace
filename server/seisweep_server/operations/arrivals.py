"""The rays and head waves that reach receivers in flat layers."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from seisweep_kernels.arrays import Floats
from seisweep_kernels.earth.layers import Layers
from seisweep_kernels.earth.profile import Profile
from seisweep_kernels.layered.rays.slabs import slabs_of
from seisweep_proto.v1 import arrivals_pb2
from seisweep_server.errors import InvalidFieldError
from seisweep_server.operations import ray_selection
from seisweep_server.operations.checks import check_range, optional
from seisweep_server.operations.synth.models import converted
from seisweep_server.tables import Column, Kind

if TYPE_CHECKING:
    from seisweep_kernels.layered.rays.arrivals import Arrivals

TABLES = {
    "arrivals": (
        Column("distance_km"),
        Column("time_s"),
        Column("ray_parameter_s_km"),
        Column("code", Kind.TEXT),
        Column("kind", Kind.TEXT),
        Column("apparent_velocity_km_s", nullable=True),
        Column("amplitude"),
        *(Column(f"{component}_{part}") for component in "zrt" for part in ("amplitude", "phase_deg")),
        Column("t_star_s"),
        Column("critical_distance_km", nullable=True),
        Column("refractor_length_km", nullable=True),
        Column("near_critical", Kind.INTEGER),
        Column("reflections", Kind.INTEGER),
        Column("ray_count"),
    ),
    "missing": (
        Column("distance_km", nullable=True),
        Column("code", Kind.TEXT, nullable=True),
        Column("reason", Kind.TEXT),
    ),
}
MODEL_KINDS = ("layers", "profile")

_MAX_ANSWERS = 1_000_000


def check(request: arrivals_pb2.Arrivals) -> None:
    check_range(request, "depth_km", 0, 1e6, required=True)
    check_range(request, "receiver_depth_km", 0, 1e6)
    check_range(request, "distances_km", 0, 1e6, required=True)
    check_range(request, "duration_s", 1e-8, 1e8, required=True)
    check_range(request, "frequency_hz", 1e-7, 1e7)
    ray_selection.check_selection(request)
    if (count := len(request.distances_km) * max(len(request.codes), 1)) > _MAX_ANSWERS:
        raise InvalidFieldError("distances_km", f"distances x codes come to {count:,}; the limit is {_MAX_ANSWERS:,}")


def run(model: Layers | Profile, request: arrivals_pb2.Arrivals) -> dict[str, dict[str, Any]]:
    """Rows go by rising distance and then by time, whatever the order in the request."""
    from seisweep_kernels.layered.rays.arrivals import find_arrivals

    layers, notes = converted(model, "layers", request)
    ray_selection.check_layer_count(layers)
    slabs = slabs_of(layers, request.depth_km, request.receiver_depth_km, elastic=False)
    distances_km = np.unique(request.distances_km)
    ray_selection.check_apart(slabs.apart_km, distances_km)
    selection, frequency_hz = (
        ray_selection.selection_of(request, request.each_ray),
        optional(request, "frequency_hz", 1.0),
    )
    with ray_selection.refusing_rays(selection):
        found = find_arrivals(slabs, distances_km, request.duration_s, frequency_hz, selection)
        rows = _rows(found, distances_km)

    absences = ray_selection.absences(found.absent(len(distances_km), len(selection.codes)), selection.codes)
    missing: list[tuple[float, str | None, str]] = [(np.nan, None, note.reason) for note in notes]
    missing += [(distances_km[place], code, reason) for place, code, reason in absences]
    names = [column.name for column in TABLES["missing"]]
    return {"arrivals": rows, "missing": dict(zip(names, zip(*missing, strict=True), strict=False))}


def _rows(found: Arrivals, distances_km: Floats) -> dict[str, Any]:
    distance_km, slowness = distances_km[found.place], found.slowness_s_km
    # The kernels' waves go as exp(-i w t); a phase here is that of cos(w t + phase).
    scale = np.hypot(distance_km, found.slabs.apart_km) / np.where(found.is_head, 2j * np.pi * found.frequency_hz, 1)
    along, down, across = np.conj(found.motion[:, 0].T) * scale
    components = {}
    for name, motion in {"z": -down, "r": along, "t": across}.items():
        components[f"{name}_amplitude"], components[f"{name}_phase_deg"] = (
            np.abs(motion),
            np.angle(motion + 0j, deg=True),
        )
    return {
        "distance_km": distance_km,
        "time_s": found.time_s,
        "ray_parameter_s_km": slowness,
        "code": found.codes(),
        "kind": found.kinds,
        "apparent_velocity_km_s": 1 / np.where(slowness > 1e-300, slowness, np.nan),
        "amplitude": found.amplitude,
        **components,
        "t_star_s": found.t_star_s,
        "critical_distance_km": np.where(np.isfinite(found.critical_distance_km), found.critical_distance_km, np.nan),
        "refractor_length_km": np.where(found.is_head, distance_km - found.critical_distance_km, np.nan),
        "near_critical": found.near_critical,
        "reflections": found.reflections,
        "ray_count": found.ray_counts,
    }

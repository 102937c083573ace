"""Travel times and amplitudes of body waves in a sphere."""

from typing import Any

from seisweep_kernels.earth.layers import Layers
from seisweep_kernels.earth.profile import Profile
from seisweep_proto.v1.times_pb2 import Times
from seisweep_server.models import refusing_the_impossible
from seisweep_server.operations.times.picks import OBSERVED, check_observed, cover, residuals
from seisweep_server.operations.times.request import check
from seisweep_server.tables import Column, Kind

__all__ = ["MODEL_KINDS", "OBSERVED", "TABLES", "check", "check_observed", "cover", "residuals", "run"]


def _reals(*names: str, nullable: bool = False) -> tuple[Column, ...]:
    return tuple(Column(name, nullable=nullable) for name in names)


_SOURCE = (Column("phase", Kind.TEXT), Column("depth_km"))
_RAY = (*_SOURCE, *_reals("distance_deg", "time_s"))
_ARRIVAL = (Column("arrival", Kind.INTEGER), *_RAY)
TABLES = {
    "times": (
        *_RAY,
        *_reals("ray_parameter_s_deg", "takeoff_deg", "incidence_deg"),
        Column("branch", Kind.TEXT),
        Column("receiver", Kind.INTEGER),
        *_reals("distance_km", "travelled_deg", "turning_depth_km", "dtime_ddistance_s_deg", "dtime_ddepth_s_km"),
        *_reals("ddistance_dp_deg2_s", "spreading_km", "reduced_time_s", nullable=True),
    ),
    "missing": (
        Column("phase", Kind.TEXT, nullable=True),
        *_reals("depth_km", "distance_deg", "takeoff_deg", nullable=True),
        Column("reason", Kind.TEXT),
    ),
    "amplitudes": (
        *_ARRIVAL,
        *_reals("flux_per_km2", "coefficient", "coefficient_phase_deg", nullable=True),
        *_reals("sh_coefficient", "sh_coefficient_phase_deg", "amplitude_per_km", nullable=True),
        Column("kmah", Kind.INTEGER, nullable=True),
        Column("t_star_s", nullable=True),
    ),
    "paths": (*_ARRIVAL, *(Column(f"path_{name}", Kind.ARRAY) for name in ("depth_km", "distance_deg", "time_s"))),
    "pierce": (
        *_ARRIVAL,
        Column("wave", Kind.TEXT),
        *_reals("pierce_depth_km", "pierce_distance_deg", "pierce_time_s"),
        *_reals("latitude_deg", "longitude_deg", nullable=True),
    ),
    "branches": (
        *_SOURCE,
        *_reals("start_ray_parameter_s_deg", "start_distance_deg", "start_time_s"),
        *_reals("end_ray_parameter_s_deg", "end_distance_deg", "end_time_s"),
    ),
    "receivers": (
        Column("receiver", Kind.INTEGER),
        *_reals("latitude_deg", "longitude_deg", "distance_deg", "distance_km", "azimuth_deg", "back_azimuth_deg"),
    ),
}
MODEL_KINDS = ("profile", "layers")


def run(model: Profile | Layers, request: Times) -> dict[str, dict[str, Any]]:
    """Rows go by depth and by receiver, as the request lists them, and then by time; in a fan, by phase and angle."""
    from seisweep_server.operations.times.rows import tables_of
    from seisweep_server.operations.times.survey import Survey

    return refusing_the_impossible(lambda: tables_of(Survey(model, request)))

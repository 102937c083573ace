"""Complete ray tracing in 3-D: all rays to each receiver, or rays in given directions."""

from typing import Any

from seisweep_proto.v1.rays_pb2 import Rays
from seisweep_server.errors import InvalidFieldError
from seisweep_server.operations.checks import check_enum, check_range
from seisweep_server.operations.rays.scene import check_position, check_scene, refusing
from seisweep_server.operations.rays.tables import TABLES

__all__ = ["MODEL_KINDS", "TABLES", "check", "run"]

MODEL_KINDS = ("blocks", "layers", "profile")

_MAX_WATCHED_SURFACES = 6
_WITHOUT_RECEIVERS = ("takeoffs_deg", "azimuths_deg", "source_to", "source_points", "source_surface")


def check(request: Rays) -> None:
    given = {field.name for field, _ in request.ListFields()}
    if "source_at" not in given:
        raise InvalidFieldError("source_at", "is required")
    check_scene(request)
    check_position(request, "source_to")
    check_enum(request, "earth")
    check_range(request, "takeoffs_deg", 0, 180)
    check_range(request, "azimuths_deg", -720, 720)
    check_range(request, "max_time_s", 1e-9, 1e7)
    check_range(request, "source_points", 2, 100_000)
    check_range(request, "tolerance", 1e-12, 1e-5)
    check_range(request, "fresnel_frequency_hz", 1e-6, 1e7)
    if len(request.surfaces) > _MAX_WATCHED_SURFACES:
        raise InvalidFieldError("surfaces", f"there are {len(request.surfaces)}; the limit is {_MAX_WATCHED_SURFACES}")
    if not given & {"receivers", "takeoffs_deg", "source_surface"}:
        raise InvalidFieldError("receivers", "is required, or takeoffs_deg")
    conflicts = [("receivers", field) for field in _WITHOUT_RECEIVERS]
    conflicts += [("source_surface", field) for field in ("takeoffs_deg", "azimuths_deg", "fresnel_frequency_hz")]
    for first, second in (*conflicts, ("source_to", "fresnel_frequency_hz")):
        if {first, second} <= given:
            raise InvalidFieldError(second, f"does not go with {first}")
    for field, needed in (("receivers_on", "receivers"), ("source_points", "source_to")):
        if field in given and needed not in given:
            raise InvalidFieldError(field, f"needs {needed}")


def run(model: Any, request: Rays) -> dict[str, dict[str, Any]]:
    """Rows go by receiver and time or, without receivers, by wave, source point, take-off angle and azimuth."""
    from seisweep_server.operations.rays.rows import tables_of
    from seisweep_server.operations.rays.survey import survey

    with refusing():
        return tables_of(survey(model, request), request)

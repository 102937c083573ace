"""Seismograms: one request and one result, whatever the method. Each method is a module that provides `Method`."""

import dataclasses
import importlib
import importlib.util
from typing import Any, NamedTuple, cast

from seisweep_kernels.earth.conversion import EARTH_RADIUS_KM
from seisweep_kernels.earth.layers import Layers
from seisweep_kernels.earth.profile import Profile
from seisweep_proto.fields import enum_word
from seisweep_proto.v1.synth_pb2 import Synth
from seisweep_server.errors import InvalidFieldError
from seisweep_server.operations.checks import check_enum
from seisweep_server.operations.synth import rows
from seisweep_server.operations.synth.common import check_common, check_geometry, setup_of
from seisweep_server.operations.synth.fit import OBSERVED, check_observed, cover, residuals
from seisweep_server.operations.synth.method import Method
from seisweep_server.operations.synth.models import converted

__all__ = ["MODEL_KINDS", "OBSERVED", "TABLES", "check", "check_observed", "cover", "residuals", "run"]

TABLES = rows.TABLES
MODEL_KINDS = ("layers", "profile", "blocks")


class _Route(NamedTuple):
    module: str
    works_in: str  # a kind of model
    settings: str | None  # its own field of the request


_ROUTES = {
    "wavenumber": _Route("wavenumber", "layers", None),
    "rays": _Route("layered_rays", "layers", "layered"),
    "cagniard": _Route("cagniard", "layers", "layered"),
    "modes": _Route("modes", "profile", "modal"),
    "beams": _Route("beams", "blocks", "blocks"),
}
_BLOCK_RAYS = _Route("block_rays", "blocks", "blocks")


def check(request: Synth) -> None:
    check_enum(request, "method")
    check_common(request)
    _checked_method(request, _route(request, model_is_blocks=False))


def run(model: Any, request: Synth) -> dict[str, dict[str, Any]]:
    kind = "layers" if isinstance(model, Layers) else "profile" if isinstance(model, Profile) else "blocks"
    route = _route(request, model_is_blocks=kind == "blocks")
    method = _checked_method(request, route)
    if kind == "blocks" and route.works_in != "blocks":
        raise InvalidFieldError("model", f"the method {_name(request)} takes {route.works_in}, not {kind}")
    setup = setup_of(request, model.radius_km if kind == "profile" else EARTH_RADIUS_KM)
    model, notes = converted(model, route.works_in, request)
    seismograms = method.compute(model, request, setup)
    return rows.tables_of(dataclasses.replace(seismograms, notes=[*notes, *seismograms.notes]), setup)


def _name(request: Synth) -> str:
    return enum_word(request, "method", "wavenumber")


def _route(request: Synth, model_is_blocks: bool) -> _Route:
    """Rays are traced in 3-D if the model is, or if the request has settings for blocks."""
    name = _name(request)
    return _BLOCK_RAYS if name == "rays" and (model_is_blocks or request.blocks.ListFields()) else _ROUTES[name]


def _checked_method(request: Synth, route: _Route) -> Method:
    for settings in ("layered", "modal", "blocks"):
        if settings != route.settings and (given := getattr(request, settings).ListFields()):
            complaint = f"does not apply to the method {_name(request)} in {route.works_in}"
            raise InvalidFieldError(f"{settings}.{given[0][0].name}", complaint)
    if route.works_in != "blocks":
        check_geometry(request)
    if importlib.util.find_spec(f"{__name__}.{route.module}") is None:
        raise InvalidFieldError("method", f"this server does not have {_name(request)} in {route.works_in}")
    method = cast(Method, importlib.import_module(f"{__name__}.{route.module}"))
    method.check(request)
    return method

"""What a request for travel times may hold, whatever the model."""

import itertools

import numpy as np

from seisweep_kernels.earth.layers import Layers
from seisweep_kernels.earth.materials import ImpossibleModelError
from seisweep_kernels.travel_times.phases import (
    FIRST_ARRIVALS,
    GROUPS,
    MOST_LETTERS,
    PhaseNameError,
    parse_phase,
    standard_name,
)
from seisweep_proto.v1.times_pb2 import ReceiverCrust, Times
from seisweep_server.errors import InvalidFieldError
from seisweep_server.models.materials import decode_materials
from seisweep_server.operations.checks import check_range

PLACEMENTS = ("distances_deg", "distances_km", "receivers", "takeoffs_deg")
_MOST_CURVES = 100_000
_MOST_PAIRS = 2_000_000
_MOST_PIERCE_DEPTHS = 100
_MOST_CRUST_LAYERS = 1000


def asked_names(request: Times) -> list[str]:
    return list(dict.fromkeys(map(standard_name, request.phases or ["ttbasic"])))


def members(name: str) -> tuple[str, ...]:
    """The phases that must be traced for a standard name."""
    return tuple(itertools.chain(*FIRST_ARRIVALS[name])) if name in FIRST_ARRIVALS else GROUPS.get(name, (name,))


def placement(request: Times) -> str:
    """The field that says where the rays go."""
    return next((field for field in PLACEMENTS if getattr(request, field)), PLACEMENTS[0])


def name_fault(name: str) -> str | None:
    """What is wrong with a standard name, if anything."""
    try:
        for member in members(name):
            parse_phase(member)
    except PhaseNameError as error:
        return f"{name[:MOST_LETTERS]!r} is not a phase: {error}"
    return None


def crust_layers(crust: ReceiverCrust) -> Layers:
    return Layers(thickness_km=np.array(crust.thickness_km), **decode_materials(crust.materials))


def check(request: Times) -> None:
    given = [field for field in PLACEMENTS if getattr(request, field)]
    if len(given) > 1:
        raise InvalidFieldError(given[1], f"cannot be given with {given[0]}")
    if not given and not request.branches:
        raise InvalidFieldError("distances_deg", f"is required, or else one of {', '.join(PLACEMENTS[1:])}")
    names = asked_names(request)
    curves = sum(len(members(name)) for name in names) * max(len(request.depths_km), 1)
    if (with_crusts := curves * (1 + len(request.receiver_crusts))) > _MOST_CURVES:
        raise InvalidFieldError(
            "depths_km", f"phases x depths x crusts is {with_crusts:,}; the limit is {_MOST_CURVES:,}"
        )
    if (pairs := curves * len(getattr(request, placement(request)))) > _MOST_PAIRS:
        raise InvalidFieldError(given[0], f"phases x depths x these is {pairs:,}; the limit is {_MOST_PAIRS:,}")
    for name in names:
        if fault := name_fault(name):
            raise InvalidFieldError("phases", fault)
        if name in FIRST_ARRIVALS and request.takeoffs_deg:
            raise InvalidFieldError("phases", f"{name} is for given distances, not for a fan")

    for field in ("depths_km", "receiver_depth_km", "pierce_depths_km"):
        check_range(request, field, 0, 1e6)
    check_range(request, "distances_deg", 0, 360)
    check_range(request, "distances_km", 0, 1e7)
    check_range(request, "takeoffs_deg", 0, 180)
    check_range(request, "reduction_velocity_km_s", 1e-6, 1e6)
    check_range(request, "radius_km", 1e-6, 1e6)
    if len(request.pierce_depths_km) > _MOST_PIERCE_DEPTHS:
        raise InvalidFieldError("pierce_depths_km", f"may list at most {_MOST_PIERCE_DEPTHS}")
    _check_places(request)
    _check_crusts(request)


def _check_places(request: Times) -> None:
    if request.HasField("source_at") != bool(request.receivers):
        raise InvalidFieldError("source_at", "and receivers must be given together")
    for field in ("source_at", "receivers") if request.receivers else ():
        for place in [request.source_at] if field == "source_at" else request.receivers:
            try:
                check_range(place, "latitude_deg", -90, 90, required=True)
                check_range(place, "longitude_deg", -360, 360, required=True)
            except InvalidFieldError as error:
                raise InvalidFieldError(field, f"{error.field} {error.complaint}") from None


def _check_crusts(request: Times) -> None:
    last_km = -np.inf
    for count, crust in enumerate(request.receiver_crusts, 1):
        try:
            if not (crust.from_distance_km >= 0 and last_km < crust.from_distance_km < np.inf):
                raise ImpossibleModelError("from_distance_km must be 0 or more, and beyond that of the crust before")
            if not 0 < len(crust.thickness_km) <= _MOST_CRUST_LAYERS or 0 in crust.thickness_km:
                raise ImpossibleModelError(f"it needs 1 to {_MOST_CRUST_LAYERS} layers of positive thickness_km")
            with np.errstate(all="ignore"):
                crust_layers(crust).check()
        except ImpossibleModelError as error:
            raise InvalidFieldError("receiver_crusts", f"crust {count}: {error}") from None
        last_km = crust.from_distance_km

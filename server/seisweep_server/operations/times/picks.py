"""Compares travel times with picked ones."""

import numpy as np

from seisweep_kernels.arrays import Floats
from seisweep_kernels.travel_times.phases import GROUPS, standard_name
from seisweep_proto.v1.times_pb2 import Times
from seisweep_server.errors import InvalidFieldError
from seisweep_server.fitting import refuse_rows
from seisweep_server.operations.times.request import name_fault, placement
from seisweep_server.tables import Column, Kind, Rows

# A pick is placed by one of these columns, which goes with that field of the request.
_PLACES = {"distance_deg": "distances_deg", "distance_km": "distances_km", "receiver": "receivers"}
OBSERVED = (
    Column("phase", Kind.TEXT),
    Column("depth_km", nullable=True),
    *(Column(name, nullable=True) for name in _PLACES),
    Column("time_s"),
    Column("uncertainty_s"),
)


def _place(observed: Rows) -> str:
    return next((name for name in _PLACES if not np.isnan(observed[name][0])), "distance_deg")


def _has_depths(observed: Rows) -> bool:
    return not np.isnan(observed["depth_km"][0])


def check_observed(observed: Rows) -> None:
    for phase in dict.fromkeys(observed["phase"]):
        name = standard_name(phase)
        if fault := f"{name} is a group, not one phase" if name in GROUPS else name_fault(name):
            refuse_rows(observed["phase"] == phase, fault)
    place = _place(observed)
    for name in _PLACES:
        refuse_rows(
            np.isnan(observed[name]) == (name == place), f"every pick needs the same one of {', '.join(_PLACES)}"
        )
    refuse_rows(np.isnan(observed["depth_km"]) == _has_depths(observed), "give depth_km for every pick or for none")
    for name in (place, "depth_km", "time_s"):
        refuse_rows(observed[name] < 0, f"{name} must not be negative")
    refuse_rows(observed["distance_deg"] > 360, "distance_deg must be at most 360")


def cover(request: Times, observed: Rows) -> None:
    """Phases, depths and distances that the request leaves out are those picked."""
    place, given = _place(observed), placement(request)
    if place == "receiver":
        count = len(getattr(request, given)) * (given != "takeoffs_deg")
        refuse_rows(
            ~np.isin(observed[place], np.arange(count)), f"receiver must be one of the request's {count}, from 0"
        )
    elif given != _PLACES[place] and getattr(request, given):
        raise InvalidFieldError(given, f"cannot be given, as the picks are placed by {place}")
    if not _has_depths(observed) and len(set(request.depths_km)) > 1:
        raise InvalidFieldError("depths_km", "must be one depth, as the picks have no depth_km")
    request.phases[:] = [standard_name(name) for name in request.phases]
    needs = {
        "phases": [standard_name(name) for name in observed["phase"]],
        "depths_km": observed["depth_km"].tolist() * _has_depths(observed),
        _PLACES[place]: observed[place].tolist() * (place != "receiver"),
    }
    for field, needed in needs.items():
        listed = getattr(request, field)
        if not listed:
            listed.extend(dict.fromkeys(needed))
        elif needed and set(needed) - set(listed).union(*(GROUPS.get(name, ()) for name in listed)):
            raise InvalidFieldError(field, "leaves out some of what was picked; omit it to compute all of that")


def residuals(rows: Rows, observed: Rows) -> Floats:
    """A pick is compared with the nearest arrival of its phase, so it may lie on a later branch."""
    keys = [_place(observed), *["depth_km"] * _has_depths(observed)]
    times_s: dict[tuple[object, ...], list[float]] = {}
    for key, time_s in zip(
        zip(rows["phase"], *(rows[name].tolist() for name in keys), strict=True), rows["time_s"].tolist(), strict=True
    ):
        times_s.setdefault(key, []).append(time_s)
    picks = zip(map(standard_name, observed["phase"]), *(observed[name].tolist() for name in keys), strict=True)
    late_s = [
        min((time_s - picked_s for time_s in times_s.get(pick, ())), key=abs, default=np.nan)
        for pick, picked_s in zip(picks, observed["time_s"].tolist(), strict=True)
    ]
    return np.array(late_s) / observed["uncertainty_s"]

"""A request set in its planet: where the receivers are, which rays reach them, and why others do not."""

import math
import threading
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from seisweep_kernels.arrays import Flags, Floats, Integers
from seisweep_kernels.earth.conversion import EARTH_RADIUS_KM, profile_from_layers
from seisweep_kernels.earth.layers import Layers
from seisweep_kernels.earth.profile import Profile
from seisweep_kernels.travel_times.geography import folded, great_circles
from seisweep_kernels.travel_times.integrals import DISTANCE, TIME
from seisweep_kernels.travel_times.phases import FIRST_ARRIVALS, GROUPS, parse_phase
from seisweep_kernels.travel_times.planet import Planet
from seisweep_kernels.travel_times.rays import (
    MOST_RAYS,
    Rays,
    Receivers,
    TooManyRaysError,
    rays_at_speed,
    rays_leaving,
    rays_to,
)
from seisweep_kernels.travel_times.routes import NoRayError, plan_route
from seisweep_proto.v1.times_pb2 import Times
from seisweep_server.errors import InvalidFieldError
from seisweep_server.models import refusing_the_impossible
from seisweep_server.operations.times.request import asked_names, crust_layers, members, placement

# Shells crossed by batches of rays; this many take some minutes.
_MOST_CROSSINGS = 2e10
# With fewer for each leg, a depth is mostly Python's work, which threads would only slow.
_LEAST_THREADED_CROSSINGS = 1e5


@dataclass
class Missing:
    """Receivers or take-off angles that have no ray, with one reason or an array of them."""

    name: str
    index: Integers
    reason: Any


@dataclass
class _Side:
    """The receivers, by index, that stand on one crust; it holds over a span of distances."""

    planet: Planet
    span_km: tuple[float, float]
    index: Integers
    receivers: Receivers


class Survey:
    def __init__(self, model: Profile | Layers, request: Times) -> None:
        self.request, self.names = request, asked_names(request)
        self.planet, self.is_averaged = _planet(model, request), model.is_anisotropic
        self.depths_km = list(dict.fromkeys(request.depths_km)) or [0.0]
        self.takeoffs_deg = np.array(request.takeoffs_deg)
        self.km_per_deg = math.radians(self.planet.radius_km)
        self.receivers: dict[str, Any] = {}
        self.distances_deg, self.distances_km = self._place_receivers()
        self.is_worth_threads = self._checked_crossings() > _LEAST_THREADED_CROSSINGS
        self._room, self._room_lock = MOST_RAYS, threading.Lock()

        self._arcs_rad = np.radians(np.minimum(self.distances_deg, 360 - self.distances_deg))
        arcs_km = np.minimum(self.distances_km, 360 * self.km_per_deg - self.distances_km)
        edges_km = [0.0, *(crust.from_distance_km for crust in request.receiver_crusts), math.inf]
        planets = [self.planet]
        for crust in map(crust_layers, request.receiver_crusts):
            planets.append(refusing_the_impossible(partial(self.planet.under_crust, crust), "receiver_crusts"))
        self._sides = []
        for planet, from_km, to_km in zip(planets, edges_km, edges_km[1:], strict=False):
            index = np.flatnonzero((from_km <= arcs_km) & (arcs_km < to_km))
            if len(index) or (self.is_fan and from_km < to_km):
                self._sides.append(_Side(planet, (from_km, to_km), index, Receivers(self._arcs_rad[index])))

    @property
    def is_fan(self) -> bool:
        return len(self.takeoffs_deg) > 0

    def _place_receivers(self) -> tuple[Floats, Floats]:
        request = self.request
        if request.distances_km:
            distances_km = np.array(request.distances_km)
            if distances_km.max() > 360 * self.km_per_deg:
                raise InvalidFieldError(
                    "distances_km",
                    f"{distances_km.max():g} is more than once round a planet of radius {self.planet.radius_km:g} km; "
                    "if the model is only the top of a planet, give radius_km",
                )
            return np.minimum(distances_km / self.km_per_deg, 360), distances_km
        distances_deg = np.array(request.distances_deg)
        if request.receivers:
            latitudes, longitudes = np.array([(at.latitude_deg, at.longitude_deg) for at in request.receivers]).T
            source = request.source_at.latitude_deg, request.source_at.longitude_deg
            distances_deg, azimuths, back_azimuths = great_circles(*source, latitudes, longitudes)
            self.receivers = {
                "receiver": np.arange(len(latitudes)),
                "latitude_deg": latitudes,
                "longitude_deg": longitudes,
                "distance_deg": distances_deg,
                "distance_km": distances_deg * self.km_per_deg,
                "azimuth_deg": azimuths,
                "back_azimuth_deg": back_azimuths,
            }
        return distances_deg, distances_deg * self.km_per_deg

    def _checked_crossings(self) -> int:
        """Those of one leg from one depth."""
        request, base_km = self.request, self.planet.base_km
        for field, depths_km in (("depths_km", self.depths_km), ("receiver_depth_km", [request.receiver_depth_km])):
            if max(depths_km) >= base_km:
                raise InvalidFieldError(field, f"{max(depths_km):g} is not above the model's last depth, {base_km:g}")
        legs = sum(len(parse_phase(member).legs) for name in self.names for member in members(name))
        rows = len(self.planet.profile.depth_km) + sum(len(crust.thickness_km) for crust in request.receiver_crusts)
        batches = rows * (1 + len(request.receiver_crusts)) + len(getattr(request, placement(request)))
        if legs * len(self.depths_km) * rows * batches > _MOST_CROSSINGS:
            raise InvalidFieldError(
                "model", f"{rows:,} rows are too many for this many phases, depths and distances; ask for fewer at once"
            )
        return rows * batches

    def search(self, depth_km: float) -> tuple[list[tuple[str, Rays]], list[Missing]]:
        """The rays from one depth, under the names that label them, and what has none.

        A phase that is asked for twice is given once. A group is missing only where all its members are, but it does
        tell why there can be no P or S at all.
        """
        traced: dict[str, tuple[list[Rays], list[Missing]]] = {}

        def rays_of(names: tuple[str, ...]) -> list[Rays]:
            for name in names:
                traced[name] = traced.get(name) or self._trace(name, depth_km)
            return [rays for name in names for rays in traced[name][0]]

        found: dict[str, list[Rays]] = {}
        missing: dict[str, list[Missing]] = {}
        for name in self.names:
            if name in FIRST_ARRIVALS:
                direct, through_the_core = FIRST_ARRIVALS[name]
                found[name] = _earliest(rays_of(direct), self._unreached([]))
                if (unreached := self._unreached(found[name])).any():
                    found[name] += _earliest(rays_of(through_the_core), unreached)
                possible, absent = traced[name[-1]]
                reason = f"none of {', '.join(members(name))} arrives" if possible or not absent else absent[0].reason
                missing[name] = [Missing(name, np.flatnonzero(self._unreached(found[name])), reason)]
                continue
            unreached = self._unreached(rays_of(members(name)))
            if name in GROUPS:
                missing[name] = [Missing(name, np.flatnonzero(unreached), "none of its phases arrives")]
            for member in members(name):
                found[member], absent = traced[member]
                if member == name or (member in ("P", "S") and not found[member]):
                    missing[member] = absent
        arriving = [(name, rays) for name, sets in found.items() for rays in sets if len(rays)]
        return arriving, [each for absent in missing.values() for each in absent if len(each.index)]

    def _unreached(self, sets: list[Rays]) -> Flags:
        unreached = np.ones(len(self.takeoffs_deg) or len(self.distances_deg), bool)
        for rays in sets:
            unreached[rays.index] = False
        return unreached

    def _trace(self, name: str, depth_km: float) -> tuple[list[Rays], list[Missing]]:
        sets: list[Rays] = []
        missing, reason = [], "no ray of this phase leaves at this angle"
        for side in self._sides:
            try:
                sets.append(self._rays(name, depth_km, side))
                with self._room_lock:
                    self._room -= len(sets[-1])
                    if self._room < 0:
                        raise TooManyRaysError
            except NoRayError as error:
                reason = str(error)
                missing.append(Missing(name, side.index, reason))
            except TooManyRaysError:
                raise InvalidFieldError(placement(self.request), f"more than {MOST_RAYS:,} rays arrive") from None
            else:
                if not self.is_fan and len(index := side.index[self._unreached(sets[-1:])[side.index]]):
                    missing.append(Missing(name, index, _shadows(sets[-1].reaches, self._arcs_rad[index])))
        return sets, [Missing(name, np.flatnonzero(self._unreached(sets)), reason)] if self.is_fan else missing

    def _rays(self, name: str, depth_km: float, side: _Side) -> Rays:
        phase = parse_phase(name)
        if phase.speed_km_s and self.is_fan:
            raise NoRayError("a wave along the surface has no fan; ask for it by distance")
        if phase.speed_km_s:
            rays = rays_at_speed(phase, self.planet.radius_km, side.receivers)
        else:
            route = plan_route(phase, self.planet, depth_km, self.request.receiver_depth_km, side.planet)
            if self.is_fan:
                rays = rays_leaving(phase, route, self.takeoffs_deg)
                arcs_km = folded(rays.numbers[DISTANCE]) * self.planet.radius_km
                return rays.only((side.span_km[0] <= arcs_km) & (arcs_km < side.span_km[1]))
            rays = rays_to(phase, route, side.receivers, self._room)
        return replace(rays, index=side.index[rays.index])


def _planet(model: Profile | Layers, request: Times) -> Planet:
    if isinstance(model, Layers):
        return Planet(profile_from_layers(model, request.radius_km or EARTH_RADIUS_KM))
    if 0 < request.radius_km < model.radius_km:
        raise InvalidFieldError("radius_km", f"is less than the model's last depth, {model.radius_km:g}")
    return Planet(model, request.radius_km)


def _earliest(sets: list[Rays], wanted: Flags) -> list[Rays]:
    """The one first ray to each wanted receiver."""
    earliest_s, open_places = np.full(len(wanted), np.inf), wanted.copy()
    for rays in sets:
        np.minimum.at(earliest_s, rays.index, rays.numbers[TIME])
    firsts = []
    for rays in sets:
        candidates = np.flatnonzero((rays.numbers[TIME] == earliest_s[rays.index]) & open_places[rays.index])
        firsts.append(rays.only(candidates[np.unique(rays.index[candidates], return_index=True)[1]]))
        open_places[firsts[-1].index] = False
    return firsts


def _shadows(reaches: list[tuple[float, float]], arcs_rad: Floats) -> Any:
    """For each distance, the gap in which it lies between those that the phase reaches."""
    spans = sorted(_folded_spans(reaches))
    gaps, reasons, lit_to = [], [], -1.0
    for nearest, farthest in spans:
        if nearest > lit_to:
            gaps.append(nearest)
            begins = f"it begins at {math.degrees(nearest):.4f} deg"
            shadow = f"in its shadow zone, from {math.degrees(lit_to):.4f} to {math.degrees(nearest):.4f} deg"
            reasons.append(begins if lit_to < 0 else shadow)
        lit_to = max(lit_to, farthest)
    reasons.append(f"it ends at {math.degrees(lit_to):.4f} deg" if spans else "its rays circle the planet")
    return np.array(reasons, object)[np.searchsorted(gaps, arcs_rad)]


def _folded_spans(reaches: list[tuple[float, float]]) -> Iterator[tuple[float, float]]:
    for shortest, longest in reaches:
        axes = range(math.ceil(shortest / math.pi), math.floor(longest / math.pi) + 1)
        arcs = [abs(math.remainder(way, 2 * math.pi)) for way in (shortest, longest, *(k * math.pi for k in axes))]
        yield min(arcs), max(arcs)

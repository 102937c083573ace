"""The depths that a phase must cross in one planet, between one source and one receiver depth."""

import collections
import itertools
import math
import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.travel_times.integrals import BOTTOM, LOSS, QUALITY, SHELL_COLUMNS, SLOWNESS, VELOCITY
from seisweep_kernels.travel_times.phases import MANTLE, Junction, Leg, Phase
from seisweep_kernels.travel_times.planet import Planet

# How far head and diffracted waves are followed along their boundary, as in TauP.
_LONGEST_GLIDE_RAD = {"n": math.radians(20), "diff": math.radians(60)}
# A depth in a name means the nearest discontinuity, if that is within this share of it.
_NEAR_ENOUGH = 0.15
_REGIONS = ("crust and mantle", "outer core", "inner core")
_ONLY_THROUGH_THE_MOHO = "under a receiver crust, only rays that rise from the Moho or below it are traced"


class NoRayError(Exception):
    """The phase does not exist here, for the reason given."""


class Segment(NamedTuple):
    """A stretch in one direction. Where it `turns`, the ray goes as deep as it can, at most to `bottom_km`."""

    planet: Planet
    wave: str
    top_km: float
    bottom_km: float
    down: bool
    turns: bool = False

    @property
    def shells(self) -> Floats:
        return self.planet.shells(self.wave, self.top_km, self.bottom_km)


class Glide(NamedTuple):
    """The level part of a head or diffracted wave, which comes before the segment of index `before`."""

    before: int
    wave: str
    depth_km: float
    slowness: float
    inverse_q: float
    longest_rad: float


class End(NamedTuple):
    """The source or the receiver."""

    planet: Planet
    wave: str
    depth_km: float
    down: bool  # the way that the ray goes there
    below: bool  # the side that the ray is on
    velocity_km_s: float
    slowness: float

    @classmethod
    def at(cls, planet: Planet, wave: str, depth_km: float, down: bool, below: bool) -> "End":
        node = planet.node(wave, depth_km, below)
        return cls(planet, wave, depth_km, down, below, node[VELOCITY], node[SLOWNESS])


@dataclass(frozen=True)
class Route:
    """Rays exist for ray parameters from `least_p` to `most_p`. `shells` and `runs` are as `integrate` takes them."""

    name: str  # with the depths of this planet's discontinuities
    source: End
    receiver: End
    segments: list[Segment]
    glides: list[Glide]
    shells: Floats
    runs: Integers
    least_p: float
    most_p: float


def plan_route(phase: Phase, planet: Planet, source_km: float, receiver_km: float, receiver_side: Planet) -> Route:
    """The last ascent is made in `receiver_side`, which is `planet` or differs from it in the crust."""
    legs, junctions = phase.legs, phase.junctions
    inner_km = (
        _junction_depth(planet, at, *pair) for at, pair in zip(junctions[1:], itertools.pairwise(legs), strict=False)
    )
    depths_km = [source_km, *inner_km, receiver_km]
    segments: list[Segment] = []
    glides: list[Glide] = []
    for k, leg in enumerate(legs):
        start, end = junctions[k : k + 2]
        converts_to_glide = k > 0 and start.place == leg.glides_on and start.arrives_down
        _check_region(planet, leg, start.place, depths_km[k], below=start.leaves_down and not converts_to_glide)
        _check_region(planet, leg, end.place, depths_km[k + 1], below=not end.arrives_down)
        if leg.glides_on:
            glide = _glide(planet, leg, depths_km[k], depths_km[k + 1], end.arrives_down)
            segments += _stretch(planet, leg.wave, depths_km[k], glide.depth_km)
            glides.append(glide._replace(before=len(segments)))
            segments += _stretch(planet, leg.wave, glide.depth_km, depths_km[k + 1])
        else:
            segments += _leg_segments(planet, leg, start, end, *depths_km[k : k + 2])
    most_p = math.inf
    if receiver_side is not planet:
        segments, most_p = _rise_elsewhere(segments, receiver_side, receiver_km)

    leaves_down, arrives_down = junctions[0].leaves_down, junctions[-1].arrives_down
    source = End.at(planet, legs[0].wave, source_km, leaves_down, leaves_down)
    receiver = End.at(receiver_side, legs[-1].wave, receiver_km, arrives_down, not arrives_down)
    shells, runs, least_p, widest_p = _tabulate(segments)
    most_p = min(most_p, widest_p, source.slowness, receiver.slowness)
    if glides:
        if any(not least_p <= glide.slowness == glides[0].slowness <= most_p for glide in glides):
            raise NoRayError(f"no ray of this path grazes the boundary at {glides[0].depth_km:g} km")
        least_p = most_p = glides[0].slowness
    elif least_p >= most_p:
        raise NoRayError(
            _ONLY_THROUGH_THE_MOHO
            if receiver_side is not planet
            else "no ray that can cross this path turns where it must"
        )
    name = re.sub(r"[0-9.]+", lambda number: f"{_depth_of(planet, number[0]):g}", phase.name)
    return Route(name, source, receiver, segments, glides, shells, runs, least_p, most_p)


def _depth_of(planet: Planet, place: str) -> float:
    if place == "m":
        if not planet.moho_km:
            raise NoRayError("the model has no Moho; label one 'mantle', or name a discontinuity by its depth")
        return planet.moho_km
    if place in ("c", "i"):
        region = 1 + "ci".index(place)
        if planet.regions_km[region] == planet.base_km:
            raise NoRayError(f"the model has no {_REGIONS[region]}")
        return planet.regions_km[region]
    wanted_km = float(place)
    nearest_km = min(planet.discontinuities_km.tolist(), key=lambda km: abs(km - wanted_km), default=math.inf)
    if abs(nearest_km - wanted_km) > _NEAR_ENOUGH * wanted_km:
        hint = f"; the nearest is at {nearest_km:g} km" if nearest_km < math.inf else ""
        raise NoRayError(f"the model has no discontinuity near {wanted_km:g} km{hint}")
    return nearest_km


def _junction_depth(planet: Planet, junction: Junction, before: Leg, after: Leg) -> float:
    if junction.place != "surface":
        return _depth_of(planet, junction.place)
    return planet.sea_floor_km if "S" in (before.wave, after.wave) else 0.0


def _floor_km(planet: Planet, leg: Leg) -> float:
    return _depth_of(planet, "m") if leg.suffix == "g" else planet.regions_km[leg.region + 1]


def _check_region(planet: Planet, leg: Leg, place: str, depth_km: float, below: bool) -> None:
    top_km, floor_km = planet.regions_km[leg.region], _floor_km(planet, leg)
    region = "crust" if leg.suffix == "g" else _REGIONS[leg.region]
    what = f"the {place}" if place in ("source", "receiver") else f"the boundary at {depth_km:g} km"
    if top_km == floor_km:
        raise NoRayError(f"the model has no {region}")
    if depth_km == 0 and not below:
        raise NoRayError(f"{what} is at the surface, and {leg.letter}{leg.suffix} would be above it")
    if not (top_km <= depth_km < floor_km if below else top_km < depth_km <= floor_km):
        raise NoRayError(f"{leg.letter}{leg.suffix} runs in the {region}, which it cannot do from or to {what}")
    if leg.wave == "S" and place in ("source", "receiver"):
        for fluid_top_km, fluid_bottom_km in planet.fluids_km:
            if fluid_top_km <= depth_km < fluid_bottom_km if below else fluid_top_km < depth_km <= fluid_bottom_km:
                remedy = f"; put it on the sea floor, at {fluid_bottom_km:g} km" * (
                    leg.region == MANTLE and fluid_bottom_km == planet.sea_floor_km < planet.base_km
                )
                raise NoRayError(f"{what} is in a fluid, which carries no S{remedy}")


def _stretch(planet: Planet, wave: str, from_km: float, to_km: float) -> list[Segment]:
    top_km, bottom_km = sorted((from_km, to_km))
    return [Segment(planet, wave, top_km, bottom_km, to_km > from_km)] if top_km < bottom_km else []


def _leg_segments(
    planet: Planet, leg: Leg, start: Junction, end: Junction, from_km: float, to_km: float
) -> list[Segment]:
    if start.leaves_down == end.arrives_down:
        if to_km == from_km or (to_km > from_km) != start.leaves_down:
            way = "descend" if start.leaves_down else "rise"
            raise NoRayError(f"{leg.letter}{leg.suffix} cannot {way} from {from_km:g} km to {to_km:g} km")
        return _stretch(planet, leg.wave, from_km, to_km)
    middle_km, floor_km = max(from_km, to_km), _floor_km(planet, leg)
    if leg.wave == "S":
        floor_km = min([floor_km, *(top_km for top_km, _ in planet.fluids_km if top_km > middle_km)])
    down = Segment(planet, leg.wave, middle_km, floor_km, down=True, turns=True)
    return [
        *_stretch(planet, leg.wave, from_km, middle_km),
        down,
        down._replace(down=False),
        *_stretch(planet, leg.wave, middle_km, to_km),
    ]


def _glide(planet: Planet, leg: Leg, from_km: float, to_km: float, ends_down: bool) -> Glide:
    depth_km = _depth_of(planet, leg.glides_on)
    if max(from_km, to_km) > depth_km or (ends_down and to_km != depth_km):
        raise NoRayError(f"{leg.letter}{leg.suffix} must start and end above its boundary, at {depth_km:g} km")
    if depth_km > planet.regions_km[leg.region + 1] or depth_km == planet.base_km:
        raise NoRayError(f"the boundary at {depth_km:g} km is not in the {_REGIONS[leg.region]}")
    node = planet.node(leg.wave, depth_km, below=leg.suffix == "n")
    if not node[VELOCITY]:
        raise NoRayError(f"S cannot run along the fluid side of the boundary at {depth_km:g} km")
    return Glide(0, leg.wave, depth_km, node[SLOWNESS], node[LOSS] / node[QUALITY], _LONGEST_GLIDE_RAD[leg.suffix])


def _rise_elsewhere(segments: list[Segment], other: Planet, receiver_km: float) -> tuple[list[Segment], float]:
    """Move the last ascent under the other crust. Also gives the largest ray parameter that reaches both Mohos."""
    ascent = list(itertools.takewhile(lambda segment: not segment.down, reversed(segments)))[::-1]
    if not ascent:
        raise NoRayError(_ONLY_THROUGH_THE_MOHO)
    start, most_p = ascent[0], math.inf
    moho_km, other_moho_km = start.planet.moho_km or 0.0, other.moho_km or 0.0
    moved = []
    for segment in ascent:
        top_km, bottom_km = (other_moho_km if km == moho_km != receiver_km else km for km in segment[2:4])
        if top_km >= bottom_km:
            raise NoRayError(_ONLY_THROUGH_THE_MOHO)
        moved.append(segment._replace(planet=other, top_km=top_km, bottom_km=bottom_km))
    for segment, depth_km in ((start, moho_km), (moved[0], other_moho_km)):
        if segment.bottom_km < depth_km:
            raise NoRayError(_ONLY_THROUGH_THE_MOHO)
        if segment.turns and segment.top_km < depth_km:
            most_p = min(most_p, _least_slowness(segment._replace(bottom_km=depth_km).shells))
    return segments[: -len(ascent)] + moved, most_p


def _least_slowness(shells: Floats) -> float:
    return float(shells[:, SLOWNESS : BOTTOM + SLOWNESS + 1 : BOTTOM].min())


def _tabulate(segments: list[Segment]) -> tuple[Floats, Integers, float, float]:
    """Shells and runs, and the least and the largest ray parameter that the segments admit."""
    tables, runs, first = [np.empty((0, SHELL_COLUMNS))], [], 0
    least_p, most_p = 0.0, math.inf
    for segment, count in collections.Counter(segment._replace(down=True) for segment in segments).items():
        for top_km, bottom_km in segment.planet.fluids_km if segment.wave == "S" else ():
            if top_km < segment.bottom_km and segment.top_km < bottom_km:
                raise NoRayError(
                    f"S cannot cross the fluid from {top_km:g} to {bottom_km:g} km; name a conversion to P there"
                )
        shells = segment.shells
        if segment.turns:
            least_p, most_p = max(least_p, _least_slowness(shells)), min(most_p, float(shells[0, SLOWNESS]))
        else:
            most_p = min(most_p, _least_slowness(shells))
        tables.append(shells)
        runs.append((first, first + len(shells), count))
        first += len(shells)
    return np.concatenate(tables), np.array(runs, np.int64).reshape(-1, 3), least_p, most_p

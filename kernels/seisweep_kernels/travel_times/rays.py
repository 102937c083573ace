"""The rays of a phase that reach given distances or leave at given angles, and what follows from each."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from seisweep_kernels.arrays import Flags, Floats, Integers
from seisweep_kernels.travel_times.curves import Curve
from seisweep_kernels.travel_times.integrals import (
    DEFICIT,
    DISTANCE,
    DISTANCE_BY_P,
    KNOT,
    RAY_ROWS,
    T_STAR,
    TIME,
    deepest_km,
    trace,
)
from seisweep_kernels.travel_times.phases import Phase
from seisweep_kernels.travel_times.routes import End, NoRayError, Route
from seisweep_kernels.travel_times.sampling import LEAST_DEFICIT

MOST_RAYS = 2_000_000
_MOST_TARGETS = 10 * MOST_RAYS


class TooManyRaysError(Exception):
    """More than `MOST_RAYS` would be found."""


class Receivers:
    """Distances from 0 to pi, and the longer ways to them: past the antipode, and round the planet."""

    def __init__(self, distances_rad: Floats) -> None:
        self._distances = distances_rad
        self._order = np.argsort(distances_rad, kind="stable")
        self._unrolled: dict[range, tuple[Floats, Integers]] = {}

    def ways(self, shortest: float, longest: float) -> tuple[Floats, Integers]:
        """Sorted lengths of way, which include all in that span, and the receiver of each."""
        half_turns = range(max(int(shortest / math.pi - 1e-9), 0), int(longest / math.pi + 1e-9) + 1)
        if (ways := self._unrolled.get(half_turns)) is None:
            if len(half_turns) * len(self._order) > _MOST_TARGETS:
                raise TooManyRaysError
            outwards = self._distances[self._order]
            inwards = self._order[(outwards > 0) & (outwards < math.pi)][::-1]
            lengths = [
                (k + 1) * math.pi - self._distances[inwards] if k % 2 else k * math.pi + outwards for k in half_turns
            ]
            receivers = [inwards if k % 2 else self._order for k in half_turns]
            ways = np.concatenate([[], *lengths]), np.concatenate([inwards[:0], *receivers])
            self._unrolled = {half_turns: ways}
        return ways


@dataclass(frozen=True)
class Rays:
    """`numbers` is as `trace` gives it. `reaches` are the spans of distance that the whole phase travels."""

    phase: Phase
    route: Route | None  # a wave of fixed speed has none
    index: Integers  # of each ray's receiver or take-off angle
    numbers: Floats
    nearest_p: float = 0.0
    reaches: list[tuple[float, float]] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.index)

    def only(self, chosen: Flags | Integers) -> "Rays":
        return replace(self, index=self.index[chosen], numbers=self.numbers[:, chosen])

    @property
    def ray_parameter(self) -> Floats:
        return self.numbers[KNOT] - self.numbers[DEFICIT]

    @property
    def names(self) -> Any:
        """One name for all, or an array: that of the route, with the branch of a core phase."""
        name, branches = (self.route or self.phase).name, self.phase.core_branches
        if len(branches) < 2:
            return name + "".join(branches)
        return np.array([name + branch for branch in branches], object)[(self.ray_parameter <= self.nearest_p) * 1]

    def turning_depth_km(self) -> Floats | float:
        """The deepest point of each ray."""
        if self.route is None:
            return 0.0
        segments = self.route.segments
        fixed_km = [segment.bottom_km for segment in segments if not segment.turns]
        deepest: Floats | float = max([*fixed_km, self.route.source.depth_km])
        for segment in {segment._replace(down=True) for segment in segments if segment.turns}:
            deepest = np.maximum(deepest, deepest_km(segment.shells, self.numbers))
        return deepest

    def cosine(self, end: End) -> Floats:
        """Of the angle from the vertical at the source or the receiver."""
        excess = (end.slowness - self.numbers[KNOT]) + self.numbers[DEFICIT]
        return np.sqrt(excess * (2 * end.slowness - excess)) / end.slowness

    def spreading_km(self, source_cosine: Floats, receiver_cosine: Floats) -> Floats:
        """The distance at which a uniform medium would spread a ray tube as wide; 0 at a caustic."""
        assert self.route is not None
        source, receiver = self.route.source, self.route.receiver
        p, slope = self.ray_parameter, np.abs(self.numbers[DISTANCE_BY_P])
        sine = np.sin(np.abs(self.numbers[DISTANCE] - math.pi * np.rint(self.numbers[DISTANCE] / math.pi)))
        # For a ray along the axis, sin(distance) / p is the slope itself.
        sine_by_p = np.divide(sine, p, out=slope.copy(), where=p > 1e-9 * self.route.most_p)
        radius_km = receiver.planet.radius_km - receiver.depth_km
        return radius_km * source.slowness * np.sqrt(sine_by_p * slope * source_cosine * receiver_cosine)


def rays_to(phase: Phase, route: Route, receivers: Receivers, room: int) -> Rays:
    """Every ray to every receiver, of which there may be `room`. No leg is followed more than once round."""
    if route.glides:
        grazing = trace(route.shells, route.runs, route.most_p, np.array([LEAST_DEFICIT * route.most_p]))[:, 0]
        longest = sum(glide.longest_rad for glide in route.glides)
        inverse_q = sum(glide.inverse_q for glide in route.glides) / len(route.glides)
        return _level_rays(phase, route, grazing, longest, inverse_q, receivers)
    curve = Curve(route, phase.branch)
    longest = 2 * math.pi * len(phase.legs)
    reaches = [(least, min(most, longest)) for least, most in curve.reaches() if least <= longest]
    lengths, receiver = receivers.ways(min(reaches, default=(0,))[0], max((most for _, most in reaches), default=0))
    firsts, counts = curve.crossings(lengths[: lengths.searchsorted(longest, "right")])
    if counts.sum() > room:
        raise TooManyRaysError
    reached, numbers = curve.rays(lengths, firsts, counts)
    return Rays(phase, route, receiver[reached], numbers, curve.nearest_p, reaches)


def rays_at_speed(phase: Phase, radius_km: float, receivers: Receivers) -> Rays:
    """A wave that runs along the surface, by the minor and the major arc."""
    start = np.zeros(RAY_ROWS)
    start[KNOT] = radius_km / phase.speed_km_s
    return _level_rays(phase, None, start, 2 * math.pi * (1 - 1e-15), 0.0, receivers)


def _level_rays(
    phase: Phase, route: Route | None, start: Floats, longest: float, inverse_q: float, receivers: Receivers
) -> Rays:
    """The ray `start`, drawn out by a level stretch of at most `longest`."""
    nearest = start[DISTANCE]
    if nearest > 2 * math.pi * len(phase.legs):
        raise NoRayError("the grazing ray circles the planet")
    lengths, receiver = receivers.ways(nearest, nearest + longest)
    reached = slice(lengths.searchsorted(nearest), lengths.searchsorted(nearest + longest, "right"))
    level_s = (lengths[reached] - nearest) * start[KNOT]
    numbers = np.repeat(start[:, None], len(level_s), axis=1)
    numbers[DISTANCE] = lengths[reached]
    numbers[TIME] += level_s
    numbers[T_STAR] += level_s * inverse_q
    return Rays(phase, route, receiver[reached], numbers, reaches=[(nearest, nearest + longest)])


def rays_leaving(phase: Phase, route: Route, takeoffs_deg: Floats) -> Rays:
    """A fan: the ray of each take-off angle that has one."""
    if route.glides:
        raise NoRayError("a head or diffracted wave has one take-off angle; ask for it by distance")
    from_level = np.radians(90 - takeoffs_deg if route.source.down else takeoffs_deg - 90)
    shortfall = np.where(from_level == math.pi / 2, 1.0, 2 * np.sin(from_level / 2) ** 2)  # 1 - sin(take-off)
    deficit = (route.most_p - route.source.slowness) + route.source.slowness * shortfall
    span = route.most_p - route.least_p
    index = np.flatnonzero((from_level >= 0) & (deficit >= 0) & (deficit <= span + 1e-15 * route.source.slowness))
    numbers = trace(route.shells, route.runs, route.most_p, np.clip(deficit[index], LEAST_DEFICIT * route.most_p, span))
    nearest_p = Curve(route).nearest_p if len(phase.core_branches) > 1 else 0.0
    rays = Rays(phase, route, index, numbers, nearest_p)
    on_branch = (rays.ray_parameter > nearest_p) == (phase.branch == "ab") if phase.branch in ("ab", "bc") else True
    return rays.only(on_branch & (numbers[DISTANCE] <= 2 * math.pi * len(phase.legs)))


def branch_ends(phase: Phase, route: Route) -> tuple[Floats, Floats]:
    """The rays with which each monotonic branch starts, at its largest ray parameter, and ends."""
    curve = Curve(route, phase.branch)
    firsts, lasts = curve.branches()
    return curve.traced(firsts), curve.traced(lasts)

"""The points along one ray."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seisweep_kernels.arrays import Flags, Floats
from seisweep_kernels.lanes import WIDTH
from seisweep_kernels.travel_times.integrals import DEFICIT, DISTANCE, KNOT, descend
from seisweep_kernels.travel_times.routes import Route, Segment

# Points are about this far apart at most, as far as `WIDTH` of them in a shell allow.
_STEP_RAD = math.radians(0.25)


class Path(NamedTuple):
    """From the source to the receiver. The wave at a point is the one that arrives there, or leaves the source."""

    depth_km: Floats
    distance_rad: Floats
    time_s: Floats
    is_s_wave: Flags
    pierces: Flags  # at either end, a discontinuity, a turn, a reflection or a depth that was asked for


def ray_path(route: Route, ray: Floats, depths_km: Sequence[float]) -> Path:
    """`ray` is a column of `Rays.numbers`."""
    pieces = [(segment.wave, _steps(segment, ray[KNOT], ray[DEFICIT], depths_km)) for segment in route.segments]
    if route.glides:  # several share the level distance equally
        level_rad = (ray[DISTANCE] - sum(steps[1].sum() for _, steps in pieces)) / len(route.glides)
        count = max(math.ceil(level_rad / _STEP_RAD), 1)
        for glide in reversed(route.glides):
            steps = np.repeat([[glide.depth_km], [level_rad / count], [ray[KNOT] * level_rad / count], [0]], count, 1)
            steps[3, -1] = 1
            pieces.insert(glide.before, (glide.wave, steps))
    pieces.insert(0, (route.source.wave, np.array([[route.source.depth_km], [0], [0], [1]])))
    depth_km, angles, times, pierces = np.hstack([steps for _, steps in pieces])
    is_s_wave = np.repeat([wave == "S" for wave, _ in pieces], [steps.shape[1] for _, steps in pieces])
    return Path(depth_km, np.cumsum(angles), np.cumsum(times), is_s_wave, pierces > 0)


def _steps(segment: Segment, knot: float, deficit: float, depths_km: Sequence[float]) -> Floats:
    """For each step: the depth it reaches, the distance and time it takes, and whether it ends at a pierce point."""
    cuts_km = sorted({km for km in depths_km if segment.top_km < km < segment.bottom_km})
    parts = itertools.pairwise([segment.top_km, *cuts_km, segment.bottom_km])
    points = descend(np.concatenate([segment.planet.shells(segment.wave, *part) for part in parts]), knot, deficit)
    in_shell = points[1, :, -1]
    strides = WIDTH // 2 ** np.ceil(np.log2(np.clip(in_shell / _STEP_RAD, 1, WIDTH)))
    strides[points[1, :, 0] == in_shell] = WIDTH
    points[1:, 1:] += np.cumsum(points[1:, :-1, -1:], axis=1)
    kept = points[:, np.arange(1, WIDTH + 1) % strides[:, None] == 0]
    nodes = np.column_stack([np.array([segment.top_km, 0, 0]), kept])[:, :: 1 if segment.down else -1]
    pierces = np.isin(nodes[0, 1:], [*segment.planet.discontinuities_km, *cuts_km])
    pierces[-1:] = True
    return np.vstack([nodes[0, 1:], np.abs(np.diff(nodes[1:])), pierces])

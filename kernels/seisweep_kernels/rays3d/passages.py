"""Where rays pass receivers, however widely they miss them: the points about which their beams are expanded."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.earth.coordinates import angles_of, dot
from seisweep_kernels.rays3d import records as r
from seisweep_kernels.rays3d.codes import WaveCode
from seisweep_kernels.rays3d.sites import Sites, sites_at, sites_within
from seisweep_kernels.rays3d.structure import Structure
from seisweep_kernels.rays3d.tracer import Paths, Tracer
from seisweep_kernels.rays3d.tracing import KEEP_WANTED
from seisweep_kernels.rays3d.two_point import STRAY

_TOLERANCE = 1e-7


class Passages(NamedTuple):
    """A pair of a ray and a receiver may have several passages, or none, and passages may share a point."""

    pairs: Integers
    points: Integers
    # By point:
    rays: Integers
    records: Floats
    sites: Sites
    slants: Floats  # away from boundaries: the `tilts` of the interface at which the ray's leg began


def tilts(records: Floats, normals: Floats) -> Floats:
    """How far along a ray a step in a surface goes, for each unit that it goes along e1 and e2. 0 with no normal."""
    local = dot(r.ray_axes(records), normals[:, None])
    return -local[:, :2] / np.where(local[:, 2:] != 0, local[:, 2:], 1)


def matches(keys: Integers, sorted_keys: Integers) -> tuple[Integers, Integers]:
    """The indices of every two that are equal."""
    first, end = (np.searchsorted(sorted_keys, keys, side) for side in ("left", "right"))
    left = np.repeat(np.arange(len(keys)), end - first)
    return left, np.arange(len(left)) + (end - np.cumsum(end - first))[left]


def _by_symmetry(structure: Structure, starts: Floats, trace: Callable[[Floats], Paths]) -> Paths:
    """In a 1-D model, trace one ray for each take-off angle, and turn it to the other azimuths."""
    if not structure.model.is_stratified or not len(starts):
        return trace(starts)
    frame, origin = structure.frame, r.vectors(starts, r.PLACE)[0]
    takeoffs_deg, azimuths_deg = angles_of(r.vectors(starts, r.SLOWNESS) @ frame.local_axes(origin).T)
    _, traced, which = np.unique(takeoffs_deg.round(11), return_index=True, return_inverse=True)
    owners, records = trace(starts[traced])
    rays, rows = matches(which, owners)
    records, angles = records[rows], np.radians(azimuths_deg - azimuths_deg[traced][which])[rays]
    for column, centre in ((r.PLACE, origin), (r.SLOWNESS, 0), (r.E1, 0), (r.GRADIENT, 0)):
        r.vectors(records, column)[:] = centre + frame.turned(origin, r.vectors(records, column) - centre, angles)
    return Paths(rays, records)


def on_boundaries(tracer: Tracer, code: WaveCode, starts: Floats, rays: Integers, receivers: Sites) -> Passages:
    """Where each of the `rays` meets the interface on which its receiver lies."""
    structure = tracer.structure
    trace = partial(tracer.crossings, code=code, surfaces=np.unique(receivers.surfaces), tolerance=_TOLERANCE)
    owners, records = _by_symmetry(structure, starts, trace)
    chosen = (records[:, r.STAGE] == len(code.events)) & (records[:, r.TIME] > records[:, r.LEG_START])
    owners, records = owners[chosen], records[chosen]
    sites = sites_at(structure, r.vectors(records, r.PLACE))
    pairs, points = matches(rays, owners)
    same = (sites.surfaces[points] == receivers.surfaces[pairs]) & (
        dot(sites.normals[points], receivers.normals[pairs]) > -0.5
    )
    return Passages(pairs[same], points[same], owners, records, sites, np.zeros((len(owners), 2)))


def within_blocks(tracer: Tracer, code: WaveCode, starts: Floats, rays: Integers, receivers: Sites) -> Passages:
    """Where each of the `rays` is nearest to its receiver, in that one's block.

    Near a receiver that is close to an interface, half of the rays would have no such point. So a leg is continued
    through the interface, if the receiver lies on the leg's side of it.
    """
    structure = tracer.structure
    blocks = structure.blocks_of(receivers.cells[:, 0])
    wanted = np.isin(np.arange(len(structure.block_names)), blocks)
    trace = partial(tracer.paths, code=code, keep=KEEP_WANTED, wanted=wanted, tolerance=_TOLERANCE, bend=0.2)
    owners, path = _by_symmetry(structure, starts, lambda some: trace(some)[1])
    opens = np.diff(owners * 2**20 + path[:, r.LEG], prepend=-1) != 0
    closes, times_s = np.roll(opens, -1), path[:, r.TIME]
    places, slownesses = r.vectors(path, r.PLACE), r.vectors(path, r.SLOWNESS)
    onward = np.zeros_like(places)  # the interface's normal
    onward[opens | closes] = sites_at(structure, places[opens | closes]).normals
    onward *= np.sign(dot(onward, slownesses))[:, None]

    pairs, rows = matches(rays, owners)
    there = structure.blocks_of(r.cells_of(path))[rows] == blocks[pairs]
    pairs, rows = pairs[there], rows[there]
    offsets = receivers.places[pairs] - places[rows]
    ahead_s, beyond = dot(offsets, slownesses[rows]), dot(offsets, onward[rows])
    next_s = np.roll(ahead_s, -1)
    between = ~closes[rows] & (ahead_s > 0) & (next_s <= 0)
    after = closes[rows] & (ahead_s > 0) & (beyond <= 0)
    before = opens[rows] & (ahead_s <= 0) & (beyond > 0) & (path[rows, r.LEG] > 0)
    ahead_s[between] *= (np.roll(times_s, -1) - times_s)[rows[between]] / (ahead_s - next_s)[between]
    stops_s = times_s[rows] + ahead_s
    chosen = (between | after | before) & (stops_s > 0) & (stops_s < tracer.max_time_s)

    records = path[rows[chosen]]
    records[:, r.STOP_TIME], records[:, r.FINAL_LEG] = stops_s[chosen], records[:, r.LEG]
    records = tracer.trace(records, code, tolerance=_TOLERANCE, slack_km=STRAY * structure.size_km)
    arrived = (records[:, r.ENDING] == r.Ending.TIME_LIMIT) & (records[:, r.SIGMA] > 0)
    pairs, records = pairs[chosen][arrived], records[arrived]
    slants = tilts(path[opens], onward[opens] * (path[opens, r.LEG, None] > 0))[
        np.cumsum(opens)[rows[chosen][arrived]] - 1
    ]
    return Passages(pairs, np.arange(len(pairs)), rays[pairs], records, sites_within(records), slants)

"""The rays and head waves that reach some distances within a record."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seisweep_kernels.arrays import Flags, Floats, Integers
from seisweep_kernels.layered.rays import codes, graph, pruning, two_point
from seisweep_kernels.layered.rays.graph import NO_LIMIT, Graph
from seisweep_kernels.layered.rays.response import MONOMIALS, workspace_for
from seisweep_kernels.layered.rays.slabs import RayError, Slabs
from seisweep_kernels.threads import in_parts

KINDS = ("direct", "reflected", "head")
MAX_ARRIVALS = 1_000_000
_MAX_WORK = 1e10  # edges of the graph that are followed: about half a minute
_BATCH_ROWS = 2**13
_SHARED_WORK = 10_000  # groups times distances: worth starting threads for
_NEAR_CRITICAL_PERIODS = 0.5


@dataclass(frozen=True)
class Selection:
    least_amplitude: float
    most_reflections: int | None = None
    p_only: bool = False
    kinds: tuple[str, ...] = KINDS
    each_ray: bool = False
    codes: tuple[str, ...] = ()  # these rays alone, in place of all the above


@dataclass(frozen=True)
class Arrivals:
    """A row for each, by distance and then by time."""

    slabs: Slabs
    graph: Graph
    frequency_hz: float
    group: Integers
    place: Integers  # among the distances
    refractor: Integers
    time_s: Floats
    slowness_s_km: Floats
    t_star_s: Floats
    critical_distance_km: Floats  # infinite if there is none
    lag_s: Floats
    lead_s: Floats
    sh_lead_s: Floats
    amplitude: Floats
    motion: NDArray[np.complex128]  # [row, source, component]; a head wave's multiplies the integral of the pulse

    @property
    def is_head(self) -> Flags:
        return self.refractor >= 0

    @property
    def near_critical(self) -> Flags:
        return self.lag_s * self.frequency_hz < _NEAR_CRITICAL_PERIODS

    @property
    def ends(self) -> Integers:
        """The node in which the least reflected ray of each row ends."""
        return self.graph.ends[self.graph.group_starts[self.group]]

    @property
    def reflections(self) -> Integers:
        return self.graph.nodes[self.ends, graph.REFLECTIONS].astype(np.int64)

    @property
    def ray_counts(self) -> Floats:
        counts = np.append(self.graph.ray_counts[self.graph.ends], 0.0)
        return np.add.reduceat(counts, self.graph.group_starts)[self.group]

    @property
    def kinds(self) -> NDArray[np.object_]:
        return np.array(KINDS, object)[np.where(self.is_head, 2, self.reflections > 0)]

    def absent(self, place_count: int, code_count: int) -> Flags:
        """[distance, named ray]: whether it has no row. With no codes, whether the distance has none."""
        absent = np.ones((place_count, max(code_count, 1)), bool)
        absent[self.place, self.group if code_count else 0] = False
        return absent

    def codes(self) -> NDArray[np.object_]:
        namer, span = codes.Namer(self.slabs), 2 * len(self.slabs.layer) + 1
        keys, rows = np.unique(self.ends * span + self.refractor + 1, return_inverse=True)
        names = list(map(namer.code, self.graph.legs(keys // span), (keys % span - 1).tolist()))
        return np.array(names, object)[rows]


def unit_radiation() -> Floats:
    """A source of P, SV and SH waves of amplitude 1 at 1 km. SV is towards a larger angle from straight down."""
    radiation = np.zeros((1, 4, 2, MONOMIALS))
    radiation[0, :, 0, 0], radiation[0, 1::2, 1, 0] = (1, 1, 1, -1), 1
    return radiation


def find_arrivals(
    slabs: Slabs,
    distances_km: Floats,
    duration_s: float,
    frequency_hz: float,
    selection: Selection,
    radiation: Floats | None = None,
) -> Arrivals:
    """For rising distances. The motion is that of `unit_radiation`, and then that of each source of `radiation`.

    Rays that none of those sources starts are left out.
    """
    starts = np.tile(slabs.speed_km_s[slabs.source] > 0, 2)
    sources = unit_radiation()
    if radiation is not None:
        starts, sources = starts & radiation.any(axis=(0, 2, 3)), np.concatenate([sources, radiation])
    if selection.codes:
        named = [codes.ray_of(slabs, code) for code in selection.codes]
        rays, least = graph.chains([ray.legs for ray in named]), 0.0
        speeds_km_s = np.array([ray.refractor_km_s or 0.0 for ray in named])
        body, head = speeds_km_s == 0, speeds_km_s > 0
    else:
        least = selection.least_amplitude
        most = NO_LIMIT if selection.most_reflections is None else selection.most_reflections
        bounds = pruning.by_time_and_amplitude(slabs, distances_km, duration_s, least, starts, selection.p_only)
        rays = graph.grow(slabs, bounds, 0 if selection.kinds == ("direct",) else most, not selection.each_ray)
        reflected = rays.nodes[rays.ends[rays.group_starts[:-1]], graph.REFLECTIONS] > 0
        body = np.where(reflected, "reflected" in selection.kinds, "direct" in selection.kinds)
        head = np.full(rays.group_count, "head" in selection.kinds)

    wanted = two_point.Wanted(distances_km, float(duration_s), float(least), 1 / (2 * np.pi * frequency_hz), body, head)
    indices, values, motion = _traced(slabs, rays, sources, wanted)
    group, place, refractor = indices.T
    order = np.lexsort((values[:, two_point.TIME], place))
    if selection.codes:
        order = order[((refractor < 0) | (slabs.speed_km_s.ravel()[refractor] == speeds_km_s[group]))[order]]
    elif selection.p_only:
        order = order[((refractor < 0) | (refractor % 2 == 0))[order]]
    return Arrivals(slabs, rays, frequency_hz, *indices[order].T, *values[order].T, motion[order])  # type: ignore[call-arg]


def _traced(slabs: Slabs, rays: Graph, sources: Floats, wanted: two_point.Wanted) -> two_point.Rows:
    """Threads share the groups, and the limits on rows and on work."""
    spent: list[tuple[int, float]] = []
    batches: dict[int, two_point.Rows] = {}

    def trace(groups: slice) -> None:
        work, scratch = workspace_for(slabs, len(rays.nodes), len(sources)), two_point.scratch_for(slabs)
        group, size = groups.start, _BATCH_ROWS
        while group < groups.stop or not batches:
            first, rows = group, two_point.rows_for(size, len(sources))
            left = _MAX_WORK - sum(done for _, done in spent)
            group, count, done = two_point.trace(
                slabs, rays, sources, wanted, first, groups.stop, left, work, scratch, rows
            )
            batches[first] = two_point.Rows(*(column[:count] for column in rows))  # type: ignore[arg-type]
            spent.append((count, done))
            total, all_done = np.sum(spent[:], axis=0)
            if total > MAX_ARRIVALS or (size == 2 * MAX_ARRIVALS and not done and group < groups.stop):
                raise RayError(f"there are more than {MAX_ARRIVALS:,} arrivals")
            if all_done > _MAX_WORK:
                raise RayError(f"the amplitudes of {rays.group_count:,} groups of rays would take too long")
            size = min(2 * size, 2 * MAX_ARRIVALS)

    in_parts(trace, rays.group_count, alone=rays.group_count * len(wanted.distances_km) < _SHARED_WORK)
    return two_point.Rows(*map(np.concatenate, zip(*(batches[first] for first in sorted(batches)), strict=True)))

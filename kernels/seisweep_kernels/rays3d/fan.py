"""A fan of rays in all directions, refined where receivers could hide between its rays.

The take-off directions are the corners of triangles on the unit sphere. A 1-D model needs only one vertical half-plane,
and there they are the ends of arcs.
"""

import functools
import itertools

import numpy as np

from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.earth.coordinates import heading, unit
from seisweep_kernels.rays3d import proximity
from seisweep_kernels.rays3d import records as r
from seisweep_kernels.rays3d.codes import RayError, WaveCode
from seisweep_kernels.rays3d.proximity import Rays, Targets
from seisweep_kernels.rays3d.sites import Sites
from seisweep_kernels.rays3d.sources import point_source
from seisweep_kernels.rays3d.splines import WIDTH
from seisweep_kernels.rays3d.structure import BLOCK, Structure
from seisweep_kernels.rays3d.tracer import Tracer, in_batches
from seisweep_kernels.rays3d.tracing import KEEP_WANTED

SEARCH_TOLERANCE = 1e-5

# How often the first spacing is halved: at most, and wherever neighbouring rays meet different interfaces.
_HALVINGS = {3: (7, 2), 2: (34, 20)}
_MOST_RAYS = 100_000
_MOST_SAMPLES = 3_000_000
_CELLS_BETWEEN_RAYS = 6.0
_BORDER_REACH = 16.0  # in spacings: near the border of a branch, the ray to a receiver is sought this far away
_GUESSES_AT_FIRST = 2**14
_MOST_GUESSES = 5_000_000


def _edges(simplices: Integers) -> tuple[Integers, Integers]:
    """Each edge once, and for each simplex its edges' indices."""
    pairs = list(itertools.combinations(range(simplices.shape[1]), 2))
    ends = np.sort(simplices[:, pairs], axis=2)
    keys, inverse = np.unique(ends[..., 0] << 32 | ends[..., 1], return_inverse=True)
    return np.stack([keys >> 32, keys & 0xFFFFFFFF], axis=1), inverse.reshape(-1, len(pairs))


def _halve(simplices: Integers, directions: Floats) -> tuple[Integers, Floats]:
    """The smaller simplices, and the directions that they add."""
    edges, sides = _edges(simplices)
    corners = np.hstack([simplices, len(directions) + sides])
    children = [(0, 2), (2, 1)] if simplices.shape[1] == 2 else [(0, 3, 4), (3, 1, 5), (4, 5, 2), (3, 5, 4)]
    return corners[:, children].reshape(-1, simplices.shape[1]), unit(directions[edges].sum(axis=1))


@functools.cache
def first_mesh(is_stratified: bool) -> tuple[Integers, Floats]:
    """Simplices and directions, north-east-down: half a degree apart in a half-plane, or four on an icosahedron."""
    if is_stratified:
        return np.arange(360)[:, None] + np.arange(2), heading(np.linspace(0, 180, 361), 0.0)
    ring = np.degrees(np.arctan(2))
    directions = heading(np.array([0, 180, *[ring, 180 - ring] * 5]), np.linspace(0, 396, 12))
    triples = np.array(list(itertools.combinations(range(12), 3)))
    simplices = triples[np.linalg.norm(directions[triples].sum(axis=1), axis=1) > 2.3]
    for _ in range(4):
        simplices, more = _halve(simplices, directions)
        directions = np.vstack([directions, more])
    return simplices, directions


def _widest_gap_km(structure: Structure) -> float:
    widths = structure.arrays.splines.tables[:, WIDTH]
    if not structure.frame.is_flat or not np.isfinite(widths).any():
        return structure.size_km / 20 if len(widths) else np.inf
    return _CELLS_BETWEEN_RAYS * float(np.median(widths[np.isfinite(widths)]))


class Fan:
    def __init__(self, tracer: Tracer, source: Sites, code: WaveCode, targets: Targets) -> None:
        self._tracer, self._source, self._code = tracer, source, code
        structure = tracer.structure
        self._wanted = np.isin(np.arange(len(structure.block_names)), targets.blocks)
        self.rays = Rays(np.zeros((0, proximity.SAMPLE)), np.zeros(1, np.int64), np.zeros((0, 9)))
        self.cells, self._histories = np.zeros(0, np.int64), np.zeros(0)
        self._sample_count = 0
        self.is_exhausted = False  # the fan reached its limits before it resolved the rays near some receiver
        simplices, directions = first_mesh(structure.model.is_stratified)
        self._shoot(directions @ structure.frame.local_axes(source.places[0]))

        most, on_borders = _HALVINGS[simplices.shape[1]]
        leaves = []
        for level in range(most):
            edges, sides = _edges(simplices)
            coarse = self._cross_border(edges) & (level < on_borders)
            widest_km = _widest_gap_km(structure) if level < 2 else np.inf
            proximity.judge_edges(self.rays, targets, edges, widest_km, coarse, np.zeros(1, np.int64))
            divided = coarse[sides].any(axis=1)
            children, more = _halve(simplices[divided], self.directions)
            samples_each = len(self.rays.samples) / len(self.cells)
            self.is_exhausted = len(self.cells) + len(more) > min(_MOST_RAYS, _MOST_SAMPLES / max(samples_each, 1))
            if self.is_exhausted or not len(more):
                break
            leaves.append(simplices[~divided])
            simplices = children
            self._shoot(more)

        edges = _edges(np.concatenate([*leaves, simplices]))[0]
        self._spacings = np.zeros(len(self.cells))
        angles = np.linalg.norm(self.directions[edges[:, 0]] - self.directions[edges[:, 1]], axis=1)
        np.maximum.at(self._spacings, edges.ravel(), np.repeat(angles, 2))
        self._reaches = self._spacings.copy()
        border = edges[self._cross_border(edges)].ravel()
        self._reaches[border] = np.minimum(_BORDER_REACH * self._spacings[border], 0.15)

    @property
    def directions(self) -> Floats:
        return self.rays.axes[:, 6:]

    def guesses(self, targets: Targets) -> Floats:
        """Rows as `proximity` lays them out, by receiver and then from the surest."""
        found, count, guesses = np.zeros(len(targets.places), np.int64), _GUESSES_AT_FIRST, np.zeros((0, 0))
        while count > len(guesses):
            if count > _MOST_GUESSES:
                raise RayError("receivers", "too many rays pass near them; give fewer receivers, or limit the time")
            guesses = np.empty((count, proximity.GUESS))
            count = proximity.find_guesses(self.rays, targets, self._spacings, self._reaches, guesses, found)
        guesses = guesses[:count]
        return guesses[np.lexsort((guesses[:, proximity.TURN], guesses[:, proximity.RECEIVER]))]

    def _cross_border(self, edges: Integers) -> np.ndarray:
        return self._histories[edges[:, 0]] != self._histories[edges[:, 1]]

    def _shoot(self, directions: Floats) -> None:
        tracer, structure = self._tracer, self._tracer.structure
        starts = point_source(structure, self._source, directions, self._code.first)
        starts[:, r.STOP_TIME] = tracer.max_time_s
        cells = r.cells_of(starts)
        live = np.flatnonzero(structure.blocks_of(cells) >= 0)
        ends, counts, samples = starts[live], np.zeros(len(live), np.int64), {-1: [self.rays.samples]}
        with np.errstate(divide="ignore"):
            slownesses = 1 / structure.material(cells[live], r.vectors(ends, r.PLACE), 2)[self._code.first]
        settings = {"keep": KEEP_WANTED, "tolerance": SEARCH_TOLERANCE, "bend": 0.2}
        blocks = structure.arrays.cells[:, BLOCK].copy()

        def sample(part: slice) -> None:
            own = samples.setdefault(part.start, [])
            for owners, path in tracer.pieces(ends[part], self._code, self._wanted, **settings):
                piece = np.empty((len(path), proximity.SAMPLE))
                own.append(piece[: proximity.condense(path, owners, slownesses[part], blocks, piece, counts[part])])
                self._sample_count += len(own[-1])
                if self._sample_count > 2 * _MOST_SAMPLES:
                    raise RayError("max_time_s", "the rays are too long to search for receivers; limit their time")

        in_batches(sample, len(ends))
        histories, all_counts = np.full(len(starts), -1.0), np.zeros(len(starts), np.int64)
        histories[live], all_counts[live] = ends[:, r.HISTORY], counts
        self.rays = Rays(
            np.concatenate([piece for start in sorted(samples) for piece in samples[start]]),
            np.append(self.rays.first_samples, self.rays.first_samples[-1] + np.cumsum(all_counts)),
            np.vstack([self.rays.axes, r.ray_axes(starts).reshape(-1, 9)]),
        )
        self.cells, self._histories = np.append(self.cells, cells), np.append(self._histories, histories)

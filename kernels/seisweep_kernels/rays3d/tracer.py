"""Batches of rays, for Python."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seisweep_kernels.alignment import aligned_zeros
from seisweep_kernels.arrays import Flags, Floats, Integers
from seisweep_kernels.earth.materials import ImpossibleModelError
from seisweep_kernels.rays3d import records as r
from seisweep_kernels.rays3d.codes import RayError, WaveCode
from seisweep_kernels.rays3d.faces import FACE_ROWS
from seisweep_kernels.rays3d.stepping import ROWS
from seisweep_kernels.rays3d.structure import MOST_FACES, Structure
from seisweep_kernels.rays3d.tracing import KEEP_CROSSINGS, KEEP_NONE, Settings, Workspace, trace_rays
from seisweep_kernels.threads import in_parts

DEFAULT_TOLERANCE = 1e-9
MOST_POINTS = 1_000_000  # that are kept at once

_MOST_STEPS = 300_000_000  # of one request: some minutes
_PATH_ROWS = 2048
_BATCH, _SHARED_RAYS = 256, 768  # the fewest that a thread is given, and that are worth starting threads for


class Paths(NamedTuple):
    """Points of rays, in order."""

    rays: Integers
    records: Floats


def in_batches(compute: Callable[[slice], object], ray_count: int) -> None:
    """On several threads, if there are enough rays to pay for them."""
    batches, alone = -(-ray_count // _BATCH), ray_count <= _SHARED_RAYS
    in_parts(lambda part: compute(slice(part.start * _BATCH, part.stop * _BATCH)), batches, alone)


def _workspace(path_rows: int) -> Workspace:
    rows, faces = aligned_zeros(ROWS, r.STATE), aligned_zeros(FACE_ROWS, MOST_FACES)
    return Workspace(rows, rows[:2].reshape(1, -1), faces, aligned_zeros(path_rows, r.RECORD), np.zeros(2, np.int64))


def _joined(pieces: Iterable[tuple[Paths, Flags]]) -> Paths:
    """A copy of the chosen points of each piece."""
    kept, count = [Paths(np.zeros(0, np.int64), np.zeros((0, r.RECORD)))], 0
    for (rays, records), chosen in pieces:
        kept.append(Paths(rays[chosen], records[chosen]))
        if (count := count + len(kept[-1].rays)) > MOST_POINTS:
            raise RayError("paths", f"the rays have over {MOST_POINTS:,} points to keep; ask for fewer at a time")
    return Paths(*map(np.concatenate, zip(*kept, strict=True)))


class Tracer:
    """Traces the rays of one request, and refuses to go on once they have cost too much."""

    def __init__(self, structure: Structure, tolerance: float = DEFAULT_TOLERANCE, max_time_s: float = np.inf) -> None:
        self.structure, self.tolerance, self.max_time_s = structure, tolerance, max_time_s
        self.surface_names = [surface.name for surface in structure.model.surfaces]
        self.steps = 0

    def trace(self, starts: Floats, code: WaveCode, **settings: Any) -> Floats:
        """The records of the rays' ends. `settings` replace those of `Settings`."""
        ends = starts.copy()
        in_batches(lambda part: list(self.pieces(ends[part], code, keep=KEEP_NONE, **settings)), len(ends))
        return ends

    def crossings(self, starts: Floats, code: WaveCode, surfaces: ArrayLike, **settings: Any) -> Paths:
        """Where the rays meet some of the surfaces."""
        pieces = self.pieces(starts.copy(), code, keep=KEEP_CROSSINGS, **settings)
        return _joined((piece, np.isin(piece.records[:, r.SURFACE], surfaces)) for piece in pieces)

    def paths(self, starts: Floats, code: WaveCode, keep: int, **settings: Any) -> tuple[Floats, Paths]:
        ends = starts.copy()
        pieces = self.pieces(ends, code, keep=keep, **settings)
        return ends, _joined((piece, np.ones(len(piece.rays), bool)) for piece in pieces)

    def pieces(self, rays: Floats, code: WaveCode, wanted: Flags | None = None, **changes: Any) -> Iterator[Paths]:
        """Replace records by those of their rays' ends, yielding the paths of whole rays, each valid until the next."""
        structure = self.structure
        events = [(self.surface_names.index(event.surface), event.reflects, event.outgoing) for event in code.events]
        table = np.array(events, np.int64).reshape(-1, 3)
        wanted = np.zeros(len(structure.block_names), bool) if wanted is None else wanted
        settings = Settings(
            tolerance=self.tolerance,
            size_km=structure.size_km,
            surface_count=len(self.surface_names),
            longest_km=np.inf if self.max_time_s < np.inf else structure.size_km * (4.0 + 2 * len(events)),
            bend=0.5,
            least_steps=0,
            slack_km=1e-9 * structure.size_km,
            keep=KEEP_NONE,
        )._replace(**changes)
        first, kept = 0, np.zeros(len(rays), np.int64)
        work = _workspace(0 if settings.keep == KEEP_NONE else _PATH_ROWS)
        while first < len(rays):
            done, steps = trace_rays(structure.arrays, settings, table, wanted, rays[first:], kept[first:], work)
            self.steps += steps
            if self.steps > _MOST_STEPS:
                raise RayError("wave", f"the rays need over {_MOST_STEPS:,} steps; ask for fewer, or limit their time")
            if not done:
                work = _workspace(4 * len(work.path))
            elif settings.keep != KEEP_NONE:
                owners = np.repeat(np.arange(first, first + done), kept[first : first + done])
                yield Paths(owners, work.path[: len(owners)])
            first += done
        self._check_defined(rays)

    def _check_defined(self, ends: Floats) -> None:
        for end in ends[ends[:, r.ENDING] == r.Ending.UNDEFINED][:1]:
            place = self.structure.frame.describe(r.vectors(end, r.PLACE))
            surface = self.surface_names[int(end[r.SURFACE])]
            raise ImpossibleModelError(f"no block is defined beyond the surface {surface!r} at {place}")

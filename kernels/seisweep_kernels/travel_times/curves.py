"""Distance as a function of ray parameter: all its monotonic pieces, and the ray on each that reaches a distance."""

import numpy as np

from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.compilation import entry_kernel, inline_kernel
from seisweep_kernels.lanes import WIDTH
from seisweep_kernels.threads import in_parts
from seisweep_kernels.travel_times.integrals import (
    BATCH_ROWS,
    DEFICIT,
    DISTANCE,
    DISTANCE_BY_P,
    KNOT,
    RAY_ROWS,
    T_STAR,
    TIME,
    integrate,
    trace,
)
from seisweep_kernels.travel_times.routes import NoRayError, Route
from seisweep_kernels.travel_times.sampling import (
    LEAST_JUMP,
    SAMPLE_DISTANCE,
    SAMPLE_KNOT,
    SLOPE,
    SPAN,
    X,
    deficit_at,
    sample_curve,
)

_MOST_ITERATIONS = 100
# The last Newton step, as a share of its cell, and the share by which it may change the slope. Their product is about
# the error that is left.
_SHORT_STEP = 1e-5
_SLIGHT_CHANGE = 1e-6
# Rays by shells: a few milliseconds of work, for which a thread is worth starting.
_CROSSINGS_IN_A_PART = 500_000


@inline_kernel
def _cubic(samples: Floats, cell: int) -> tuple[float, float, float, float]:
    """The width of a cell, and the terms in t, t^2 and t^3 of the cubic that has the samples at t = 0 and 1."""
    width, rise = (
        samples[cell + 1, X] - samples[cell, X],
        samples[cell + 1, SAMPLE_DISTANCE] - samples[cell, SAMPLE_DISTANCE],
    )
    first, last = samples[cell, SLOPE] * width, samples[cell + 1, SLOPE] * width
    return width, first, 3 * rise - 2 * first - last, first + last - 2 * rise


@inline_kernel
def _first_guess(samples: Floats, cell: int, target: float) -> float:
    """Where the cell's cubic reaches the target."""
    width, linear, square, cube = _cubic(samples, cell)
    rise, wanted = linear + square + cube, target - samples[cell, SAMPLE_DISTANCE]
    t = min(max(wanted / rise, 0.0), 1.0) if rise != 0 else 0.5
    for _ in range(3):
        better = t - (t * (linear + t * (square + t * cube)) - wanted) / (linear + t * (2 * square + 3 * t * cube))
        t = better if 0 < better < 1 else t
    return samples[cell + 1, X] if t == 1 else samples[cell, X] + t * width


@inline_kernel
def _last_step(samples: Floats, cell: int, x: float, step: float, slope: float) -> tuple[bool, float]:
    """Whether a Newton step is short enough to be taken unseen, and the slope after it."""
    width, _, square, cube = _cubic(samples, cell)
    change = (2 * square + 6 * cube * (x - samples[cell, X]) / width) * step / width**2
    if abs(step) <= _SHORT_STEP * min(x, width) and abs(change) <= _SLIGHT_CHANGE * abs(slope):
        return True, slope + change
    return abs(step) <= _SHORT_STEP * min(1e-3 * x, width), slope


@entry_kernel("the search for rays")
def _solve(
    shells: Floats,
    runs: Integers,
    samples: Floats,
    cells: Integers,
    targets: Floats,
    ends: tuple[int, int],
    batch: Floats,
    state: Floats,
    rays: Floats,
) -> None:
    """Newton's method within a shrinking bracket, for the targets between `ends`. `state` holds x and the bracket."""
    for first in range(ends[0], ends[1], WIDTH):
        lanes = min(WIDTH, ends[1] - first)
        for lane in range(WIDTH):
            ray = first + min(lane, lanes - 1)
            cell = cells[ray]
            state[0, lane] = _first_guess(samples, cell, targets[ray])
            state[1, lane], state[2, lane] = samples[cell, X], samples[cell + 1, X]
            batch[KNOT, lane], batch[DEFICIT, lane] = (
                samples[cell, SAMPLE_KNOT],
                deficit_at(state[0, lane], samples[cell, SPAN]),
            )
        unfinished = (1 << lanes) - 1
        for iteration in range(_MOST_ITERATIONS):
            integrate(shells, runs, batch)
            for lane in range(lanes):
                if not unfinished >> lane & 1:
                    continue
                ray, x = first + lane, state[0, lane]
                cell, miss = cells[ray], targets[ray] - batch[DISTANCE, lane]
                beyond = (miss > 0) == (samples[cell + 1, SAMPLE_DISTANCE] > samples[cell, SAMPLE_DISTANCE])
                state[1 if beyond else 2, lane] = x
                low, high = state[1, lane], state[2, lane]
                slope = -2 * x * batch[DISTANCE_BY_P, lane]
                step = miss / slope
                short, next_slope = _last_step(samples, cell, x, step, slope)
                at_rounding = abs(miss) <= 4e-16 * targets[ray] or high - low <= 1e-15 * high
                if short or at_rounding or iteration == _MOST_ITERATIONS - 1:
                    for row in range(RAY_ROWS):
                        rays[row, ray] = batch[row, lane]
                    if short and low <= x + step <= high:
                        rays[DEFICIT, ray] = deficit_at(x + step, samples[cell, SPAN])
                        rays[DISTANCE_BY_P, ray] = next_slope / (-2 * (x + step))
                    rays[DISTANCE, ray] = targets[ray]
                    rays[TIME, ray] = max(batch[TIME, lane] + miss * (batch[KNOT, lane] - batch[DEFICIT, lane]), 0.0)
                    rays[T_STAR, ray] *= rays[TIME, ray] / max(batch[TIME, lane], 1e-300)
                    unfinished &= ~(1 << lane)
                else:
                    trusted = low < x + step < high and (iteration < 8 or iteration % 2 == 0)
                    state[0, lane] = x + step if trusted else (low + high) / 2
                    batch[DEFICIT, lane] = deficit_at(state[0, lane], samples[cell, SPAN])
            if not unfinished:
                break


class Curve:
    """The distances of a route's rays, from its largest ray parameter to its least.

    `nearest_p` is that of the least distance: the caustic of a core phase. The `branch` ab ends there, and bc starts.
    """

    def __init__(self, route: Route, branch: str = "") -> None:
        self._route, samples = route, sample_curve(route)
        nearest = int(samples[:, SAMPLE_DISTANCE].argmin())
        self.nearest_p = samples[nearest, SAMPLE_KNOT] - samples[nearest, X] ** 2
        first, last = {"ab": (0, nearest), "bc": (nearest, len(samples) - 1)}.get(branch, (0, len(samples) - 1))
        first += first < last and samples[first, SAMPLE_KNOT] != samples[first + 1, SAMPLE_KNOT]
        last -= first < last and samples[last, SAMPLE_KNOT] != samples[last - 1, SAMPLE_KNOT]
        if first == last:
            raise NoRayError(f"{route.name} has no caustic here, and so no branch {branch}")
        self._samples = samples[first : last + 1]
        self.distances: Floats = self._samples[:, SAMPLE_DISTANCE]
        in_cell = self._samples[1:, SAMPLE_KNOT] == self._samples[:-1, SAMPLE_KNOT]
        self._cells = np.flatnonzero(in_cell)
        # The first and last sample of each stretch over which distance is continuous.
        jumps = np.flatnonzero(~in_cell & (self.distances[1:] != self.distances[:-1]))
        self._firsts, self._lasts = np.append(0, jumps + 1), np.append(jumps, last - first)

    def reaches(self) -> list[tuple[float, float]]:
        """The least and the greatest distance of each continuous stretch."""
        least, greatest = (extreme.reduceat(self.distances, self._firsts) for extreme in (np.minimum, np.maximum))
        return list(zip(least.tolist(), greatest.tolist(), strict=True))

    def traced(self, samples: Integers) -> Floats:
        """The rays of some samples."""
        knot, span, x = self._samples[samples, :SAMPLE_DISTANCE].T
        return trace(self._route.shells, self._route.runs, knot, np.where(x >= np.sqrt(span), span, x * x))

    def branches(self) -> tuple[Integers, Integers]:
        """The first and the last sample of each monotonic branch."""
        rises = np.diff(self.distances)[self._cells]
        cells, outwards = self._cells[rises != 0], rises[rises != 0] > 0
        stretch = self._firsts.searchsorted(cells, "right")
        new = np.flatnonzero((outwards[1:] != outwards[:-1]) | (stretch[1:] != stretch[:-1]))
        return np.append(cells[:1], cells[new + 1]), np.append(cells[new], cells[-1:]) + 1

    def crossings(self, targets: Floats) -> tuple[Integers, Integers]:
        """For each cell, the first of the sorted targets that it reaches, and how many.

        Cells are half open, so a distance at which two meet belongs to one. The end of a stretch is closed.
        """
        edges = self.distances.copy()
        for ends, inwards in ((self._firsts, 1), (self._lasts, -1)):
            edges[ends] += np.copysign(LEAST_JUMP / 10, self.distances[ends] - self.distances[ends + inwards])
        places = targets.searchsorted(edges)
        start, end = places[self._cells], places[self._cells + 1]
        return np.minimum(start, end), np.abs(end - start)

    def rays(self, targets: Floats, firsts: Integers, counts: Integers) -> tuple[Integers, Floats]:
        """The target of each ray, and the rays as `trace` gives them. Takes what `crossings` gave."""
        ends = np.cumsum(counts)
        reached = np.arange(ends[-1]) + np.repeat(firsts + counts - ends, counts)
        rays, route = np.empty((RAY_ROWS, len(reached))), self._route
        cells, wanted = np.repeat(self._cells, counts), targets[reached]
        size = _CROSSINGS_IN_A_PART // len(route.shells) + WIDTH

        def solve(part: slice) -> None:
            ends, scratch = (part.start * size, min(part.stop * size, len(cells))), np.empty((BATCH_ROWS + 3, WIDTH))
            _solve(route.shells, route.runs, self._samples, cells, wanted, ends, scratch[3:], scratch[:3], rays)

        in_parts(solve, -(-len(cells) // size))
        return reached, rays

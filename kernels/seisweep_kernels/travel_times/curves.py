"""Distance as a function of ray parameter: all its monotonic pieces, and the ray on each that reaches a distance.

Below each slowness of the model (a knot) distance has a square-root singularity, and between knots it is analytic. It
is therefore sampled, and inverted, in x = sqrt(knot - p), with its exact slope to show where a cusp may lie.
"""

import math

import numpy as np

from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.compilation import entry_kernel, inline_kernel, kernel
from seisweep_kernels.lanes import WIDTH
from seisweep_kernels.travel_times.integrals import (
    BATCH_ROWS,
    BOTTOM,
    DEFICIT,
    DISTANCE,
    DISTANCE_BY_P,
    KNOT,
    RAY_ROWS,
    SLOWNESS,
    T_STAR,
    TIME,
    integrate,
    trace,
)
from seisweep_kernels.travel_times.routes import NoRayError, Route

# The columns of a sample. Neighbours with one knot bound a cell; `_SPAN` is the way from that knot to the next.
_KNOT, _SPAN, _X, _DISTANCE, _SLOPE = range(5)
_SAMPLE_COLUMNS = 5

# The deficit, as a share of the knot, of the ray that stands for the limit just below it.
LEAST_DEFICIT = 1e-28
# In radians: how closely a cusp is located, and the least jump at a knot that is a shadow rather than rounding.
_CUSP_ERROR = 1e-13
_LEAST_JUMP = 1e-10
# A cell is divided into nine at most this often.
_MOST_LEVELS = 8
_MOST_ITERATIONS = 100
# The last Newton step, as a share of its cell, and the share by which it may change the slope. Their product is about
# the error that is left.
_SHORT_STEP = 1e-5
_SLIGHT_CHANGE = 1e-6


@inline_kernel
def _deficit(x: float, span: float) -> float:
    """Exactly the span at the far end, so that the last ray still turns above the next knot."""
    return span if x >= math.sqrt(span) else min(x * x, span)


@kernel
def _push(
    shells: Floats,
    runs: Integers,
    knot: float,
    span: float,
    start: float,
    step: float,
    batch: Floats,
    stack: Floats,
    top: int,
) -> int:
    """Put `WIDTH` evenly spaced samples on the stack, the first of them on top."""
    for lane in range(WIDTH):
        x = max(start + step * lane, math.sqrt(LEAST_DEFICIT * knot))
        batch[KNOT, lane], batch[DEFICIT, lane] = knot, _deficit(x * (1 + 1e-15), span)
    integrate(shells, runs, batch)
    for lane in range(WIDTH):
        row, x = top + WIDTH - 1 - lane, math.sqrt(batch[DEFICIT, lane])
        stack[row, _KNOT], stack[row, _SPAN], stack[row, _X] = knot, span, x
        stack[row, _DISTANCE], stack[row, _SLOPE] = batch[DISTANCE, lane], -2 * x * batch[DISTANCE_BY_P, lane]
    return top + WIDTH


@inline_kernel
def _may_hide_a_cusp(rise: float, first: float, last: float, error: float) -> bool:
    """From the rise over a cell, and the slopes at its ends times its width."""
    if first * last < 0:
        return min(first * first, last * last) > 2 * error * abs(first - last)
    bend = 3 * (first + last) - 6 * rise  # of the cubic's slope, first + (last - first - bend) t + bend t^2
    vertex = (first + bend - last) / (2 * bend)
    steepest = first if abs(first) > abs(last) else last
    return 0 < vertex < 1 and abs(steepest) > 1e3 * error and (first - bend * vertex * vertex) / steepest < 0.2


@entry_kernel("the travel-time curves")
def _sample(shells: Floats, runs: Integers, knots: Floats, batch: Floats, stack: Floats, samples: Floats) -> int:
    """Sample from knots[1] down to the last knot. Returns the number of samples, or -1 if they do not fit."""
    count = top = 0
    for k in range(1, len(knots) - 1):
        knot, span = knots[k], knots[k] - knots[k + 1]
        # The knot above is a singularity at an imaginary x, so panels start at its size and grow geometrically.
        start, end, first = 0.0, 3 * math.sqrt(knots[k - 1] - knot), count
        while start < math.sqrt(span):
            end = end if 1.5 * end < math.sqrt(span) else math.sqrt(span)
            top = _push(shells, runs, knot, span, start, (end - start) / (WIDTH - 1), batch, stack, top)
            top -= count > first
            narrowest = (end - start) / (WIDTH + 1) ** _MOST_LEVELS
            while top > 0:
                if count > first:
                    last = count - 1
                    width = stack[top - 1, _X] - samples[last, _X]
                    rise = stack[top - 1, _DISTANCE] - samples[last, _DISTANCE]
                    error = _CUSP_ERROR * max(1.0, samples[last, _DISTANCE])
                    slopes = samples[last, _SLOPE] * width, stack[top - 1, _SLOPE] * width
                    if width > narrowest and top + WIDTH <= len(stack) and _may_hide_a_cusp(rise, *slopes, error):
                        step = width / (WIDTH + 1)
                        top = _push(shells, runs, knot, span, samples[last, _X] + step, step, batch, stack, top)
                        continue
                if count == len(samples):
                    return -1
                top -= 1
                for column in range(_SAMPLE_COLUMNS):
                    samples[count, column] = stack[top, column]
                count += 1
            start, end = end, 4 * end
        if first > 0 and abs(samples[first, _DISTANCE] - samples[first - 1, _DISTANCE]) < _LEAST_JUMP:
            samples[first, _DISTANCE] = samples[first - 1, _DISTANCE]
    return count


@inline_kernel
def _cubic(samples: Floats, cell: int) -> tuple[float, float, float, float]:
    """The width of a cell, and the terms in t, t^2 and t^3 of the cubic that has the samples at t = 0 and 1."""
    width, rise = samples[cell + 1, _X] - samples[cell, _X], samples[cell + 1, _DISTANCE] - samples[cell, _DISTANCE]
    first, last = samples[cell, _SLOPE] * width, samples[cell + 1, _SLOPE] * width
    return width, first, 3 * rise - 2 * first - last, first + last - 2 * rise


@inline_kernel
def _first_guess(samples: Floats, cell: int, target: float) -> float:
    """Where the cell's cubic reaches the target."""
    width, linear, square, cube = _cubic(samples, cell)
    rise, wanted = linear + square + cube, target - samples[cell, _DISTANCE]
    t = min(max(wanted / rise, 0.0), 1.0) if rise != 0 else 0.5
    for _ in range(3):
        better = t - (t * (linear + t * (square + t * cube)) - wanted) / (linear + t * (2 * square + 3 * t * cube))
        t = better if 0 < better < 1 else t
    return samples[cell + 1, _X] if t == 1 else samples[cell, _X] + t * width


@inline_kernel
def _last_step(samples: Floats, cell: int, x: float, step: float, slope: float) -> tuple[bool, float]:
    """Whether a Newton step is short enough to be taken unseen, and the slope after it."""
    width, _, square, cube = _cubic(samples, cell)
    change = (2 * square + 6 * cube * (x - samples[cell, _X]) / width) * step / width**2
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
    batch: Floats,
    state: Floats,
    rays: Floats,
) -> None:
    """Newton's method within a shrinking bracket, for a target in each of `cells`. `state` holds x and the bracket."""
    for first in range(0, len(cells), WIDTH):
        lanes = min(WIDTH, len(cells) - first)
        for lane in range(WIDTH):
            ray = first + min(lane, lanes - 1)
            cell = cells[ray]
            state[0, lane] = _first_guess(samples, cell, targets[ray])
            state[1, lane], state[2, lane] = samples[cell, _X], samples[cell + 1, _X]
            batch[KNOT, lane], batch[DEFICIT, lane] = (
                samples[cell, _KNOT],
                _deficit(state[0, lane], samples[cell, _SPAN]),
            )
        unfinished = (1 << lanes) - 1
        for iteration in range(_MOST_ITERATIONS):
            integrate(shells, runs, batch)
            for lane in range(lanes):
                if not unfinished >> lane & 1:
                    continue
                ray, x = first + lane, state[0, lane]
                cell, miss = cells[ray], targets[ray] - batch[DISTANCE, lane]
                beyond = (miss > 0) == (samples[cell + 1, _DISTANCE] > samples[cell, _DISTANCE])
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
                        rays[DEFICIT, ray] = _deficit(x + step, samples[cell, _SPAN])
                        rays[DISTANCE_BY_P, ray] = next_slope / (-2 * (x + step))
                    rays[DISTANCE, ray] = targets[ray]
                    rays[TIME, ray] = max(batch[TIME, lane] + miss * (batch[KNOT, lane] - batch[DEFICIT, lane]), 0.0)
                    rays[T_STAR, ray] *= rays[TIME, ray] / max(batch[TIME, lane], 1e-300)
                    unfinished &= ~(1 << lane)
                else:
                    trusted = low < x + step < high and (iteration < 8 or iteration % 2 == 0)
                    state[0, lane] = x + step if trusted else (low + high) / 2
                    batch[DEFICIT, lane] = _deficit(state[0, lane], samples[cell, _SPAN])
            if not unfinished:
                break


class Curve:
    """The distances of a route's rays, from its largest ray parameter to its least.

    `nearest_p` is that of the least distance: the caustic of a core phase. The `branch` ab ends there, and bc starts.
    """

    def __init__(self, route: Route, branch: str = "") -> None:
        self._route = route
        slownesses = np.unique(route.shells[:, [SLOWNESS, BOTTOM + SLOWNESS]])[::-1]
        above = slownesses[slownesses > route.most_p][-1:].tolist() or [2 * route.most_p]
        inside = slownesses[(slownesses < route.most_p) & (slownesses > route.least_p)]
        knots = np.concatenate([above, [route.most_p], inside, [route.least_p]])
        self._batch = np.empty((BATCH_ROWS, WIDTH))
        stack, room, count = np.empty((WIDTH * (_MOST_LEVELS + 2), _SAMPLE_COLUMNS)), 16 * len(knots) + 256, -1
        while count < 0:
            room *= 4
            samples = np.empty((room, _SAMPLE_COLUMNS))
            count = _sample(route.shells, route.runs, knots, self._batch, stack, samples)
        nearest = int(samples[:count, _DISTANCE].argmin())
        self.nearest_p = samples[nearest, _KNOT] - samples[nearest, _X] ** 2
        first, last = {"ab": (0, nearest), "bc": (nearest, count - 1)}.get(branch, (0, count - 1))
        first += first < last and samples[first, _KNOT] != samples[first + 1, _KNOT]
        last -= first < last and samples[last, _KNOT] != samples[last - 1, _KNOT]
        if first == last:
            raise NoRayError(f"{route.name} has no caustic here, and so no branch {branch}")
        self._samples = samples[first : last + 1]
        self.distances: Floats = self._samples[:, _DISTANCE]
        in_cell = self._samples[1:, _KNOT] == self._samples[:-1, _KNOT]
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
        knot, span, x = self._samples[samples, :_DISTANCE].T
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
            edges[ends] += np.copysign(_LEAST_JUMP / 10, self.distances[ends] - self.distances[ends + inwards])
        places = targets.searchsorted(edges)
        start, end = places[self._cells], places[self._cells + 1]
        return np.minimum(start, end), np.abs(end - start)

    def rays(self, targets: Floats, firsts: Integers, counts: Integers) -> tuple[Integers, Floats]:
        """The target of each ray, and the rays as `trace` gives them. Takes what `crossings` gave."""
        ends = np.cumsum(counts)
        reached = np.arange(ends[-1]) + np.repeat(firsts + counts - ends, counts)
        rays, route = np.empty((RAY_ROWS, len(reached))), self._route
        cells, state = np.repeat(self._cells, counts), np.empty((3, WIDTH))
        _solve(route.shells, route.runs, self._samples, cells, targets[reached], self._batch, state, rays)
        return reached, rays

"""Samples of distance against ray parameter, close enough that each cell between two of them is monotonic.

Below each slowness of the model (a knot) distance has a square-root singularity, and between knots it is analytic. It
is therefore sampled in x = sqrt(knot - p), with its exact slope to show where a cusp may lie.

A model of n rows has n knots, and the rays of each cross n shells. So knots are taken in groups, and the shells far
above a group, whose sum is smooth there, are replaced by one Chebyshev series: the work grows as n^1.5.
"""

import math

import numpy as np
from numpy.polynomial import chebyshev

from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.compilation import entry_kernel, inline_kernel, kernel
from seisweep_kernels.lanes import WIDTH, filled, load, store
from seisweep_kernels.threads import mapped
from seisweep_kernels.travel_times.integrals import (
    BATCH_ROWS,
    BOTTOM,
    DEFICIT,
    DISTANCE,
    DISTANCE_BY_P,
    KNOT,
    SLOWNESS,
    barriers,
    integrate,
    trace,
)
from seisweep_kernels.travel_times.routes import Route

# The columns of a sample. Neighbours with one knot bound a cell; `SPAN` is the way from that knot to the next.
SAMPLE_KNOT, SPAN, X, SAMPLE_DISTANCE, SLOPE = range(5)
_SAMPLE_COLUMNS = 5

# The deficit, as a share of the knot, of the ray that stands for the limit just below it.
LEAST_DEFICIT = 1e-28
# In radians: how closely a cusp is located, and the least jump at a knot that is a shadow rather than rounding.
_CUSP_ERROR = 1e-13
LEAST_JUMP = 1e-10
# A cell is divided into nine at most this often.
_MOST_LEVELS = 8

_MOST_UNGROUPED_KNOTS = 200
# A shell is far if its slowness lies this many of the group's widths above it. The series then errs by 1e-16.
_FAR = 2
_NODES = chebyshev.chebpts1(2 * WIDTH)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1)).T


def sample_curve(route: Route) -> Floats:
    """A row for each sample, from the route's largest ray parameter to its least."""
    slownesses = np.unique(route.shells[:, SLOWNESS : BOTTOM + SLOWNESS + 1 : BOTTOM])[::-1]
    above = slownesses[slownesses > route.most_p][-1:].tolist() or [2 * route.most_p]
    inside = slownesses[(slownesses < route.most_p) & (slownesses > route.least_p)]
    knots = np.concatenate([above, [route.most_p], inside, [route.least_p]])
    if len(knots) <= _MOST_UNGROUPED_KNOTS:
        samples = _sample_group(route.shells, route.runs, np.empty((2, 0)), knots)
    else:
        samples = _sample_in_groups(route.shells, route.runs, knots)
    distances, firsts = samples[:, SAMPLE_DISTANCE], np.flatnonzero(np.diff(samples[:, SAMPLE_KNOT])) + 1
    joined = firsts[np.abs(distances[firsts] - distances[firsts - 1]) < LEAST_JUMP]
    distances[joined] = distances[joined - 1]
    return samples


def _sample_in_groups(shells: Floats, runs: Integers, knots: Floats) -> Floats:
    size = math.isqrt(len(knots))
    groups = [knots[first : first + size + 2] for first in range(0, len(knots) - 2, size)]
    rising = [-barriers(shells[first:end]) for first, end, _ in runs.tolist()]

    def sample(group: Floats) -> Floats:
        near, far, width = runs.copy(), runs.copy(), group[1] - group[-1]
        near[:, 0] = far[:, 1] = runs[:, 0] + [run.searchsorted(-group[1] - _FAR * width) for run in rising]
        series = trace(shells, far, group[1], (_NODES + 1) / 2 * width)[[DISTANCE, DISTANCE_BY_P]] @ _TO_SERIES
        return _sample_group(shells, near, series, group)

    return np.concatenate(mapped(sample, groups))


def _sample_group(shells: Floats, runs: Integers, series: Floats, knots: Floats) -> Floats:
    stack, room, count = np.empty((WIDTH * (_MOST_LEVELS + 2), _SAMPLE_COLUMNS)), 16 * len(knots) + 256, -1
    while count < 0:
        room *= 4
        samples = np.empty((room, _SAMPLE_COLUMNS))
        count = _sample((shells, runs, series, knots), np.empty((BATCH_ROWS, WIDTH)), stack, samples)
    return samples[:count]


@inline_kernel
def deficit_at(x: float, span: float) -> float:
    """Exactly the span at the far end, so that the last ray still turns above the next knot."""
    return span if x >= math.sqrt(span) else min(x * x, span)


@kernel
def _push(
    group: tuple[Floats, Integers, Floats, Floats],
    k: int,
    start: float,
    step: float,
    batch: Floats,
    stack: Floats,
    top: int,
) -> int:
    """Put `WIDTH` evenly spaced samples below knot `k` on the stack, the first of them on top."""
    shells, runs, series, knots = group
    knot, span = knots[k], knots[k] - knots[k + 1]
    for lane in range(WIDTH):
        x = max(start + step * lane, math.sqrt(LEAST_DEFICIT * knot))
        batch[KNOT, lane], batch[DEFICIT, lane] = knot, deficit_at(x * (1 + 1e-15), span)
    integrate(shells, runs, batch)
    if series.shape[1]:
        t = (load(batch, DEFICIT) + (knots[1] - knot)) * (2 / (knots[1] - knots[-1])) - 1.0
        for which, row in enumerate((DISTANCE, DISTANCE_BY_P)):
            last = before = filled(0.0)  # of Clenshaw's recurrence
            for term in range(series.shape[1] - 1, -1, -1):
                last, before = t * last * 2.0 - before + series[which, term], last
            store(batch, row, load(batch, row) + (last - t * before))
    for lane in range(WIDTH):
        row, x = top + WIDTH - 1 - lane, math.sqrt(batch[DEFICIT, lane])
        stack[row, SAMPLE_KNOT], stack[row, SPAN], stack[row, X] = knot, span, x
        stack[row, SAMPLE_DISTANCE], stack[row, SLOPE] = batch[DISTANCE, lane], -2 * x * batch[DISTANCE_BY_P, lane]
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
def _sample(group: tuple[Floats, Integers, Floats, Floats], batch: Floats, stack: Floats, samples: Floats) -> int:
    """Sample from knots[1] down to the last knot. Returns the number of samples, or -1 if they do not fit."""
    count = top = 0
    knots = group[3]
    for k in range(1, len(knots) - 1):
        knot, span = knots[k], knots[k] - knots[k + 1]
        # The knot above is a singularity at an imaginary x, so panels start at its size and grow geometrically.
        start, end, first = 0.0, 3 * math.sqrt(knots[k - 1] - knot), count
        while start < math.sqrt(span):
            end = end if 1.5 * end < math.sqrt(span) else math.sqrt(span)
            top = _push(group, k, start, (end - start) / (WIDTH - 1), batch, stack, top)
            top -= count > first
            narrowest = (end - start) / (WIDTH + 1) ** _MOST_LEVELS
            while top > 0:
                if count > first:
                    last = count - 1
                    width = stack[top - 1, X] - samples[last, X]
                    rise = stack[top - 1, SAMPLE_DISTANCE] - samples[last, SAMPLE_DISTANCE]
                    error = _CUSP_ERROR * max(1.0, samples[last, SAMPLE_DISTANCE])
                    slopes = samples[last, SLOPE] * width, stack[top - 1, SLOPE] * width
                    if width > narrowest and top + WIDTH <= len(stack) and _may_hide_a_cusp(rise, *slopes, error):
                        step = width / (WIDTH + 1)
                        top = _push(group, k, samples[last, X] + step, step, batch, stack, top)
                        continue
                if count == len(samples):
                    return -1
                top -= 1
                for column in range(_SAMPLE_COLUMNS):
                    samples[count, column] = stack[top, column]
                count += 1
            start, end = end, 4 * end
    return count

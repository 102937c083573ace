"""Integrates along each group's contour, in panels that halve until a polynomial holds the integrand.

The integrand has a square root at each head wave's onset and at the ray's time. Within a cell of the grid, the root of
the time from the nearest of those is the variable; further off, a panel spans whole cells.

Late in a record, single groups grow as a high power of time and only their sum is small. Panels then go to the limit of
rounding, and where even that is not enough they report a horizon, past which the sum means nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from seisweep_kernels.alignment import aligned_zeros
from seisweep_kernels.arrays import Floats
from seisweep_kernels.compilation import entry_kernel, inline_kernel, kernel
from seisweep_kernels.complex_lanes import constant, fetch, inverse, joined, put
from seisweep_kernels.lanes import WIDTH, filled, load, magnitude, spread, square_root, store
from seisweep_kernels.layered.cagniard import contour, splines
from seisweep_kernels.layered.cagniard.bessel import SPARE, Tails, weigh
from seisweep_kernels.layered.cagniard.splines import LONGEST, NODES, SHORT, Rules
from seisweep_kernels.layered.cagniard.weights import Weights, add_panel
from seisweep_kernels.layered.rays.graph import Graph
from seisweep_kernels.layered.rays.response import Group, Workspace, crossings, gather, respond
from seisweep_kernels.layered.rays.slabs import Slabs
from seisweep_kernels.layered.rays.two_point import distinct_legs, head_time_s, ray_at, refractors_of, squared_cosine

_spline_values = inline_kernel(splines.spline_values)

_CLEARANCE = 0.25  # of a long panel from a singularity, in its own lengths
_SHORTEST = 1e-11  # panel, in cells
_ROUNDING = 1e-14  # a tail this small, relatively, is rounding
_STALLED = 1e-8  # and so is one this small that halving the panel did not shrink
_HOPELESS = 40.0  # times the error that a panel is allowed
_MOST_PANELS = 20_000  # of a group
_PANEL_WORK, _COLUMN_WORK = 500, 3  # beside that of an edge of the graph


class Problem(NamedTuple):
    radiation: Floats
    mixtures: Floats  # [term, 3 x source + component]
    tails: Tails
    gains: Floats  # by column: the most that the trace is changed by a unit of its weights, in L2 norms
    rules: Rules
    distance_km: float
    cell_s: float


class Scratch(NamedTuple):
    legs: Floats
    path: Floats  # [leg, thickness or vertical slowness at the ray]
    refractors: Floats
    corners: Floats  # the times of the singularities, in cells
    squares: Floats  # by 2 x slab + wave: the squared cosine at the ray
    rate: Floats  # complex lanes: d / target where the contour was last followed
    values: Floats
    spare: Floats
    rows: Floats  # [lanes of columns, node, lane]
    spreading: Floats  # [4, node]: for a panel within a cell


def scratch_for(slabs: Slabs, problem: Problem) -> Scratch:
    waves = 2 * len(slabs.layer)
    return Scratch(
        legs=np.zeros((waves, 3)),
        path=np.zeros((waves, 2)),
        refractors=np.zeros((waves, 5)),
        corners=np.zeros(waves + 2),
        squares=np.zeros(waves),
        rate=aligned_zeros(2, WIDTH),
        values=aligned_zeros(2 * len(problem.mixtures), WIDTH),
        spare=aligned_zeros(2 * SPARE, WIDTH),
        rows=aligned_zeros(len(problem.gains) // WIDTH, NODES, WIDTH),
        spreading=aligned_zeros(4, NODES),
    )


class _Ray(NamedTuple):
    group: Group
    leg_count: int
    slowness_s_km: float
    time: float  # in cells


@inline_kernel
def _sample(
    slabs: Slabs,
    graph: Graph,
    problem: Problem,
    ray: _Ray,
    start: float,
    end: float,
    corner: float,
    work: Workspace,
    scratch: Scratch,
) -> bool:
    """Fill the rows for a panel, with weights per unit of its own length. Returns whether the contour was found."""
    p0, group, cell_s = ray.slowness_s_km, ray.group, problem.cell_s
    for half in range(NODES // WIDTH):
        share = load(problem.rules.nodes, half)
        if end - start > 1:
            late, stretch = share * (end - start) + (start - ray.time), filled(end - start)
        else:
            side = 1.0 if corner <= start else -1.0
            first, last = math.sqrt(abs(start - corner)), math.sqrt(abs(end - corner))
            step = (end - start) / (first + last)
            root = share * (side * step) + first
            late, stretch = root * root * side + (corner - ray.time), root * (2 * step)
            values = _spline_values(share * step * (root + first) + (start - math.floor(start)))
            for entry in range(4):
                store(scratch.spreading, 2 * entry + half, values[entry] * load(problem.rules.weights, half))
        size = 0.0 - square_root(magnitude(late) * cell_s)
        target = joined(size, filled(0.0)) if start < ray.time else joined(filled(0.0), size)
        rate = joined(spread(scratch.rate, WIDTH - 1), spread(scratch.rate, 2 * WIDTH - 1))
        d, slope, found = contour.solve(scratch.path, ray.leg_count, p0, target, target * rate)
        if not found:
            return False
        put(scratch.rate, 0, d * inverse(target))

        p, shift = d + p0, d * (d + 2 * p0)
        for wave in range(2 * max(group.top - 1, 0), 2 * group.bottom + 2):
            speed = slabs.speed_km_s[wave >> 1, wave & 1]
            put(work.cosines, wave, contour.vertical(scratch.squares[wave], speed * speed, shift))
        respond(slabs, graph, group, problem.radiation, p, work)
        factor = p * slope * joined(stretch * (-2 / math.pi * cell_s), filled(0.0))
        for term in range(len(problem.mixtures)):
            value = constant(0.0)
            for index in range(problem.mixtures.shape[1]):
                if problem.mixtures[term, index] != 0:
                    value = value + fetch(work.motion, index) * problem.mixtures[term, index]
            put(scratch.values, term, value * factor)
        weigh(problem.tails, p * problem.distance_km, scratch.values, half, scratch.spare, scratch.rows)
    return True


@inline_kernel
def _judge(problem: Problem, scratch: Scratch) -> tuple[float, float]:
    """The size of a panel's last Legendre coefficients, and that of its values, as they would show in the trace."""
    tail, size = filled(0.0), filled(0.0)
    for columns in range(len(scratch.rows)):
        even, odd, total = filled(0.0), filled(0.0), filled(0.0)
        for node in range(NODES):
            value = load(scratch.rows, columns * NODES + node)
            even, odd = even + value * problem.rules.tails[0, node], odd + value * problem.rules.tails[1, node]
            total += value * value
        gain = load(problem.gains, columns)
        tail, size = tail + (even * even + odd * odd) * gain * gain, size + total * gain * gain
    store(scratch.spare, 0, tail)
    store(scratch.spare, 1, size)
    tail_sum, size_sum = 0.0, 0.0
    for lane in range(WIDTH):
        tail_sum, size_sum = tail_sum + scratch.spare[0, lane], size_sum + scratch.spare[1, lane]
    return math.sqrt(tail_sum), math.sqrt(size_sum / NODES)


@kernel
def _panel_end(time: float, step: float, before: float, after: float, horizon: int) -> float:
    """From a time between two singularities: whole cells if they may be, and else no further than the next."""
    if step >= 2 and time == math.floor(time):
        room = min(step, (time - before) / _CLEARANCE, (after - time) / (1 + _CLEARANCE))
        cell, length = int(time), LONGEST
        while length >= SHORT:
            if length <= room and cell + length // 2 < horizon and cell & (length - 1) == 0:
                return time + length
            length //= 2
        length = int(min(room, SHORT - 1))
        aligned = SHORT - cell % SHORT  # stop where a long panel can start, unless it is too soon for one
        if aligned < length and time + aligned - before >= SHORT * _CLEARANCE:
            length = aligned
        if length >= 2:
            return time + length
    middle = (before + after) / 2
    end = min(math.floor(time) + 1.0, middle if time < middle and after - before < 2 else after)
    return end if end - time < 1.5 * step else time + step


@inline_kernel
def _follow(
    slabs: Slabs,
    graph: Graph,
    problem: Problem,
    ray: _Ray,
    corner_count: int,
    allowed: float,
    horizon: int,
    work: Workspace,
    scratch: Scratch,
    leading: Weights,
    others: Weights,
) -> tuple[int, int]:
    """Add one group. Returns the horizon and the number of panels."""
    panels = 0
    for index in range(corner_count):
        before = scratch.corners[index]
        after = scratch.corners[index + 1] if index + 1 < corner_count else np.inf
        time, step, last_share = before, float(LONGEST), np.inf
        while time < min(after, horizon):
            end = _panel_end(time, step, before, after, horizon)
            length, corner = end - time, before if time - before <= after - end else after
            panels += 1
            error, share = np.inf, np.inf
            if _sample(slabs, graph, problem, ray, time, end, corner, work, scratch):
                tail, size = _judge(problem, scratch)
                share = tail / (size + 1e-300)
                # Within a cell only an integral is wanted, which Gauss's rule gives better than the polynomial.
                error = tail / math.sqrt(length) if length > 1 else min(tail * math.sqrt(share) + 1e-16 * size, tail)
            if not error <= allowed:
                stalled = share < _ROUNDING or _STALLED > share > last_share / 8
                if not stalled and length > _SHORTEST and panels < _MOST_PANELS:
                    step, last_share = length / 2, share
                    continue
                if not error <= _HOPELESS * allowed:
                    return int(time), panels
            matrix, cells = problem.rules.spreading if length > 1 else scratch.spreading, max(int(length), 1)
            add_panel(leading, scratch.rows, 0, matrix, cells, int(time))
            add_panel(others, scratch.rows, len(leading.sums), matrix, cells, int(time))
            growth = 4 if error < 1e-4 * allowed else 2 if error < 0.03 * allowed or error > allowed else 1
            if length >= step or (length > 1 and growth < 4):
                step = length * growth
            elif length > 1:
                step = max(step, length * growth)
            time, last_share = end, np.inf
    return horizon, panels


@entry_kernel("the Cagniard integrals")
def add_groups(
    slabs: Slabs,
    graph: Graph,
    problem: Problem,
    allowed: float,
    horizon: int,
    most_work: float,
    work: Workspace,
    scratch: Scratch,
    leading: Weights,
    others: Weights,
) -> tuple[int, float]:
    """Add to the weights of the leading columns and to those of the others.

    `allowed` is the error of one panel. Returns the horizon, which may now be sooner, and the work done. Groups that
    `most_work` leaves undone bring the horizon to their onsets.
    """
    done, legs, corners, distance_km = 0.0, scratch.legs, scratch.corners, problem.distance_km
    for index in range(len(graph.group_starts) - 1):
        top, bottom, all_s = crossings(slabs, graph, index, work.crossed_km)
        count, fastest = distinct_legs(slabs, work.crossed_km, legs)
        tangent, p0, time_s, _, _ = ray_at(legs, count, fastest, distance_km)
        corners[0], corner_count = time_s / problem.cell_s, 1
        for refractor in range(refractors_of(slabs, top, bottom, legs, count, fastest, scratch.refractors)):
            onset_s = head_time_s(scratch.refractors, refractor, distance_km)
            if distance_km > scratch.refractors[refractor, 1] and onset_s < time_s:
                place = corner_count
                while place and corners[place - 1] > onset_s / problem.cell_s:
                    corners[place], place = corners[place - 1], place - 1
                corners[place], corner_count = onset_s / problem.cell_s, corner_count + 1
        if corners[0] >= horizon or done > most_work:
            horizon = int(min(corners[0], horizon))
            continue

        for leg in range(count):
            cosine = math.sqrt(squared_cosine(legs[leg, 1], fastest, tangent))
            scratch.path[leg, 0], scratch.path[leg, 1] = legs[leg, 0], cosine / legs[leg, 1]
        for wave in range(2 * max(top - 1, 0), 2 * bottom + 2):
            scratch.squares[wave] = squared_cosine(slabs.speed_km_s[wave >> 1, wave & 1], fastest, tangent)
        put(scratch.rate, 0, constant(contour.first_rate(scratch.path, count, p0)))
        ray = _Ray(gather(graph, index, top, bottom, all_s, -1, work), count, p0, time_s / problem.cell_s)
        horizon, panels = _follow(
            slabs, graph, problem, ray, corner_count, allowed, horizon, work, scratch, leading, others
        )
        done += panels * (ray.group.edge_count + _PANEL_WORK + _COLUMN_WORK * len(problem.gains))
    return horizon, done

"""Distance, time and the derivative of distance along rays, eight rays at a time.

In a shell whose velocity is linear in radius, so is q = r - p v. With s = sqrt(q) as the variable, the integrands
p v / (r s sqrt(r + p v)) and r / (v s sqrt(r + p v)) are smooth even at a turning point, and a short Gauss rule gives
them to 1e-12. The derivative by p is that of the rule itself.

A ray parameter is held as `knot - deficit`. With the knot at a node's slowness, q = v (slowness - knot + deficit)
keeps its precision however nearly the ray grazes that node.
"""

import math
from typing import Any

import numpy as np

from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.compilation import entry_kernel, inline_kernel, kernel
from seisweep_kernels.lanes import WIDTH, Lanes, any_positive, filled, if_positive, load, square_root, store

# A shell is a row. The first five columns hold at its top, and again, `BOTTOM` further on, at its bottom.
# 1 / Q is LOSS / QUALITY, so that either Q or its inverse can be linear.
DEPTH, VELOCITY, LOSS, QUALITY, SLOWNESS, BOTTOM = range(6)
RADIUS, ORDER = 2 * BOTTOM, 2 * BOTTOM + 1
SHELL_COLUMNS = ORDER + 1
# In place of the order of a Gauss rule: a shell too thin to count, and the uniform ball at the centre.
NEGLIGIBLE, BALL = 0, -1
MOST_ORDER = 8

# The rows of a batch of rays: two that are given, four that are found, and one to work in.
KNOT, DEFICIT, DISTANCE, TIME, DISTANCE_BY_P, T_STAR, _CROSSINGS = range(7)
RAY_ROWS, BATCH_ROWS = 6, 7

_RULES = np.zeros((MOST_ORDER + 1, MOST_ORDER, 2))
for _order in range(1, MOST_ORDER + 1):
    _RULES[_order, :_order] = (np.transpose(np.polynomial.legendre.leggauss(_order)) + np.array([1, 0])) / 2


@inline_kernel
def _extent(shells: Floats, k: int, knot: Lanes, deficit: Lanes) -> tuple[Any, ...]:
    """q at the top and bottom; the thickness crossed and s at its top and bottom; and their derivatives by p."""
    v_top, v_bottom = shells[k, VELOCITY], shells[k, BOTTOM + VELOCITY]
    q_top = ((shells[k, SLOWNESS] - knot) + deficit) * v_top
    q_bottom = ((shells[k, BOTTOM + SLOWNESS] - knot) + deficit) * v_bottom
    whole = shells[k, BOTTOM + DEPTH] - shells[k, DEPTH]
    s_top, s_bottom = square_root(q_top), square_root(if_positive(q_bottom, q_bottom, 0.0))
    inverse = 1.0 / if_positive(q_bottom, s_bottom, q_top - q_bottom)
    thickness = if_positive(q_bottom, whole, q_top * inverse * whole)
    thickness_by_p = if_positive(q_bottom, 0.0, (q_bottom * v_top - q_top * v_bottom) * inverse * inverse * whole)
    bottom_by_p = if_positive(q_bottom, inverse * (-0.5 * v_bottom), 0.0)
    return q_top, q_bottom, (thickness, s_top, s_bottom), (thickness_by_p, (-0.5 * v_top) / s_top, bottom_by_p)


@inline_kernel
def _gauss(shells: Floats, k: int, p: Lanes, extent: Any, extent_by_p: Any) -> tuple[Any, ...]:
    """Distance, time, the derivative of distance and t* over a part of a shell that starts at its top."""
    thickness, s_top, s_bottom = extent
    thickness_by_p, top_by_p, bottom_by_p = extent_by_p
    per_km = 1 / (shells[k, BOTTOM + DEPTH] - shells[k, DEPTH])
    gradient = (shells[k, BOTTOM + VELOCITY] - shells[k, VELOCITY]) * per_km
    inverse = 1.0 / (s_top + s_bottom)
    skew = (s_bottom - s_top) * inverse
    skew_by_p = (bottom_by_p * s_top - top_by_p * s_bottom) * inverse * inverse * 2.0
    sum_by_depth = p * gradient - 1.0
    angle = time = angle_by_p = t_star = filled(0.0)
    order, lossy = int(shells[k, ORDER]), shells[k, LOSS] + shells[k, BOTTOM + LOSS] > 0
    for node in range(order):
        t, weight = _RULES[order, node, 0], _RULES[order, node, 1]
        share = t - skew * (t * (1 - t))
        below = thickness * share
        below_by_p = thickness_by_p * share - thickness * skew_by_p * (t * (1 - t))
        r, v = shells[k, RADIUS] - below, below * gradient + shells[k, VELOCITY]
        root = square_root(p * v + r)
        common = 1.0 / (r * v * root)
        by_r, by_v, by_root = common * v * root, common * r * root, common * r * v
        angle_step, time_step = common * v * v * weight, common * r * r * weight
        angle += angle_step
        time += time_step
        angle_by_p += angle_step * (
            below_by_p * (by_v * gradient + by_r) - (below_by_p * sum_by_depth + v) * by_root * by_root * 0.5
        )
        if lossy:
            loss = below * ((shells[k, BOTTOM + LOSS] - shells[k, LOSS]) * per_km) + shells[k, LOSS]
            quality = below * ((shells[k, BOTTOM + QUALITY] - shells[k, QUALITY]) * per_km) + shells[k, QUALITY]
            t_star += time_step * loss / quality
    scale = thickness * inverse * 2.0
    scale_by_p = (thickness_by_p * 2.0 - scale * (top_by_p + bottom_by_p)) * inverse
    derivative = scale * (angle_by_p * p + angle) + scale_by_p * p * angle
    return scale * p * angle, scale * time, derivative, scale * t_star


@kernel
def _chord(shells: Floats, k: int, knot: float, deficit: float) -> tuple[float, float, float]:
    """Distance, time and the derivative of distance, for a straight ray in the ball."""
    p = knot - deficit
    angle = time = derivative = 0.0
    for end in range(2):
        slowness, sign = shells[k, end * BOTTOM + SLOWNESS], 1 - 2 * end
        excess = (slowness - knot) + deficit
        if excess > 0:
            vertical = math.sqrt(excess * (slowness + p))
            angle += sign * math.atan2(vertical, p)
            time += sign * vertical
            derivative -= sign / vertical
    return angle, time, derivative


@kernel
def integrate(shells: Floats, runs: Integers, batch: Floats) -> None:
    """Fill in a batch of `BATCH_ROWS` by `WIDTH` numbers.

    Each row of `runs` is a first shell, an end and how often they are crossed. A ray goes down a run until it turns
    or cannot enter a shell.
    """
    knot, deficit = load(batch, KNOT), load(batch, DEFICIT)
    p = knot - deficit
    for row in range(DISTANCE, RAY_ROWS):
        store(batch, row, 0.0)
    for run in range(len(runs)):
        crossings = filled(runs[run, 2])  # 0 for a ray that has turned
        angle = time = derivative = t_star = filled(0.0)
        for k in range(runs[run, 0], runs[run, 1]):
            if shells[k, ORDER] == BALL:
                store(batch, _CROSSINGS, crossings)
                _cross_ball(shells, k, batch)
                break
            q_top, q_bottom, extent, extent_by_p = _extent(shells, k, knot, deficit)
            crossings = if_positive(q_top, crossings, 0.0)
            if shells[k, ORDER] != NEGLIGIBLE:
                steps = _gauss(shells, k, p, extent, extent_by_p)
                angle += if_positive(crossings, steps[0], 0.0)
                time += if_positive(crossings, steps[1], 0.0)
                derivative += if_positive(crossings, steps[2], 0.0)
                t_star += if_positive(crossings, steps[3], 0.0)
            crossings = if_positive(q_bottom, crossings, 0.0)
            if not any_positive(crossings):
                break
        for row, total in enumerate((angle, time, derivative, t_star), DISTANCE):
            store(batch, row, load(batch, row) + total * runs[run, 2])


@kernel
def _cross_ball(shells: Floats, k: int, batch: Floats) -> None:
    for lane in range(WIDTH):
        angle, time, derivative = _chord(shells, k, batch[KNOT, lane], batch[DEFICIT, lane])
        for row, step in enumerate((angle, time, derivative, time * shells[k, LOSS] / shells[k, QUALITY]), DISTANCE):
            batch[row, lane] += batch[_CROSSINGS, lane] * step


def barriers(shells: Floats) -> Floats:
    """For each of a run of shells, the ray parameter under which a ray gets right through it."""
    return np.minimum.accumulate(np.minimum(shells[:, SLOWNESS], shells[:, BOTTOM + SLOWNESS]))


def deepest_km(shells: Floats, rays: Floats) -> Floats:
    """How far down a run of shells each ray goes before it turns or cannot enter one."""
    p = np.minimum(rays[KNOT] - rays[DEFICIT], np.nextafter(rays[KNOT], 0))
    last = np.minimum(np.searchsorted(-barriers(shells), -p), len(shells) - 1)
    top_km, bottom_km = shells[:, DEPTH][last], shells[:, BOTTOM + DEPTH][last]
    q_top, q_bottom = ((shells[:, end + SLOWNESS][last] - p) * shells[:, end + VELOCITY][last] for end in (0, BOTTOM))
    share = np.divide(q_top, q_top - q_bottom, out=np.ones(len(p)), where=(q_top > 0) & (q_bottom < 0))
    return np.where(q_top <= 0, top_km, bottom_km - (1 - share) * (bottom_km - top_km))


@entry_kernel("the ray integrals")
def _trace(shells: Floats, runs: Integers, rays: Floats, batch: Floats) -> None:
    count = rays.shape[1]
    for first in range(0, count, WIDTH):
        for lane in range(WIDTH):
            ray = min(first + lane, count - 1)
            batch[KNOT, lane], batch[DEFICIT, lane] = rays[KNOT, ray], rays[DEFICIT, ray]
        integrate(shells, runs, batch)
        for lane in range(min(WIDTH, count - first)):
            for row in range(DISTANCE, RAY_ROWS):
                rays[row, first + lane] = batch[row, lane]


def trace(shells: Floats, runs: Integers, knot: Floats | float, deficit: Floats) -> Floats:
    """`RAY_ROWS` rows with a column for each ray."""
    rays = np.empty((RAY_ROWS, len(deficit)))
    rays[KNOT], rays[DEFICIT] = knot, deficit
    _trace(shells, runs, rays, np.empty((BATCH_ROWS, WIDTH)))
    return rays


@entry_kernel("the ray paths")
def _descend(shells: Floats, knot: float, deficit: float, shares: Floats, steps: Floats) -> int:
    for k in range(len(shells)):
        if (shells[k, SLOWNESS] - knot) + deficit <= 0:
            return k
        angle = time = filled(0.0)
        depth = filled(shells[k, BOTTOM + DEPTH])
        if shells[k, ORDER] == BALL:
            chord = _chord(shells, k, knot, deficit)
            closest_km = shells[k, DEPTH] + shells[k, RADIUS] - (knot - deficit) * shells[k, VELOCITY]
            angle, time, depth = filled(chord[0]), filled(chord[1]), filled(min(closest_km, shells[k, BOTTOM + DEPTH]))
        elif shells[k, ORDER] != NEGLIGIBLE:
            _, q_bottom, (thickness, s_top, s_bottom), by_p = _extent(shells, k, filled(knot), filled(deficit))
            share = load(shares, 0)
            s = s_top + (s_bottom - s_top) * share
            below = thickness * share * (s_top + s) / (s_top + s_bottom)
            angle, time, _, _ = _gauss(shells, k, filled(knot - deficit), (below, s_top, s), by_p)
            depth = if_positive(if_positive(1.0 - share, 0.0, q_bottom), depth, below + shells[k, DEPTH])
        store(steps, 3 * k, depth)
        store(steps, 3 * k + 1, angle)
        store(steps, 3 * k + 2, time)
        if (shells[k, BOTTOM + SLOWNESS] - knot) + deficit <= 0:
            return k + 1
    return len(shells)


def descend(shells: Floats, knot: float, deficit: float) -> Floats:
    """One ray, at `WIDTH` points in each shell that it enters: [depth, distance or time, shell, point].

    Distance and time count from the top of the shell, and the last point is the deepest in it.
    """
    steps = np.empty((len(shells), 3, WIDTH))
    entered = _descend(shells, knot, deficit, np.arange(1, WIDTH + 1) / WIDTH, steps)
    return steps[:entered].transpose(1, 0, 2)

"""Which receivers the rays of a fan pass near, and what the paraxial approximation says of the rays that reach them."""

import math
from typing import NamedTuple

import numpy as np

from seisweep_kernels.arrays import Flags, Floats, Integers
from seisweep_kernels.compilation import entry_kernel, inline_kernel, kernel
from seisweep_kernels.rays3d import records as r
from seisweep_kernels.rays3d.fields import Vector, combined, cross, inner, length, put_vector, scaled, vector_at

# A sample of a ray. FIRST and SECOND are how far the point moves for a radian of take-off towards e1 and e2.
PLACE, TIME, VELOCITY, HISTORY, FIRST, SECOND, BLOCK, LEG, SAMPLE = 0, 3, 4, 7, 8, 11, 14, 15, 16
# A guess at a ray to a receiver. SCORE is the turn from the fan's ray over the spacing of the fan there.
RECEIVER, RAY, SCORE, TURN, DIRECTION, ARRIVAL, GUESS_HISTORY, GUESS_LEG, PARITY, GUESS = 0, 1, 2, 3, 4, 7, 8, 9, 10, 11
# A node of the tree: its ball, its receivers, and the next node that is not within it.
_CENTRE, _RADIUS, _START, _END, _NEXT = 0, 3, 4, 5, 6

_LEAF = 8
_MISFIT = 0.25  # of the angle between two rays: if one predicts the other no better, more are needed between them


class Targets(NamedTuple):
    """Receivers in a tree of nested balls."""

    nodes: Floats
    order: Integers
    places: Floats
    blocks: Integers  # [receiver, 2]


class Rays(NamedTuple):
    samples: Floats
    first_samples: Integers  # of each ray, and the end of the last
    axes: Floats  # at the source: e1, e2 and the tangent, in one row


def targets_of(places: Floats, blocks: Integers) -> Targets:
    order, nodes = np.arange(len(places)), []

    def divide(start: int, end: int) -> None:
        points = places[order[start:end]]
        low, high = points.min(axis=0), points.max(axis=0)
        nodes.append(node := [*(low + high) / 2, math.dist(low, high) / 2, start, end, 0])
        if end - start > _LEAF:
            order[start:end] = order[start:end][np.argsort(points[:, np.argmax(high - low)])]
            divide(start, (start + end) // 2)
            divide((start + end) // 2, end)
        node[_NEXT] = len(nodes)

    divide(0, len(places))
    return Targets(np.array(nodes), order, np.ascontiguousarray(places), np.ascontiguousarray(blocks))


@entry_kernel("the sampling of a fan")
def condense(
    path: Floats, owners: Integers, slownesses: Floats, blocks: Integers, samples: Floats, counts: Integers
) -> int:
    """From records to samples, without repeated points. `slownesses` are at the source, and `blocks` by cell."""
    used = 0
    for row in range(len(path)):
        ray, time, speed = owners[row], path[row, r.TIME], path[row, r.SPEED]
        if counts[ray] and samples[used - 1, HISTORY] == path[row, r.HISTORY]:
            used, counts[ray] = (
                (used - 1, counts[ray] - 1) if time - samples[used - 1, TIME] <= 1e-10 * time else (used, counts[ray])
            )
        tangent, e1 = scaled(speed, vector_at(path, row, r.SLOWNESS)), vector_at(path, row, r.E1)
        e1, e2 = scaled(slownesses[ray], e1), scaled(slownesses[ray], cross(tangent, e1))
        put_vector(samples, used, PLACE, vector_at(path, row, r.PLACE))
        put_vector(samples, used, VELOCITY, scaled(speed, tangent))
        put_vector(samples, used, FIRST, combined(path[row, r.Q + 2], e1, path[row, r.Q + 6], e2))
        put_vector(samples, used, SECOND, combined(path[row, r.Q + 3], e1, path[row, r.Q + 7], e2))
        samples[used, TIME], samples[used, HISTORY], samples[used, LEG] = time, path[row, r.HISTORY], path[row, r.LEG]
        samples[used, BLOCK] = blocks[int(path[row, r.CELL])]
        used += 1
        counts[ray] += 1
    return used


@inline_kernel
def _between(samples: Floats, row: int, column: int, share: float) -> Vector:
    return combined(1 - share, vector_at(samples, row, column), share, vector_at(samples, row + 1, column))


@kernel
def _place_at(samples: Floats, row: int, time: float) -> tuple[Vector, Vector, float]:
    """The place and velocity on a segment or on its straight continuation, and the share of the segment."""
    span = samples[row + 1, TIME] - samples[row, TIME]
    share = (time - samples[row, TIME]) / span
    u = min(max(share, 0.0), 1.0)
    velocity = _between(samples, row, VELOCITY, u)
    bulge = combined(1 - u, vector_at(samples, row, VELOCITY), -u, vector_at(samples, row + 1, VELOCITY))
    place = combined(1.0, _between(samples, row, PLACE, u * u * (3 - 2 * u)), span * u * (1 - u), bulge)
    return combined(1.0, place, span * (share - u), velocity), velocity, share


@kernel
def _aim(samples: Floats, row: int, time: float, target: Vector) -> tuple[float, float, float, float]:
    """The turns towards e1 and e2 and the time that reach a target from near a segment, and the sign of det Q."""
    place, velocity, share = _place_at(samples, row, time)
    offset = combined(1.0, target, -1.0, place)
    delay = inner(offset, velocity) / inner(velocity, velocity)
    offset = combined(1.0, offset, -delay, velocity)
    share += delay / (samples[row + 1, TIME] - samples[row, TIME])
    first, second = _between(samples, row, FIRST, share), _between(samples, row, SECOND, share)
    damping = 1e-15 * (inner(first, first) + inner(second, second))
    a, b, c = inner(first, first) + damping, inner(first, second), inner(second, second) + damping
    u, w, inverse = inner(first, offset), inner(second, offset), 1 / (a * c - b * b)
    parity = math.copysign(1.0, inner(cross(first, second), velocity))
    return (c * u - b * w) * inverse, (a * w - b * u) * inverse, time + delay, parity


@inline_kernel
def _spread(samples: Floats, row: int) -> float:
    """At least how far a segment moves for a radian of take-off."""
    square = 0.0
    for end in (row, row + 1):
        first, second = vector_at(samples, end, FIRST), vector_at(samples, end, SECOND)
        square = max(square, max(inner(first, first), inner(second, second)) + abs(inner(first, second)))
    return math.sqrt(square)


@inline_kernel
def _within(start: Vector, chord: Vector, point: Vector, radius: float) -> bool:
    offset = combined(1.0, point, -1.0, start)
    offset = combined(1.0, offset, -min(max(inner(offset, chord) / inner(chord, chord), 0.0), 1.0), chord)
    return inner(offset, offset) <= radius * radius


@kernel
def _near(targets: Targets, samples: Floats, row: int, radius: float, found: Integers) -> int:
    """Put into `found`, as far as it has room, the receivers in a segment's block that lie near it."""
    start, nodes, block = vector_at(samples, row, PLACE), targets.nodes, samples[row, BLOCK]
    chord = combined(1.0, vector_at(samples, row + 1, PLACE), -1.0, start)
    swerve = combined(1.0, vector_at(samples, row + 1, VELOCITY), -1.0, vector_at(samples, row, VELOCITY))
    radius += 0.15 * length(swerve) * (samples[row + 1, TIME] - samples[row, TIME])
    node = count = 0
    while node < len(nodes):
        if not _within(start, chord, vector_at(nodes, node, _CENTRE), radius + nodes[node, _RADIUS]):
            node = int(nodes[node, _NEXT])
            continue
        if nodes[node, _NEXT] == node + 1:
            for index in range(int(nodes[node, _START]), int(nodes[node, _END])):
                receiver = targets.order[index]
                is_there = targets.blocks[receiver, 0] == block or targets.blocks[receiver, 1] == block
                if is_there and _within(start, chord, vector_at(targets.places, receiver, 0), radius):
                    found[count] = receiver
                    count += 1
                    if count == len(found):
                        return count
        node += 1
    return count


@inline_kernel
def _leg(rays: Rays, ray: int, history: float) -> tuple[int, int]:
    """The first and last samples of a ray's leg; the last is not above the first if there is no such leg."""
    first, end = rays.first_samples[ray], rays.first_samples[ray + 1]
    while first < end and rays.samples[first, HISTORY] != history:
        first += 1
    last = first
    while last + 1 < end and rays.samples[last + 1, HISTORY] == history:
        last += 1
    return first, last


@inline_kernel
def _segment_at(samples: Floats, row: int, last: int, time: float) -> int:
    while row + 1 < last and samples[row + 1, TIME] < time:
        row += 1
    return row


@kernel
def _hides_receivers(rays: Rays, targets: Targets, ray: int, other: int, widest_km: float, found: Integers) -> bool:
    """Whether, near a receiver, a ray fails to predict its neighbour or lies too far from it."""
    samples = rays.samples
    turn = combined(1.0, vector_at(rays.axes, other, 6), -1.0, vector_at(rays.axes, ray, 6))
    towards_e1, towards_e2 = inner(turn, vector_at(rays.axes, ray, 0)), inner(turn, vector_at(rays.axes, ray, 3))
    angle, history, mine, own_last, theirs, first, last = length(turn), -1.0, 0, 0, 0, 0, 0
    for row in range(rays.first_samples[ray], rays.first_samples[ray + 1] - 1):
        if samples[row + 1, HISTORY] != samples[row, HISTORY]:
            continue
        if samples[row, HISTORY] != history:
            history = samples[row, HISTORY]
            mine, own_last = _leg(rays, ray, history)
            first, last = _leg(rays, other, history)
            theirs = first
        radius = 3 * angle * _spread(samples, row)
        if last > first:
            time = min(max(samples[row + 1, TIME], samples[first, TIME]), samples[last, TIME])
            mine, theirs = _segment_at(samples, mine, own_last, time), _segment_at(samples, theirs, last, time)
            place = _place_at(samples, theirs, time)[0]
            aim = _aim(samples, mine, time, place)
            gap = length(combined(1.0, place, -1.0, _place_at(samples, mine, time)[0]))
            is_predicted = (aim[0] - towards_e1) ** 2 + (aim[1] - towards_e2) ** 2 < (_MISFIT * angle) ** 2
            if is_predicted and gap < widest_km and time > 0.7 * samples[row + 1, TIME]:
                continue
            radius = max(0.4 * radius, gap)
        if _near(targets, samples, row, radius, found):
            return True
    return False


@entry_kernel("the refinement of a fan")
def judge_edges(
    rays: Rays, targets: Targets, edges: Integers, widest_km: float, coarse: Flags, found: Integers
) -> None:
    """Set `coarse` for the pairs of rays that need more between them."""
    for edge in range(len(edges)):
        for end in range(2):
            if not coarse[edge]:
                coarse[edge] = _hides_receivers(rays, targets, edges[edge, end], edges[edge, 1 - end], widest_km, found)


@entry_kernel("the search of a fan")
def find_guesses(
    rays: Rays, targets: Targets, spacings: Floats, reaches: Floats, guesses: Floats, found: Integers
) -> int:
    """A guess wherever a receiver needs a turn of under a ray's reach. Returns how many, even if they did not fit."""
    samples, count = rays.samples, 0
    for ray in range(len(reaches)):
        first, last = rays.first_samples[ray], rays.first_samples[ray + 1] - 1
        for row in range(first, last):
            history = samples[row, HISTORY]
            if samples[row + 1, HISTORY] != history:
                continue
            opens = samples[row, LEG] > 0 and (row == first or samples[row - 1, HISTORY] != history)
            closes = row + 1 == last or samples[row + 2, HISTORY] != history
            radius = (2.0 if opens or closes else 1.0) * reaches[ray] * _spread(samples, row)
            for index in range(_near(targets, samples, row, radius, found)):
                target = vector_at(targets.places, found[index], 0)
                ahead, behind = _ahead(samples, row, target), _ahead(samples, row + 1, target)
                if ahead > 0 >= behind:
                    time = samples[row, TIME] + (samples[row + 1, TIME] - samples[row, TIME]) * ahead / (ahead - behind)
                elif behind > 0 and closes:
                    time = samples[row + 1, TIME]
                elif ahead <= 0 and opens:
                    time = samples[row, TIME]
                else:
                    continue
                towards_e1, towards_e2, time, parity = _aim(samples, row, time, target)
                turn = math.sqrt(towards_e1**2 + towards_e2**2)
                if not (turn < reaches[ray] and time > 0):
                    continue
                if count < len(guesses):
                    aside = combined(towards_e1, vector_at(rays.axes, ray, 0), towards_e2, vector_at(rays.axes, ray, 3))
                    direction = combined(1.0, vector_at(rays.axes, ray, 6), 1.0, aside)
                    put_vector(guesses, count, RECEIVER, (float(found[index]), float(ray), turn / spacings[ray]))
                    put_vector(guesses, count, DIRECTION, scaled(1 / length(direction), direction))
                    put_vector(guesses, count, ARRIVAL, (time, history, samples[row, LEG]))
                    guesses[count, TURN], guesses[count, PARITY] = turn, parity
                count += 1
    return count


@inline_kernel
def _ahead(samples: Floats, row: int, target: Vector) -> float:
    velocity = vector_at(samples, row, VELOCITY)
    return inner(combined(1.0, target, -1.0, vector_at(samples, row, PLACE)), velocity) / length(velocity)


@entry_kernel("the thinning of guesses")
def thin_guesses(guesses: Floats, chosen: Integers) -> int:
    """Of guesses in order of receiver and turn, choose those that do not merely repeat a surer one."""
    count = 0
    for row in range(len(guesses)):
        is_new = True
        for index in range(count - 1, -1, -1):
            other = chosen[index]
            if guesses[other, RECEIVER] != guesses[row, RECEIVER] or not is_new:
                break
            apart = length(
                combined(1.0, vector_at(guesses, row, DIRECTION), -1.0, vector_at(guesses, other, DIRECTION))
            )
            is_new = (
                apart > 0.35 * guesses[row, TURN] + 1e-12
                or guesses[row, GUESS_HISTORY] != guesses[other, GUESS_HISTORY]
                or guesses[row, PARITY] != guesses[other, PARITY]
                or abs(guesses[row, ARRIVAL] - guesses[other, ARRIVAL]) > 0.1 * guesses[row, ARRIVAL]
            )
        if is_new:
            chosen[count] = row
            count += 1
    return count

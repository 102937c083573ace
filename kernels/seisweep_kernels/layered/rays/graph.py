"""Every ray from a source to its receivers, as a graph in which rays that have crossed the same slabs share a node.

A node is a start, a count of P and of S legs in each slab, and a last leg. The rays that end in one node have the same
travel time at every slowness, however many they are, so the graph grows as a power of the legs, not as 2^legs.
"""

import functools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.compilation import entry_kernel, inline_kernel
from seisweep_kernels.layered.rays import probing
from seisweep_kernels.layered.rays.probing import Bounds
from seisweep_kernels.layered.rays.slabs import RayError, Slabs

MAX_NODES = 2_000_000
NO_LIMIT = 2**30

# The columns of `Graph.nodes`. After them come the four nodes that may precede, by 2 x transmitted + incident wave.
# LIVE has a bit for each band in which the node adds to a ray that matters, and STRONG for those where it may alone.
LEG, START, PARENT, REFLECTIONS, LEG_COUNT, LIVE, STRONG, BEFORE = range(8)
_COLUMNS = BEFORE + 4
_MOST_PROBINGS = 200_000_000  # nodes x probes
_MOST_STATES = 2**24  # probes of all the nodes that wait to be continued
_FIRST_NODES, _GROWTH = 2**11, 4
_NO_TOTALS = np.zeros(0, np.int64)


class Graph(NamedTuple):
    nodes: NDArray[np.int32]  # in order of their number of legs; PARENT leads back along the least reflected ray
    probes_s_km: Floats  # those of `Bounds`
    ray_counts: Floats  # by node
    ends: Integers  # the nodes at the receivers' level, by group
    group_starts: Integers  # into `ends`, with its length last
    limited: bool  # whether the limit on reflections stopped a ray

    @property
    def group_count(self) -> int:
        return len(self.group_starts) - 1

    def legs(self, ends: Integers) -> Iterator[list[int]]:
        """Of the least reflected ray that ends in each of these nodes, from the source."""
        last_legs, parents = self.nodes[:, LEG].tolist(), self.nodes[:, PARENT].tolist()
        for node in ends.tolist():
            legs = []
            while node >= 0:
                legs.append(last_legs[node])
                node = parents[node]
            yield legs[::-1]


class _Nodes(NamedTuple):
    """Arrays with room for the same number of nodes."""

    rows: NDArray[np.int32]
    ray_counts: Floats
    count_keys: NDArray[np.uint64]  # sums of a random number for each slab and wave
    keys: NDArray[np.uint64]
    weight_km2_s: Floats  # the sum of thickness x speed
    used: NDArray[np.int16]  # [node, slab]: legs so far, if their totals are given
    ends: Integers
    slots: NDArray[np.int32]  # of `_grow`'s states, while the node waits to be continued
    free_slots: NDArray[np.int32]


class _Progress(NamedTuple):
    node: int  # the next to be continued; -1 is the source
    node_count: int
    end_count: int
    slot_count: int  # that were ever used
    free_count: int
    limited: bool


@inline_kernel
def end_level(leg: int) -> int:
    return (leg >> 2) + 1 - (leg >> 1 & 1)


@inline_kernel
def _fits(used: NDArray[np.int16], totals: Integers, node: int, before: int, leg: int) -> bool:
    """Count a leg against its slab's total. A ray may use a slab up only if it has no need to come back through it."""
    if len(totals) == 0:
        return True
    slab = leg >> 2
    for other in range(len(totals)):
        used[node, other] = (0 if before < 0 else used[before, other]) + (other == slab)
    behind = slab + 1 if leg & 2 else slab - 1
    left = totals[slab] - used[node, slab]
    return left > 0 or (left == 0 and (behind < 0 or used[node, behind] == totals[behind]))


@inline_kernel
def _place(table: NDArray[np.int32], keys: NDArray[np.uint64], key: np.uint64) -> int:
    """Where a key is, or would go, in an open hash table of node + 1."""
    mask = len(table) - 1
    place = int(np.int64(key >> np.uint64(32)) & mask)
    while table[place] and keys[table[place] - 1] != key:
        place = (place + 1) & mask
    return place


@entry_kernel("the ray generator")
def _grow(
    slabs: Slabs,
    bounds: Bounds,
    totals: Integers,
    most_reflections: int,
    merge: bool,
    salt: Integers,
    bands: NDArray[np.int32],
    work: _Nodes,
    states: probing.State,
    table: NDArray[np.int32],
    progress: _Progress,
) -> _Progress:
    """Breadth first, until all nodes are continued or another might not fit. `table` must be empty.

    `states` is [slot, part, probe]. A slot is used again as soon as it is free, so few are, and they stay in the cache.
    """
    node, count, end_count, slot_count, free_count, limited = progress
    nodes, total = work.rows, 0
    for slab_total in totals:
        total += slab_total
    for waiting in range(max(node, 0), count if merge else 0):
        table[_place(table, work.keys, work.keys[waiting])] = waiting + 1
    while node < count and count + 4 <= len(nodes) and slot_count - free_count + 4 <= len(states):
        level, leg, spreading, events = slabs.source, 0, 1.0, 4
        if node >= 0:
            leg, level = nodes[node, LEG], end_level(nodes[node, LEG])
            spreading = min(1.0, bounds.spreading_km2_s[nodes[node, START]] / work.weight_km2_s[node]) ** 2
            nodes[node, LIVE], nodes[node, STRONG] = probing.settle(states[work.slots[node]], bands, spreading)
            if not nodes[node, STRONG]:
                events = 0
            elif level == slabs.receiver and (total == 0 or nodes[node, LEG_COUNT] == total):
                work.ends[end_count] = node
                end_count += 1

        for event in range(events):
            transmitted, wave = event >> 1, event & 1
            up = transmitted if node < 0 else (leg >> 1 & 1) ^ transmitted ^ 1
            slab, reflections = level - up, 0 if node < 0 else nodes[node, REFLECTIONS] + 1 - transmitted
            if slab < 0 or slab == len(slabs.layer) - 1:
                continue
            if node >= 0 and not slabs.reflects[level] and event != 2 + (leg & 1):
                continue
            onward = 4 * slab + 2 * up + wave
            if not _fits(work.used, totals, count, node, onward):
                continue
            slot = work.free_slots[free_count - 1] if free_count else slot_count
            if node < 0:
                probing.begin(bounds, onward, states[slot])
            else:
                probing.extend(bounds, states[work.slots[node]], leg, event, onward, states[slot])
            if not probing.survives(bounds, end_level(onward), states[slot], spreading):
                continue
            if reflections > most_reflections:
                limited = True
                continue

            start = onward & 3 if node < 0 else nodes[node, START]
            count_key = np.uint64(salt[onward & ~2]) + (np.uint64(0) if node < 0 else work.count_keys[node])
            state = 4 * onward + start + (reflections << 24 if most_reflections < NO_LIMIT else 0)
            key = count_key + np.uint64(state) * np.uint64(0x9E3779B97F4A7C15)
            place = _place(table, work.keys, key)
            target = table[place] - 1
            if target < 0:
                target, count = count, count + 1
                slot_count, free_count = slot_count + (free_count == 0), max(free_count - 1, 0)
                table[place] = target + 1 if merge else 0
                work.keys[target], work.count_keys[target], work.slots[target] = key, count_key, slot
                weight_km2_s = slabs.thickness_km[slab] * slabs.speed_km_s[slab, wave]
                work.weight_km2_s[target] = weight_km2_s + (0.0 if node < 0 else work.weight_km2_s[node])
                nodes[target, LEG], nodes[target, START], nodes[target, PARENT] = onward, start, node
                nodes[target, LEG_COUNT] = 1 if node < 0 else nodes[node, LEG_COUNT] + 1
                nodes[target, REFLECTIONS], work.ray_counts[target] = reflections, 0.0
                for column in range(BEFORE, _COLUMNS):
                    nodes[target, column] = -1
            else:
                probing.merge(states[work.slots[target]], states[slot])
                if reflections < nodes[target, REFLECTIONS]:
                    nodes[target, REFLECTIONS], nodes[target, PARENT] = reflections, node
            nodes[target, BEFORE + 2 * transmitted + (leg & 1)] = node
            work.ray_counts[target] += 1.0 if node < 0 else work.ray_counts[node]
        if node >= 0:
            work.free_slots[free_count] = work.slots[node]
            free_count += 1
        node += 1
    return _Progress(node, count, end_count, slot_count, free_count, limited)


@functools.lru_cache(maxsize=8)
def _salt(slab_count: int) -> Integers:
    return np.random.default_rng(0).integers(-(2**63), 2**63, 4 * slab_count)


def _enlarged(array: NDArray[Any], most: int) -> NDArray[Any]:
    larger = np.empty((min(_GROWTH * len(array), most), *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger


def grow(
    slabs: Slabs, bounds: Bounds, most_reflections: int = NO_LIMIT, merge: bool = True, totals: Integers | None = None
) -> Graph:
    """The rays that the bounds allow, or only those with these `totals` of legs in each slab.

    A group is the rays of equal travel time. Without `totals`, they must also start and end alike; without `merge`,
    each ray is a group.
    """
    family, probe_count, size = _NO_TOTALS if totals is None else totals, len(bounds.probes_s_km), _FIRST_NODES
    most_nodes, most_slots = min(MAX_NODES, _MOST_PROBINGS // probe_count), _MOST_STATES // probe_count
    work = _Nodes(
        np.empty((size, _COLUMNS), np.int32),
        np.empty(size),
        np.empty(size, np.uint64),
        np.empty(size, np.uint64),
        np.empty(size),
        np.empty((size, len(family)), np.int16),
        np.empty(size, np.int64),
        np.empty(size, np.int32),
        np.empty(size, np.int32),
    )
    states, done = np.empty((size, probing.PARTS, probe_count), np.float32), _Progress(-1, 0, 0, 0, 0, False)
    salt, bands = _salt(len(slabs.layer)), probing.bands_beside(probe_count)
    while True:
        table = np.zeros(2 << (len(work.rows) - 1).bit_length(), np.int32)
        done = _grow(slabs, bounds, family, most_reflections, merge, salt, bands, work, states, table, done)
        if done.node == done.node_count:
            break
        nodes_are_full = done.node_count + 4 > len(work.rows)
        if len(work.rows) >= most_nodes if nodes_are_full else len(states) >= most_slots:
            raise RayError(f"the rays do not fit in a graph of {done.node_count:,} nodes")
        if nodes_are_full:
            work = _Nodes(*(_enlarged(array, most_nodes) for array in work))
        else:
            states = _enlarged(states, most_slots)

    nodes, ends = work.rows[: done.node_count], work.ends[: done.end_count]
    keys = work.count_keys[ends] if merge else ends
    if merge and totals is None:
        keys = keys + (4 * nodes[ends, LEG] + nodes[ends, START]).astype(np.uint64)
    order = np.lexsort((nodes[ends, REFLECTIONS], keys))
    keys, changes = keys[order], np.ones(len(ends) + 1, bool)
    changes[1:-1] = keys[1:] != keys[:-1]
    starts = changes.nonzero()[0]
    return Graph(nodes, bounds.probes_s_km, work.ray_counts[: done.node_count], ends[order], starts, done.limited)


def chains(rays: Sequence[Sequence[int]]) -> Graph:
    """A graph of these rays alone, each given by its legs, and each a group."""
    nodes = np.full((sum(map(len, rays)), _COLUMNS), -1, np.int32)
    ends, node = [], 0
    for legs in rays:
        reflections = 0
        for index, leg in enumerate(legs):
            if index:
                transmitted = leg & 2 == legs[index - 1] & 2
                reflections += not transmitted
                nodes[node, [PARENT, BEFORE + 2 * transmitted + (legs[index - 1] & 1)]] = node - 1
            nodes[node, [LEG, START, REFLECTIONS, LEG_COUNT]] = leg, legs[0] & 3, reflections, index + 1
            node += 1
        ends.append(node - 1)
    return Graph(nodes, np.zeros(1), np.ones(len(nodes)), np.array(ends, np.int64), np.arange(len(ends) + 1), False)

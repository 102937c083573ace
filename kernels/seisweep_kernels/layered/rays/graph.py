"""Every ray from a source to its receivers, as a graph in which rays that have crossed the same slabs share a node.

A node is a start, a count of P and of S legs in each slab, and a last leg. The rays that end in one node have the same
travel time at every slowness, however many they are, so the graph grows as a power of the legs, not as 2^legs.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.compilation import entry_kernel, inline_kernel, kernel
from seisweep_kernels.layered.rays.slabs import RayError, Slabs

MAX_NODES = 2_000_000
NO_LIMIT = 2**30

# The columns of `Graph.nodes`. After them come the four nodes that may precede, by 2 x transmitted + incident wave.
# LIVE has a bit for each band in which the node adds to a ray that matters, and STRONG for those where it may alone.
LEG, START, PARENT, REFLECTIONS, LEG_COUNT, LIVE, STRONG, BEFORE = range(8)
_COLUMNS = BEFORE + 4
_BANDS = 31
_DELAY, _REACH = 4, 5  # in a node's state, after the real and imaginary parts of its P-SV and SH amplitudes
_FAINT = 0.1**2  # squared amplitudes: several faint edges may meet in a node that matters
_NEGLIGIBLE = 1e-6
_LARGEST = 1e15  # with no cut-off the gains are 1, and an amplitude counts rays
_MOST_PROBINGS = 200_000_000  # nodes x probes
_MOST_STATES = 2**24  # probes of all the nodes that wait to be continued
_SMALLEST_CAPACITY = 2**12


class Bounds(NamedTuple):
    """What a ray may do, at each of several probing slownesses. It lives while it matters at one of them."""

    probes_s_km: Floats  # rising from 0; each stands for the slownesses as far as its neighbours
    legs: NDArray[np.float32]  # [slab, wave, least intercept time (infinite if it cannot be) or least distance, probe]
    most_delay_s: NDArray[np.float32]  # [level, probe]: the intercept time that leaves time to reach the receivers
    most_reach_km: float
    gain: NDArray[np.float32]  # [arriving leg, 2 x transmitted + outgoing wave, part of an amplitude, probe]
    first_amplitude: Floats  # by start: a ray is dropped once this times its gains, spread out, is below 1
    spreading_km2_s: Floats  # by start: how much thickness x speed a ray crosses before it spreads more than the direct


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

    def legs(self, node: int) -> list[int]:
        """Of the least reflected ray that ends in a node, from the source."""
        legs = []
        while node >= 0:
            leg, _, node = self.nodes[node, : PARENT + 1].tolist()
            legs.append(leg)
        return legs[::-1]


class _Work(NamedTuple):
    nodes: NDArray[np.int32]
    ray_counts: Floats
    count_keys: NDArray[np.uint64]  # sums of a random number for each slab and wave
    keys: NDArray[np.uint64]
    table: NDArray[np.int32]  # an open hash table of node + 1
    states: NDArray[np.float32]  # [node modulo its length, part, probe]
    weight_km2_s: Floats  # by node: the sum of thickness x speed
    used: NDArray[np.int16]  # [node, slab]: legs so far, if their totals are given
    ends: Integers


@inline_kernel
def end_level(leg: int) -> int:
    return (leg >> 2) + 1 - (leg >> 1 & 1)


@kernel
def _add(slabs: Slabs, bounds: Bounds, work: _Work, node: int, before: int, leg: int, event: int) -> float:
    """Fill in a node as one leg more than `before`, or -1 at the source. Returns its largest squared amplitude."""
    slab, wave, ring = leg >> 2, leg & 1, len(work.states) - 1
    start, weight = leg & 3, slabs.thickness_km[slab] * slabs.speed_km_s[slab, wave]
    new, old, step = work.states[node & ring], work.states[before & ring], bounds.legs[slab, wave]
    most_delay_s, most_reach_km = bounds.most_delay_s[end_level(leg)], np.float32(bounds.most_reach_km)
    if before < 0:
        for probe in range(new.shape[1]):
            new[0, probe], new[2, probe] = bounds.first_amplitude[start], bounds.first_amplitude[start] * wave
            new[1, probe], new[3, probe], new[_DELAY, probe], new[_REACH, probe] = 0, 0, step[0, probe], step[1, probe]
    else:
        start, weight = work.nodes[before, START], weight + work.weight_km2_s[before]
        gain = bounds.gain[work.nodes[before, LEG], event]
        for real in (0, 2):
            for probe in range(new.shape[1]):
                x, y, a, b = old[real, probe], old[real + 1, probe], gain[real, probe], gain[real + 1, probe]
                new[real, probe], new[real + 1, probe] = x * a - y * b, x * b + y * a
        for part in range(2):
            for probe in range(new.shape[1]):
                new[_DELAY + part, probe] = old[_DELAY + part, probe] + step[part, probe]
    best = np.float32(0)
    for probe in range(new.shape[1]):
        size = _squared_amplitude(new, probe)
        if size > _NEGLIGIBLE and new[_DELAY, probe] <= most_delay_s[probe] and new[_REACH, probe] <= most_reach_km:
            best = max(best, size)
        else:
            new[0, probe] = new[1, probe] = new[2, probe] = new[3, probe] = 0
    work.weight_km2_s[node] = weight
    work.nodes[node, LEG], work.nodes[node, START], work.nodes[node, PARENT] = leg, start, before
    work.nodes[node, LEG_COUNT] = 1 if before < 0 else work.nodes[before, LEG_COUNT] + 1
    for slot in range(4):
        work.nodes[node, BEFORE + slot] = -1
    return float(best)


@inline_kernel
def _squared_amplitude(state: NDArray[np.float32], probe: int) -> np.float32:
    a, b, c, d = state[0, probe], state[1, probe], state[2, probe], state[3, probe]
    return max(a * a + b * b, c * c + d * d)


@inline_kernel
def band_bit(interval: int, probe_count: int) -> int:
    """The bit of `LIVE` and `STRONG` for the slownesses from one probe to the next."""
    return 1 << (interval * _BANDS // probe_count)


@kernel
def _settle(work: _Work, node: int, spreading: float) -> bool:
    """Note where a node matters, now that all its rays are in. Returns whether it does anywhere."""
    state, live, strong = work.states[node & (len(work.states) - 1)], 0, 0
    for probe in range(state.shape[1]):
        size = _squared_amplitude(state, probe) * spreading
        if size >= _FAINT:
            bits = band_bit(max(probe - 1, 0), state.shape[1]) | band_bit(probe, state.shape[1])
            live, strong = live | bits, strong | (bits if size >= 1 else 0)
            state[0, probe], state[2, probe] = min(state[0, probe], _LARGEST), min(state[2, probe], _LARGEST)
    work.nodes[node, LIVE], work.nodes[node, STRONG] = live, strong
    return strong != 0


@inline_kernel
def _fits(work: _Work, totals: Integers, node: int, before: int, leg: int) -> bool:
    """Count a leg against its slab's total. A ray may use a slab up only if it has no need to come back through it."""
    if len(totals) == 0:
        return True
    slab = leg >> 2
    for other in range(len(totals)):
        work.used[node, other] = (0 if before < 0 else work.used[before, other]) + (other == slab)
    behind = slab + 1 if leg & 2 else slab - 1
    left = totals[slab] - work.used[node, slab]
    return left > 0 or (left == 0 and (behind < 0 or work.used[node, behind] == totals[behind]))


@entry_kernel("the ray generator")
def _grow(
    slabs: Slabs, bounds: Bounds, totals: Integers, most_reflections: int, merge: bool, salt: Integers, work: _Work
) -> tuple[int, int, bool]:
    """Breadth first. Returns the number of nodes, or -1 if they do not fit, that of ends, and `Graph.limited`."""
    nodes, states, ring, mask = work.nodes, work.states, len(work.states) - 1, len(work.table) - 1
    count, end_count, limited, total = 0, 0, False, 0
    for slab_total in totals:
        total += slab_total
    node = -1
    while node < count:
        if count + 4 > len(nodes) or count + 4 - node > ring:
            return -1, 0, False
        level, leg, start, spreading = slabs.source, 0, 0, 1.0
        if node >= 0:
            leg, start = nodes[node, LEG], nodes[node, START]
            level, spreading = end_level(leg), min(1.0, bounds.spreading_km2_s[start] / work.weight_km2_s[node]) ** 2
            if not _settle(work, node, spreading):
                node += 1
                continue
            if level == slabs.receiver and (total == 0 or nodes[node, LEG_COUNT] == total):
                work.ends[end_count] = node
                end_count += 1

        for event in range(4):
            transmitted, wave = event >> 1, event & 1
            up = transmitted if node < 0 else (leg >> 1 & 1) ^ transmitted ^ 1
            slab, reflections = level - up, 0 if node < 0 else nodes[node, REFLECTIONS] + 1 - transmitted
            if slab < 0 or slab == len(slabs.layer) - 1:
                continue
            if node >= 0 and not slabs.reflects[level] and event != 2 + (leg & 1):
                continue
            onward = 4 * slab + 2 * up + wave
            if not _fits(work, totals, count, node, onward):
                continue
            if _add(slabs, bounds, work, count, node, onward, event) * spreading < _FAINT:
                continue
            if reflections > most_reflections:
                limited = True
                continue

            count_key = np.uint64(salt[onward & ~2]) + (np.uint64(0) if node < 0 else work.count_keys[node])
            state = 4 * onward + nodes[count, START] + (reflections << 24 if most_reflections < NO_LIMIT else 0)
            key = count_key + np.uint64(state) * np.uint64(0x9E3779B97F4A7C15)
            place = np.int64(key >> np.uint64(32)) & mask
            while merge and work.table[place] and work.keys[work.table[place] - 1] != key:
                place = (place + 1) & mask
            target = work.table[place] - 1 if merge else -1
            if target < 0:
                target, count = count, count + 1
                work.table[place], work.keys[target], work.count_keys[target] = target + 1, key, count_key
                nodes[target, REFLECTIONS], work.ray_counts[target] = reflections, 0.0
            else:
                for part in range(_DELAY):
                    for probe in range(states.shape[2]):
                        states[target & ring, part, probe] += states[count & ring, part, probe]
                if reflections < nodes[target, REFLECTIONS]:
                    nodes[target, REFLECTIONS], nodes[target, PARENT] = reflections, node
            nodes[target, BEFORE + 2 * transmitted + (leg & 1)] = node
            work.ray_counts[target] += 1.0 if node < 0 else work.ray_counts[node]
        node += 1
    return count, end_count, limited


@functools.lru_cache(maxsize=8)
def _salt(slab_count: int) -> Integers:
    return np.random.default_rng(0).integers(-(2**63), 2**63, 4 * slab_count)


def grow(
    slabs: Slabs, bounds: Bounds, most_reflections: int = NO_LIMIT, merge: bool = True, totals: Integers | None = None
) -> Graph:
    """The rays that the bounds allow, or only those with these `totals` of legs in each slab.

    A group is the rays of equal travel time. Without `totals`, they must also start and end alike; without `merge`,
    each ray is a group.
    """
    family = np.zeros(0, np.int64) if totals is None else totals
    probe_count = len(bounds.probes_s_km)
    most_nodes = min(MAX_NODES, _MOST_PROBINGS // probe_count)
    ring = 1 << (_MOST_STATES // probe_count).bit_length() - 1
    capacity, count = _SMALLEST_CAPACITY, -1
    while count < 0:
        if capacity >= 8 * most_nodes:
            raise RayError(f"the rays do not fit in a graph of {most_nodes:,} nodes")
        size = min(capacity, most_nodes)
        work = _Work(
            np.empty((size, _COLUMNS), np.int32),
            np.empty(size),
            np.empty(size, np.uint64),
            np.empty(size, np.uint64),
            np.zeros(2 * min(capacity, 2**21), np.int32),
            np.empty((min(capacity, ring), 6, probe_count), np.float32),
            np.empty(size),
            np.empty((size, len(family)), np.int16),
            np.empty(size, np.int64),
        )
        count, end_count, limited = _grow(slabs, bounds, family, most_reflections, merge, _salt(len(slabs.layer)), work)
        capacity *= 8

    nodes, ends = work.nodes[:count], work.ends[:end_count]
    keys = work.count_keys[ends] if merge else ends
    if merge and totals is None:
        keys = keys + (4 * nodes[ends, LEG] + nodes[ends, START]).astype(np.uint64)
    order = np.lexsort((nodes[ends, REFLECTIONS], keys))
    keys, changes = keys[order], np.ones(end_count + 1, bool)
    changes[1:-1] = keys[1:] != keys[:-1]
    starts = changes.nonzero()[0]
    return Graph(nodes, bounds.probes_s_km, work.ray_counts[:count], ends[order], starts, limited)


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

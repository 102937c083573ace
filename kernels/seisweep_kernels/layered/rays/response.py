"""The plane-wave response of a group of rays, at eight slownesses at once, real or complex.

It is the product of the source's radiation, the coefficients along each ray, summed over the group, and the motion at
the receiver; the delay along the legs, which the rays share, is left out. The conventions are those of `coefficients`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisweep_kernels.alignment import aligned_zeros
from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.coefficients import Medium, psv_fractions, sh_fractions
from seisweep_kernels.compilation import inline_kernel, kernel
from seisweep_kernels.complex_lanes import ComplexLanes, constant, fetch, inverse, put
from seisweep_kernels.lanes import WIDTH
from seisweep_kernels.layered.rays.graph import BEFORE, LEG, LIVE, PARENT, START, Graph, end_level
from seisweep_kernels.layered.rays.slabs import Slabs

# The motion along the slowness, downward, and across the plane of incidence.
ALONG, DOWN, ACROSS = range(3)
MONOMIALS = 6  # of a source's radiation: 1, p, c, p^2, p c and c^2, for the cosine c of the wave that leaves it

_SH, _PER_LEG = 4, 6  # a leg's coefficients: P-SV by 2 x transmitted + outgoing wave, then SH by transmitted
_FROM, _COEFFICIENT = range(2)


class Group(NamedTuple):
    """One group, as `gather` leaves it in the arrays of a `Workspace`."""

    end_count: int
    node_count: int
    edge_count: int
    top: int  # the shallowest and the deepest level that it meets
    bottom: int
    all_s: bool


class Workspace(NamedTuple):
    members: Integers  # the group's nodes, from its ends back
    places: NDArray[np.int32]  # of each node in `members`
    edges: NDArray[np.int32]  # in the order of the members that they lead to
    edge_counts: NDArray[np.int8]  # by member; -1 for one that leaves the source
    crossed_km: Floats  # [slab, wave]: the thickness that the group crosses
    cosines: Floats  # complex lanes by 2 x slab + wave, for the caller to fill; 1 for a wave that does not exist
    coefficients: Floats  # complex lanes by `_PER_LEG` x arriving leg
    values: Floats  # complex lanes by member
    by_start: Floats  # complex lanes by 3 x start + component
    motion: Floats  # complex lanes by 3 x source + component: the result


def workspace_for(slabs: Slabs, node_count: int, source_count: int) -> Workspace:
    def lanes(count: int) -> Floats:
        return aligned_zeros(2 * count, WIDTH)

    slab_count = len(slabs.layer)
    return Workspace(
        np.zeros(node_count, np.int64),
        np.zeros(node_count, np.int32),
        np.empty((4 * node_count, 2), np.int32),
        np.empty(node_count, np.int8),
        np.zeros((slab_count, 2)),
        lanes(2 * slab_count),
        lanes(4 * _PER_LEG * slab_count),
        lanes(node_count),
        lanes(12),
        lanes(3 * source_count),
    )


@kernel
def crossings(slabs: Slabs, graph: Graph, group: int, crossed_km: Floats) -> tuple[int, int, bool]:
    """Fill in the thickness that a group crosses. Returns the `top`, `bottom` and `all_s` of a `Group`."""
    for slab in range(len(crossed_km)):
        crossed_km[slab, 0] = crossed_km[slab, 1] = 0.0
    node, top, bottom, all_s = graph.ends[graph.group_starts[group]], slabs.source, slabs.source, True
    while node >= 0:
        leg = graph.nodes[node, LEG]
        crossed_km[leg >> 2, leg & 1] += slabs.thickness_km[leg >> 2]
        top, bottom, all_s = min(top, leg >> 2), max(bottom, (leg >> 2) + 1), all_s and leg & 1 == 1
        node = graph.nodes[node, PARENT]
    return top, bottom, all_s


@kernel
def gather(graph: Graph, group: int, top: int, bottom: int, all_s: bool, bands: int, work: Workspace) -> Group:
    """List the nodes and edges that lead to a group's ends and are live in any of these bands of slowness.

    The rays of a group have equally many legs, so a node comes after all that it leads to.
    """
    members, nodes = work.members, graph.nodes
    end_count = graph.group_starts[group + 1] - graph.group_starts[group]
    for index in range(end_count):
        members[index] = graph.ends[graph.group_starts[group] + index]
    index, count, edge_count = 0, end_count, 0
    while index < count:
        node, first = members[index], edge_count
        for slot in range(4):
            before = nodes[node, BEFORE + slot]
            if before < 0 or not nodes[before, LIVE] & bands:
                continue
            place = work.places[before]
            if place >= count or members[place] != before:
                place, members[count], work.places[before] = count, before, count
                count += 1
            event = _PER_LEG * nodes[before, LEG] + (slot & 2) + (nodes[node, LEG] & 1)
            work.edges[edge_count, _FROM], work.edges[edge_count, _COEFFICIENT] = place, event
            edge_count += 1
        work.edge_counts[index] = -1 if nodes[node, PARENT] < 0 else edge_count - first
        index += 1
    return Group(end_count, count, edge_count, top, bottom, all_s)


@inline_kernel
def _medium(slabs: Slabs, slab: int) -> Medium:
    if slab < 0:
        return Medium(0.0, 0.0, 0.0)
    return Medium(slabs.speed_km_s[slab, 0], slabs.speed_km_s[slab, 1], slabs.density_g_cm3[slab])


@inline_kernel
def _cosine(work: Workspace, slab: int, wave: int) -> ComplexLanes:
    return fetch(work.cosines, 2 * slab + wave) if slab >= 0 else constant(1.0)


@inline_kernel
def _scatter(slabs: Slabs, work: Workspace, p: ComplexLanes, slab: int, up: int, with_sh: bool) -> None:
    """The coefficients for the two legs that cross a slab in one direction."""
    out, beyond, p_leg = work.coefficients, slab + 1 - 2 * up, _PER_LEG * (4 * slab + 2 * up)
    s_leg = p_leg + _PER_LEG
    if not slabs.reflects[slab + 1 - up]:
        put(out, p_leg + 2, constant(1.0))
        put(out, s_leg + 3, constant(1.0))
        put(out, s_leg + _SH + 1, constant(1.0))
        return
    near, far = _medium(slabs, slab), _medium(slabs, beyond)
    cosines = (_cosine(work, slab, 0), _cosine(work, slab, 1), _cosine(work, beyond, 0), _cosine(work, beyond, 1))
    numerators, denominator = psv_fractions(near, far, p, cosines)
    factor = inverse(denominator)
    for index in range(8):
        put(out, p_leg + _PER_LEG * (index >> 1 & 1) + 2 * (index >> 2) + (index & 1), numerators[index] * factor)
    if with_sh:
        reflected, transmitted, denominator = sh_fractions(near, far, cosines[1], cosines[3])
        factor = inverse(denominator)
        put(out, s_leg + _SH, reflected * factor)
        put(out, s_leg + _SH + 1, transmitted * factor)


@inline_kernel
def _polarisation(slabs: Slabs, work: Workspace, p: ComplexLanes, leg: int) -> tuple[ComplexLanes, ComplexLanes]:
    sine, cosine = p * slabs.speed_km_s[leg >> 2, leg & 1], fetch(work.cosines, 2 * (leg >> 2) + (leg & 1))
    sense = -1.0 if leg & 2 else 1.0
    return (cosine, sine * -sense) if leg & 1 else (sine, cosine * sense)


@inline_kernel
def _add(array: Floats, index: int, value: ComplexLanes) -> None:
    put(array, index, fetch(array, index) + value)


@inline_kernel
def _receive(slabs: Slabs, work: Workspace, p: ComplexLanes, leg: int, row: int, value: ComplexLanes, sh: int) -> None:
    """Add the motion just below the receivers' level: that of a rising wave and its reflections, or of what a sinking
    one transmits.
    """
    rising, level = leg >> 1 & 1, end_level(leg)
    if rising or not slabs.reflects[level]:
        if sh:
            _add(work.by_start, row + ACROSS, value)
        else:
            along, down = _polarisation(slabs, work, p, leg)
            _add(work.by_start, row + ALONG, along * value)
            _add(work.by_start, row + DOWN, down * value)
    if slabs.reflects[level] and sh:
        _add(work.by_start, row + ACROSS, value * fetch(work.coefficients, _PER_LEG * leg + _SH + 1 - rising))
    elif slabs.reflects[level]:
        for wave in range(2):
            scattered = value * fetch(work.coefficients, _PER_LEG * leg + 2 * (1 - rising) + wave)
            along, down = _polarisation(slabs, work, p, 4 * level + wave)
            _add(work.by_start, row + ALONG, along * scattered)
            _add(work.by_start, row + DOWN, down * scattered)


@kernel
def respond(slabs: Slabs, graph: Graph, group: Group, radiation: Floats, p: ComplexLanes, work: Workspace) -> None:
    """Fill `work.motion` for each source of `radiation`, which is [source, start, P-SV or SH, monomial].

    The cosines must be set from the slab above the group's top to the one below its bottom.
    """
    for half in range(2 * group.top, 2 * group.bottom):
        _scatter(slabs, work, p, half >> 1, half & 1, group.all_s)
    for row in range(12):
        put(work.by_start, row, constant(0.0))
    starts = 0
    for sh in range(1 + group.all_s):
        edge = group.edge_count
        for index in range(group.node_count - 1, -1, -1):
            value = constant(1.0 if work.edge_counts[index] < 0 else 0.0)
            for _ in range(work.edge_counts[index]):
                edge -= 1
                event = work.edges[edge, _COEFFICIENT]
                if sh:
                    event += _SH - 1 - (event % _PER_LEG >> 1)
                value = value + fetch(work.values, work.edges[edge, _FROM]) * fetch(work.coefficients, event)
            put(work.values, index, value)
        for index in range(group.end_count):
            leg, start = graph.nodes[work.members[index], LEG], graph.nodes[work.members[index], START]
            _receive(slabs, work, p, leg, 3 * start, fetch(work.values, index), sh)
            starts |= 1 << start

    for row in range(3 * len(radiation)):
        put(work.motion, row, constant(0.0))
    for start in range(4):
        if not starts >> start & 1:
            continue
        cosine = fetch(work.cosines, 2 * slabs.source + (start & 1))
        spread = inverse(cosine) * slabs.speed_km_s[slabs.source, start & 1]
        monomials = (spread, spread * p, spread * cosine, spread * p * p, spread * p * cosine, spread * cosine * cosine)
        for source in range(len(radiation)):
            for sh in range(1 + group.all_s):
                strength = constant(0.0)
                for index in range(MONOMIALS):
                    if radiation[source, start, sh, index] != 0:
                        strength = strength + monomials[index] * radiation[source, start, sh, index]
                for component in range(ACROSS * sh, ACROSS + sh):
                    _add(work.motion, 3 * source + component, strength * fetch(work.by_start, 3 * start + component))

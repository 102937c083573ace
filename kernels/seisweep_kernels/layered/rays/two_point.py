"""The ray and the head waves that each group sends to each distance, with their amplitudes.

For a source whose wave is exp(i w R / v) / R, a group with the response F(p) gives the ray F sqrt(p / (r dX/dp)).
Where F = A + B eta near the slowness p of a faster wave, it also gives the head wave -B p / (sqrt(r) L^(3/2)), in the
shape of the pulse's integral; L is the length along the refractor. B sums every place at which the rays can refract.
That grows without bound towards the critical distance, where it does not hold; it is held level once the head wave
leads its ray by less than a radian.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisweep_kernels.arrays import Floats
from seisweep_kernels.compilation import entry_kernel, inline_kernel, kernel
from seisweep_kernels.complex_lanes import fetch
from seisweep_kernels.lanes import WIDTH
from seisweep_kernels.layered.rays.graph import REFLECTIONS, STRONG, Graph
from seisweep_kernels.layered.rays.probing import band_bit
from seisweep_kernels.layered.rays.response import Group, Workspace, crossings, gather, respond
from seisweep_kernels.layered.rays.slabs import Slabs

# The columns of `Rows.indices`. A refractor is 2 x slab + wave, and -1 for a ray that is no head wave.
GROUP, DISTANCE, REFRACTOR = range(3)
# The columns of `Rows.values`. The lag is that of the group's ray behind the line of its head wave: 0 at the critical
# distance. For a ray, the lag is the least and the critical distance the first of all the group's head waves. The
# lead is the time since the group's first head wave, if one has come, and the SH lead that since its first along S.
TIME, SLOWNESS, T_STAR, CRITICAL_DISTANCE, LAG, LEAD, SH_LEAD, AMPLITUDE = range(8)

_band_bit = inline_kernel(band_bit)

_OFF_CRITICAL = 1e-6  # the refractor's cosine on each side of the difference that gives B
_THINNEST = 1e-10  # of the distance: a source and a receiver at one depth are this far apart
_LEAST_COSINE = 1e-30
_SCATTERING_WORK = 40  # of a slab's coefficients, beside that of an edge


class Wanted(NamedTuple):
    distances_km: Floats
    duration_s: float
    least_amplitude: float  # relative to 1 / (straight distance); the unconverted direct waves are always kept
    head_scale_s: float  # 1 / (angular frequency at which a head wave's amplitude is judged)
    rays: NDArray[np.bool_]  # by group
    head_waves: NDArray[np.bool_]


class Rows(NamedTuple):
    indices: NDArray[np.int64]
    values: Floats
    motion: NDArray[np.complex128]  # [row, source, component]; the first source is the one that amplitudes refer to


class Scratch(NamedTuple):
    legs: Floats  # [leg, thickness or speed or loss]: those of one group that differ
    refractors: Floats  # [refractor, index or critical distance or intercept time or its t* or slowness]
    slowness: Floats  # one of complex lanes
    spreading: Floats  # by lane


def rows_for(count: int, source_count: int) -> Rows:
    motion = np.empty((count, source_count, 3), np.complex128)
    return Rows(np.empty((count, 3), np.int64), np.empty((count, AMPLITUDE + 1)), motion)


def scratch_for(slabs: Slabs) -> Scratch:
    waves = 2 * len(slabs.layer)
    return Scratch(np.zeros((waves, 3)), np.zeros((waves, 5)), np.zeros((2, WIDTH)), np.zeros(WIDTH))


@kernel
def distinct_legs(slabs: Slabs, crossed_km: Floats, legs: Floats) -> tuple[int, float]:
    """List the thickness, speed and loss of each kind of leg. Returns their number and the highest speed."""
    count, fastest = 0, 0.0
    for slab in range(len(crossed_km)):
        for wave in range(2):
            if crossed_km[slab, wave] > 0:
                legs[count, 0], legs[count, 1] = crossed_km[slab, wave], slabs.speed_km_s[slab, wave]
                legs[count, 2], fastest = slabs.loss[slab, wave], max(fastest, slabs.speed_km_s[slab, wave])
                count += 1
    return count, fastest


@kernel
def aim(legs: Floats, count: int, fastest: float, distance_km: float) -> float:
    """The tangent of the fastest leg's angle. The distance is concave in it, so Newton's steps rise to the root."""
    tangent = 0.0
    for _ in range(200):
        reach, slope = 0.0, 0.0
        for leg in range(count):
            ratio = legs[leg, 1] / fastest
            shrink = 1 / (1 + (1 - ratio) * (1 + ratio) * tangent * tangent)
            part = legs[leg, 0] * ratio * math.sqrt(shrink)
            reach, slope = reach + part * tangent, slope + part * shrink
        miss = distance_km - reach
        tangent += miss / slope
        if miss <= 1e-9 * slope * tangent or miss <= 4e-16 * count * distance_km:
            break
    return tangent


@inline_kernel
def squared_cosine(speed: float, fastest: float, tangent: float) -> float:
    """Of any wave at the slowness that `aim` found, without the cancellation of 1 - (v p)^2 at grazing incidence."""
    ratio = speed / fastest
    return (1 + (1 - ratio) * (1 + ratio) * tangent * tangent) / (1 + tangent * tangent)


@kernel
def refractors_of(slabs: Slabs, top: int, bottom: int, legs: Floats, count: int, fastest: float, out: Floats) -> int:
    """List the speeds beside the boundaries that a group meets, if they exceed those of all its legs."""
    found = 0
    for index in range(2 * max(top - 1, 0), 2 * bottom + 2):
        slab, speed = index >> 1, slabs.speed_km_s[index >> 1, index & 1]
        wanted = (slab >= top and slabs.reflects[slab]) or (slab < bottom and slabs.reflects[slab + 1])
        for earlier in range(found):
            wanted = wanted and slabs.speed_km_s[int(out[earlier, 0]) >> 1, int(out[earlier, 0]) & 1] != speed
        if not wanted or speed <= fastest:
            continue
        critical_km, intercept_s, t_star_s = 0.0, 0.0, 0.0
        for leg in range(count):
            sine = legs[leg, 1] / speed
            cosine = math.sqrt((1 - sine) * (1 + sine))
            critical_km += legs[leg, 0] * sine / cosine
            intercept_s += legs[leg, 0] * cosine / legs[leg, 1]
            t_star_s += legs[leg, 0] * legs[leg, 2] / (legs[leg, 1] * cosine)
        out[found, 0], out[found, 1], out[found, 2], out[found, 3] = index, critical_km, intercept_s, t_star_s
        out[found, 4] = 1 / speed
        found += 1
    return found


@inline_kernel
def head_time_s(refractors: Floats, refractor: int, distance_km: float) -> float:
    return distance_km * refractors[refractor, 4] + refractors[refractor, 2]


@kernel
def _band(graph: Graph, slowness_s_km: float) -> int:
    """As a bit."""
    low, high = 0, len(graph.probes_s_km)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if graph.probes_s_km[middle] <= slowness_s_km else (low, middle)
    return _band_bit(low, len(graph.probes_s_km))


@inline_kernel
def _set_cosine(work: Workspace, index: int, lane: int, square: float) -> None:
    size = max(math.sqrt(abs(square)), _LEAST_COSINE)
    work.cosines[2 * index, lane], work.cosines[2 * index + 1, lane] = (size, 0.0) if square >= 0 else (0.0, size)


@inline_kernel
def _motion(work: Workspace, index: int, lane: int) -> complex:
    return complex(work.motion[2 * index, lane], work.motion[2 * index + 1, lane])


@kernel
def _amplitude(motion: NDArray[np.complex128], row: int) -> float:
    """The larger of the P-SV motion and the SH motion."""
    along, down, across = motion[row, 0, 0], motion[row, 0, 1], motion[row, 0, 2]
    return math.sqrt(max(along.real**2 + along.imag**2 + down.real**2 + down.imag**2, across.real**2 + across.imag**2))


@kernel
def _move(rows: Rows, source: int, target: int) -> None:
    for column in range(rows.indices.shape[1]):
        rows.indices[target, column] = rows.indices[source, column]
    for column in range(rows.values.shape[1]):
        rows.values[target, column] = rows.values[source, column]


@kernel
def ray_at(legs: Floats, count: int, fastest: float, distance_km: float) -> tuple[float, float, float, float, float]:
    """The tangent, slowness, time, t* and sqrt(p / (r dX/dp))."""
    tangent = aim(legs, count, fastest, distance_km)
    slowness = tangent / (fastest * math.sqrt(1 + tangent * tangent))
    time_s, t_star_s, across, along = slowness * distance_km, 0.0, 0.0, 0.0
    for leg in range(count):
        thickness, speed = legs[leg, 0], legs[leg, 1]
        square = squared_cosine(speed, fastest, tangent)
        length = thickness / math.sqrt(square)
        time_s, t_star_s = time_s + length * square / speed, t_star_s + length * legs[leg, 2] / speed
        across, along = across + length * speed, along + length * speed / square
    return tangent, slowness, time_s, t_star_s, 1 / math.sqrt(across * along)


@entry_kernel("the two-point rays")
def trace(
    slabs: Slabs,
    graph: Graph,
    radiation: Floats,
    wanted: Wanted,
    first_group: int,
    end_group: int,
    most_work: float,
    work: Workspace,
    scratch: Scratch,
    rows: Rows,
) -> tuple[int, int, float]:
    """Go on from a group until the rows might not hold another. Returns the next group, the rows and the work done."""
    distances_km, legs, refractors = wanted.distances_km, scratch.legs, scratch.refractors
    filled, done, apart_km = 0, 0.0, 0.0
    between = range(min(slabs.source, slabs.receiver), max(slabs.source, slabs.receiver))
    for slab in between:
        apart_km += slabs.thickness_km[slab]
    for index in range(first_group, end_group):
        top, bottom, all_s = crossings(slabs, graph, index, work.crossed_km)
        count, fastest = distinct_legs(slabs, work.crossed_km, legs)
        level_ray = count == 0
        if level_ray:
            count, fastest = 1, slabs.speed_km_s[slabs.source, int(all_s)]
            legs[0, 1], legs[0, 2] = fastest, slabs.loss[slabs.source, int(all_s)]
        found = 0 if level_ray else refractors_of(slabs, top, bottom, legs, count, fastest, refractors)
        if filled + len(distances_km) * (1 + found) > len(rows.values) or done > most_work:
            return index, filled, done
        direct = graph.nodes[graph.ends[graph.group_starts[index]], REFLECTIONS] == 0
        for slab in between:
            direct = direct and work.crossed_km[slab, 1 - all_s] == 0
        group, gathered, strong = Group(0, 0, 0, top, bottom, all_s), 0, -1 if direct else 0
        for end in range(graph.group_starts[index], graph.group_starts[index + 1]):
            strong |= graph.nodes[graph.ends[end], STRONG]
        waves = range(2 * max(top - 1, 0), 2 * bottom + 2)

        # Pass -1 is the rays, in batches of distances that arrive in time; each later one is a head wave.
        for refractor in range(-1 if wanted.rays[index] else 0, found if wanted.head_waves[index] else 0):
            place = 0
            while place < len(distances_km):
                first, lane, bands = filled, 0, 0
                if refractor >= 0:
                    bands = _band(graph, refractors[refractor, 4])
                    if not bands & strong:
                        break
                while place < len(distances_km) and (refractor >= 0 or lane < WIDTH):
                    distance_km, row = distances_km[place], first + lane
                    place += 1
                    if refractor >= 0:
                        lane += _head_wave(slabs, scratch, refractor, count, fastest, distance_km, wanted, rows, row)
                    else:
                        if level_ray:
                            legs[0, 0] = _THINNEST * distance_km
                        tangent, p, time_s, t_star_s, spreading = ray_at(legs, count, fastest, distance_km)
                        if time_s > wanted.duration_s:
                            place = len(distances_km)
                            break
                        if not _band(graph, p) & strong:
                            continue
                        bands |= _band(graph, p)
                        _describe(refractors, found, distance_km, p, time_s, t_star_s, rows, row)
                        scratch.slowness[0, lane], scratch.spreading[lane] = p, spreading
                        for wave in waves:
                            speed = slabs.speed_km_s[wave >> 1, wave & 1]
                            _set_cosine(work, wave, lane, squared_cosine(speed, fastest, tangent))
                        lane += 1
                    rows.indices[row, GROUP], rows.indices[row, DISTANCE] = index, place - 1
                    _set_leads(refractors, found, distance_km, rows.values, row)
                if lane == 0:
                    continue
                if refractor >= 0:
                    _straddle(slabs, waves.start, waves.stop, rows.indices[first, REFRACTOR], work, scratch)
                if bands & ~gathered:
                    gathered = -1 if direct else bands
                    group = gather(graph, index, top, bottom, all_s, gathered, work)
                    done += 4 * group.edge_count
                respond(slabs, graph, group, radiation, fetch(scratch.slowness, 0), work)
                done += group.edge_count + _SCATTERING_WORK * (bottom - top)
                kept = direct and refractor < 0
                filled = _keep(wanted, apart_km, kept, first, lane, work, scratch, rows)
    return end_group, filled, done


@kernel
def _describe(
    refractors: Floats,
    found: int,
    distance_km: float,
    slowness: float,
    time_s: float,
    t_star_s: float,
    rows: Rows,
    row: int,
) -> None:
    critical_km, lag_s = np.inf, np.inf
    for refractor in range(found):
        line_s = head_time_s(refractors, refractor, distance_km)
        critical_km, lag_s = min(critical_km, refractors[refractor, 1]), min(lag_s, time_s - line_s)
    values, rows.indices[row, REFRACTOR] = rows.values, -1
    values[row, TIME], values[row, SLOWNESS], values[row, T_STAR] = time_s, slowness, t_star_s
    values[row, CRITICAL_DISTANCE], values[row, LAG] = critical_km, lag_s


@kernel
def _set_leads(refractors: Floats, found: int, distance_km: float, values: Floats, row: int) -> None:
    values[row, LEAD] = values[row, SH_LEAD] = 0.0
    for refractor in range(found):
        if distance_km > refractors[refractor, 1]:
            for column in range(LEAD, LEAD + 1 + (int(refractors[refractor, 0]) & 1)):
                lead_s = values[row, TIME] - head_time_s(refractors, refractor, distance_km)
                values[row, column] = max(values[row, column], lead_s)


@kernel
def _head_wave(
    slabs: Slabs,
    scratch: Scratch,
    refractor: int,
    count: int,
    fastest: float,
    distance_km: float,
    wanted: Wanted,
    rows: Rows,
    row: int,
) -> bool:
    """Describe it in a row, if it reaches the distance in time."""
    wave, critical_km = int(scratch.refractors[refractor, 0]), scratch.refractors[refractor, 1]
    slowness, values = scratch.refractors[refractor, 4], rows.values
    time_s = head_time_s(scratch.refractors, refractor, distance_km)
    if distance_km <= critical_km or time_s > wanted.duration_s:
        return False
    along_s = (distance_km - critical_km) * slowness
    rows.indices[row, REFRACTOR], values[row, TIME], values[row, SLOWNESS] = wave, time_s, slowness
    values[row, T_STAR] = scratch.refractors[refractor, 3] + along_s * slabs.loss[wave >> 1, wave & 1]
    values[row, CRITICAL_DISTANCE] = critical_km
    values[row, LAG] = ray_at(scratch.legs, count, fastest, distance_km)[2] - time_s
    return True


@kernel
def _straddle(slabs: Slabs, first: int, last: int, refractor: int, work: Workspace, scratch: Scratch) -> None:
    """Put the refractor's slowness in two lanes, which differ in the sign of its small cosine."""
    speed = slabs.speed_km_s[refractor >> 1, refractor & 1]
    for lane in range(2):
        scratch.slowness[0, lane] = 1 / speed
        for wave in range(first, last):
            sine = slabs.speed_km_s[wave >> 1, wave & 1] / speed
            _set_cosine(work, wave, lane, (1 - sine) * (1 + sine))
            if sine == 1:
                work.cosines[2 * wave, lane] = (1 - 2 * lane) * _OFF_CRITICAL


@kernel
def _keep(
    wanted: Wanted, apart_km: float, always: bool, first: int, count: int, work: Workspace, scratch: Scratch, rows: Rows
) -> int:
    """Give some new rows their motion, and drop the faint ones. Returns the number of rows in all."""
    kept = first
    for lane in range(count):
        _move(rows, first + lane, kept)
        distance_km, is_head = wanted.distances_km[rows.indices[kept, DISTANCE]], rows.indices[kept, REFRACTOR] >= 0
        scale = 0.0
        if is_head:
            length_km = distance_km - rows.values[kept, CRITICAL_DISTANCE]
            scale = -1 / (2 * _OFF_CRITICAL * length_km * math.sqrt(distance_km * length_km))
            scale *= min(max(rows.values[kept, LAG] / wanted.head_scale_s, 0.0), 1.0) ** 0.75
        for index in range(3 * rows.motion.shape[1]):
            if is_head:
                motion = (_motion(work, index, 0) - _motion(work, index, 1)) * scale
            else:
                motion = _motion(work, index, lane) * scratch.spreading[lane]
            rows.motion[kept, index // 3, index % 3] = motion
        straight_km = math.sqrt(distance_km**2 + apart_km**2)
        amplitude = _amplitude(rows.motion, kept) * straight_km * (wanted.head_scale_s if is_head else 1.0)
        rows.values[kept, AMPLITUDE] = amplitude
        kept += always or amplitude >= wanted.least_amplitude
    return kept

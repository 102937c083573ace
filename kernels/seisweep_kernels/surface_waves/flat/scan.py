"""Every root at each of a few frequencies, in a model whose branches may turn backward.

A backward root and a forward one cancel in the count, so a pair of them can hide between two trials. The secular
function is sampled finely enough for its phase, and divided by the roots already known. A hidden pair then shows as
a sharp valley in its logarithm, however close the pair is, and valleys are subdivided until they split or flatten.

Each frequency has its own points. They share only the lanes of their trials.
"""

import math

from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.compilation import kernel
from seisweep_kernels.lanes import WIDTH, Lanes, any_positive, filled, if_positive, load, square_root, store
from seisweep_kernels.surface_waves.flat.bracket import (
    FAST_END,
    LEVEL,
    LOG_FREQUENCY,
    OMEGA,
    PLACE,
    ROOT,
    SLOW_END,
    close_in,
    repeat_first_lane,
)
from seisweep_kernels.surface_waves.flat.secular import count_and_size
from seisweep_kernels.surface_waves.flat.stack import THICKNESS, Stack, Trial, cut_off_at, material, vertical2

# Columns of the points, which run from slow to fast. A cell lies between its point and the next.
DECAY, COUNT, SIZE, PHASE, CELL_ROOT, SPLIT = range(6)
_ROOTED = 6  # not of this point: the column lists the cells that hold roots
POINT_COLUMNS = WIDTH  # so that a point moves as one row of lanes
SPARE_POINTS, POINTS_PER_ROOT = 1024, 32

# Rows of the progress, which has a column for each frequency; and the stages of a scan.
STAGE, USED = range(2)
ADVANCING, _REFINING, _SOLVING, SETTLED = range(4)

_UNTRIED = -1.0  # as a size
_LARGEST_STEP = 0.15  # of the slowness
_LARGEST_APPROACH = 0.6  # of the way to the cut-off
_CLOSEST_APPROACH = 1e-3  # of the cut-off's slowness
_LARGEST_PHASE_STEP = math.pi / 4
_SHARPEST_BEND = 0.6  # a hidden pair bends the logarithm by at least 2 ln 3
_NARROWEST_VALLEY, _NARROWEST_CELL = 1e-8, 1e-14
_CELLS_BEYOND = 3
_POINTS_AT_ONCE = 4
_DIVIDED_CELLS = 12  # either side of a point


@kernel
def scan(stack: Stack, ends: Floats, batch: Floats, wanted: int, points: Floats, progress: Integers) -> None:
    """For each lane of `ends` that is `ADVANCING`, find the first `wanted` roots after its slow end, or all there are.

    `USED` becomes the number of its points, whose cells each hold as many roots as their count changes by; 0 if they
    overflow.
    """
    store(ends, LEVEL, cut_off_at(stack, load(ends, LOG_FREQUENCY)))
    stages, used = progress[STAGE], progress[USED]
    while True:
        earliest = SETTLED
        for lane in range(len(points)):
            if stages[lane] == ADVANCING:
                before = used[lane]
                used[lane] = _advance(points[lane], before, wanted, ends, lane)
                stages[lane] = ADVANCING if used[lane] > before else _REFINING
            earliest = min(earliest, stages[lane])
        if earliest == SETTLED:
            return
        solving, batch[PLACE, WIDTH - 1] = earliest == _SOLVING, -WIDTH
        while True:
            lanes = _gather(ends, batch, points, progress, solving)
            if lanes and solving:
                close_in(stack, batch)
            elif lanes:
                decay, log_frequency = load(batch, SLOW_END), load(batch, LOG_FREQUENCY)
                trial = load(batch, OMEGA), log_frequency, cut_off_at(stack, log_frequency), decay * decay
                count, size = count_and_size(stack, trial)
                store(batch, SLOW_END + COUNT, count)
                store(batch, SLOW_END + SIZE, size)
                store(batch, SLOW_END + PHASE, _phase(stack, trial))
            _scatter(batch, lanes, points, solving)
            if lanes < WIDTH:
                break
        for lane in range(len(points)):
            if stages[lane] == (_SOLVING if solving else _REFINING):
                used[lane], stages[lane] = _subdivide(points[lane], used[lane], wanted, solving)


@kernel
def _subdivide(points: Floats, used: int, wanted: int, solved: bool) -> tuple[int, int]:
    """The new number of points, and the next stage."""
    used = min(used, _needed(points, used, wanted))
    splits = _mark_valleys(points, used) if solved else _mark_coarse_cells(points, used)
    if used + splits > len(points):
        return 0, SETTLED
    if not splits:
        return used, SETTLED if solved else _SOLVING
    _split(points, used, splits)
    return used + splits, _REFINING


@kernel
def roots_in(points: Floats, cell: int) -> int:
    return int(abs(points[cell + 1, COUNT] - points[cell, COUNT]))


@kernel
def _place(points: Floats, index: int, decay: float) -> None:
    points[index, DECAY], points[index, SIZE] = decay, _UNTRIED
    points[index, CELL_ROOT] = points[index, SPLIT] = 0.0


@kernel
def _needed(points: Floats, used: int, wanted: int) -> int:
    """How many points reach far enough beyond the wanted roots; at least one more if those are not all found."""
    for cell in range(used - 1):
        wanted -= roots_in(points, cell)
        if wanted <= 0:
            return cell + 2 + _CELLS_BEYOND
    return used + _POINTS_AT_ONCE


@kernel
def _advance(points: Floats, used: int, wanted: int, ends: Floats, lane: int) -> int:
    """Add points on the way to the cut-off, if more are needed, and return their number."""
    if not used:
        _place(points, used, ends[SLOW_END, lane])
        points[0, COUNT], points[0, SIZE], points[0, PHASE], used = 0.0, ends[SLOW_END + SIZE, lane], 0.0, 1
    fast, cut_off = ends[ROOT, lane], ends[LEVEL, lane]
    needed, decay = _needed(points, used, wanted), points[used - 1, DECAY]
    while used < needed and decay > fast:
        decay -= min(_LARGEST_STEP * math.sqrt(cut_off + decay * decay), _LARGEST_APPROACH * decay)
        if decay <= fast or decay * decay <= _CLOSEST_APPROACH**2 * cut_off or used >= SPARE_POINTS // 2:
            decay = fast
        _place(points, used, decay)
        used += 1
    return used


@kernel
def _gather(ends: Floats, batch: Floats, points: Floats, progress: Integers, solving: bool) -> int:
    """Fill `batch` with the untried points or unsolved cells after those in it, and return how many there are."""
    last, lanes = int(batch[PLACE, WIDTH - 1]), 0
    owner, index = last % WIDTH, last // WIDTH + 1
    while owner < len(points) and lanes < WIDTH:
        mine, stage = points[owner], progress[STAGE, owner]
        end = progress[USED, owner] - solving if stage < _SOLVING + solving else 0
        while index < end and lanes < WIDTH:
            if _unsolved(mine, index) if solving else mine[index, SIZE] == _UNTRIED:
                batch[OMEGA, lanes], batch[LOG_FREQUENCY, lanes] = ends[OMEGA, owner], ends[LOG_FREQUENCY, owner]
                batch[PLACE, lanes], batch[SLOW_END, lanes] = index * WIDTH + owner, mine[index, DECAY]
                if solving:
                    batch[LEVEL, lanes] = min(mine[index, COUNT], mine[index + 1, COUNT]) + 0.5
                    for column in range(SIZE + 1):
                        batch[SLOW_END + column, lanes] = mine[index, column]
                        batch[FAST_END + column, lanes] = mine[index + 1, column]
                lanes += 1
            index += 1
        owner, index = owner + 1, 0
    if 0 < lanes < WIDTH:
        repeat_first_lane(batch, lanes)
    return lanes


@kernel
def _scatter(batch: Floats, lanes: int, points: Floats, solving: bool) -> None:
    for lane in range(lanes):
        place = int(batch[PLACE, lane])
        point = points[place % WIDTH, place // WIDTH]
        if solving:
            point[CELL_ROOT] = batch[ROOT, lane]
        else:
            for column in range(COUNT, PHASE + 1):
                point[column] = batch[SLOW_END + column, lane]


@kernel
def _phase(stack: Stack, trial: Trial) -> Lanes:
    """Of the waves that oscillate, summed over the layers."""
    phase = filled(0.0)
    for layer in range(stack.last):
        p_slowness2, s_slowness2, _ = material(stack, layer, trial[1])
        for wave in (0.0 - vertical2(trial, p_slowness2), 0.0 - vertical2(trial, s_slowness2)):
            if any_positive(wave):
                phase += square_root(if_positive(wave, wave, 0.0)) * stack.layers[layer, THICKNESS]
    return trial[0] * phase


@kernel
def _mark(points: Floats, cell: int, narrowest: float) -> int:
    """1 if the cell is newly marked to be split."""
    if points[cell, SPLIT] or points[cell, DECAY] - points[cell + 1, DECAY] < narrowest * points[cell, DECAY]:
        return 0
    points[cell, SPLIT] = 1.0
    return 1


@kernel
def _mark_coarse_cells(points: Floats, used: int) -> int:
    splits = 0
    for cell in range(used - 1):
        if roots_in(points, cell) > 1 or points[cell + 1, PHASE] - points[cell, PHASE] > _LARGEST_PHASE_STEP:
            splits += _mark(points, cell, _NARROWEST_CELL)
    return splits


@kernel
def _unsolved(points: Floats, cell: int) -> bool:
    return roots_in(points, cell) > 0 and not points[cell + 1, DECAY] <= points[cell, CELL_ROOT] <= points[cell, DECAY]


@kernel
def _mark_valleys(points: Floats, used: int) -> int:
    splits = rooted = first = 0
    for cell in range(used - 1):
        points[rooted, _ROOTED] = cell
        rooted += points[cell, COUNT] != points[cell + 1, COUNT]
    points[rooted, _ROOTED] = math.inf
    for index in range(1, used - 1):
        slower, here, faster = points[index - 1, DECAY], points[index, DECAY], points[index + 1, DECAY]
        rise_before = points[index - 1, SIZE] / points[index, SIZE]
        rise_after = points[index + 1, SIZE] / points[index, SIZE]
        first += points[first, _ROOTED] < index - _DIVIDED_CELLS
        near = first
        while points[near, _ROOTED] < index + _DIVIDED_CELLS:
            cell, near = int(points[near, _ROOTED]), near + 1
            root, multiplicity = points[cell, CELL_ROOT], roots_in(points, cell)
            before, after = abs((here - root) / (slower - root)), abs((here - root) / (faster - root))
            if multiplicity > 1:
                before, after = before ** float(multiplicity), after ** float(multiplicity)
            rise_before, rise_after = rise_before * before, rise_after * after
        widest = max(slower - here, here - faster)
        weight_before, weight_after = widest / (slower - here), widest / (here - faster)
        if (rise_before - 1) * weight_before + (rise_after - 1) * weight_after <= _SHARPEST_BEND:
            continue  # ln x is at most x - 1
        if math.log(rise_before) * weight_before + math.log(rise_after) * weight_after > _SHARPEST_BEND:
            splits += _mark(points, index - 1, _NARROWEST_VALLEY) + _mark(points, index, _NARROWEST_VALLEY)
    return splits


@kernel
def _split(points: Floats, used: int, splits: int) -> None:
    """Halve the marked cells. Both halves keep the cell's root, which holds for the one that it lies in."""
    for index in range(used - 1, -1, -1):
        if points[index, SPLIT]:
            _place(points, index + splits, 0.5 * (points[index, DECAY] + points[index + splits + 1, DECAY]))
            points[index + splits, CELL_ROOT], points[index, SPLIT] = points[index, CELL_ROOT], 0.0
            splits -= 1
        if not splits:
            return
        store(points, index + splits, load(points, index))

"""Every root at one frequency, in a model whose branches may turn backward.

A backward root and a forward one cancel in the count, so a pair of them can hide between two trials. The secular
function is sampled finely enough for its phase, and divided by the roots already known. A hidden pair then shows as
a sharp valley in its logarithm, however close the pair is, and valleys are subdivided until they split or flatten.
"""

import math

from seisweep_kernels.arrays import Floats
from seisweep_kernels.compilation import kernel
from seisweep_kernels.lanes import WIDTH, filled, if_positive, load, square_root, store
from seisweep_kernels.surface_waves.flat.bracket import (
    FAST_END,
    LEVEL,
    LOG_FREQUENCY,
    OMEGA,
    ROOT,
    SLOW_END,
    close_in,
    repeat_first_lane,
)
from seisweep_kernels.surface_waves.flat.secular import count_and_size
from seisweep_kernels.surface_waves.flat.stack import THICKNESS, Stack, cut_off_at, material, vertical2

# Columns of the points, which run from slow to fast. A cell lies between its point and the next.
DECAY, COUNT, SIZE, PHASE, CELL_ROOT, SPLIT = range(6)
POINT_COLUMNS = 6
SPARE_POINTS, POINTS_PER_ROOT = 1024, 32

_UNTRIED = -1.0  # as a size
_LARGEST_STEP = 0.15  # of the slowness
_LARGEST_APPROACH = 0.6  # of the way to the cut-off
_CLOSEST_APPROACH = 1e-3  # of the cut-off's slowness
_LARGEST_PHASE_STEP = math.pi / 4
_SHARPEST_BEND = 0.6  # a hidden pair bends the logarithm by at least 2 ln 3
_NARROWEST_VALLEY, _NARROWEST_CELL = 1e-8, 1e-14
_CELLS_BEYOND = 3
_DIVIDED_CELLS = 12  # either side of a point


@kernel
def scan(stack: Stack, batch: Floats, slow: float, fast: float, wanted: int, points: Floats) -> int:
    """Find at least the first `wanted` roots between two decays, or all of them, at the frequency that fills `batch`.

    Return the number of points, whose cells each hold as many roots as their count changes by; 0 if they overflow.
    """
    store(batch, ROOT, cut_off_at(stack, load(batch, LOG_FREQUENCY)))
    cut_off, decay, used = batch[ROOT, 0], slow, 0
    while decay > fast and decay * decay > _CLOSEST_APPROACH**2 * cut_off and used < SPARE_POINTS // 2:
        _place(points, used, decay)
        used += 1
        decay -= min(_LARGEST_STEP * math.sqrt(cut_off + decay * decay), _LARGEST_APPROACH * decay)
    _place(points, used, fast)
    used += 1
    while True:
        _try_new_points(stack, batch, points, used)
        used = _needed(points, used, wanted)
        splits = _mark_coarse_cells(points, used)
        if not splits:
            _solve_cells(stack, batch, points, used)
            splits = _mark_valleys(points, used)
        if not splits:
            return used
        if used + splits > len(points):
            return 0
        _split(points, used, splits)
        used += splits


@kernel
def roots_in(points: Floats, cell: int) -> int:
    return int(abs(points[cell + 1, COUNT] - points[cell, COUNT]))


@kernel
def _place(points: Floats, index: int, decay: float) -> None:
    points[index, DECAY], points[index, SIZE] = decay, _UNTRIED
    points[index, CELL_ROOT] = points[index, SPLIT] = 0.0


@kernel
def _try_new_points(stack: Stack, batch: Floats, points: Floats, used: int) -> None:
    omega, log_frequency, lanes = load(batch, OMEGA), load(batch, LOG_FREQUENCY), 0
    for index in range(used):
        if points[index, SIZE] == _UNTRIED:
            batch[ROOT, lanes], batch[LEVEL, lanes] = points[index, DECAY], index
            lanes += 1
        if lanes == WIDTH or (lanes and index == used - 1):
            repeat_first_lane(batch, lanes)
            decay, phase = load(batch, ROOT), filled(0.0)
            trial = omega, log_frequency, cut_off_at(stack, log_frequency), decay * decay
            for layer in range(stack.last):
                p_slowness2, s_slowness2, _ = material(stack, layer, log_frequency)
                for wave in (vertical2(trial, p_slowness2), vertical2(trial, s_slowness2)):
                    phase += square_root(if_positive(wave, 0.0, 0.0 - wave)) * stack.layers[layer, THICKNESS]
            count, size = count_and_size(stack, trial)
            store(batch, SLOW_END + COUNT, count)
            store(batch, SLOW_END + SIZE, size)
            store(batch, SLOW_END + PHASE, omega * phase)
            for lane in range(lanes):
                for column in (COUNT, SIZE, PHASE):
                    points[int(batch[LEVEL, lane]), column] = batch[SLOW_END + column, lane]
            lanes = 0


@kernel
def _needed(points: Floats, used: int, wanted: int) -> int:
    for cell in range(used - 1):
        wanted -= roots_in(points, cell)
        if wanted <= 0:
            return min(used, cell + 2 + _CELLS_BEYOND)
    return used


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
def _solve_cells(stack: Stack, batch: Floats, points: Floats, used: int) -> None:
    lanes = first = 0
    for cell in range(used - 1):
        if _unsolved(points, cell):
            batch[LEVEL, lanes] = min(points[cell, COUNT], points[cell + 1, COUNT]) + 0.5
            for column in (DECAY, COUNT, SIZE):
                batch[SLOW_END + column, lanes] = points[cell, column]
                batch[FAST_END + column, lanes] = points[cell + 1, column]
            lanes += 1
        if lanes == WIDTH or (lanes and cell == used - 2):
            repeat_first_lane(batch, lanes)
            close_in(stack, batch)
            lanes = 0
            for solved in range(first, cell + 1):
                if _unsolved(points, solved):
                    points[solved, CELL_ROOT] = batch[ROOT, lanes]
                    lanes += 1
            lanes, first = 0, cell + 1


@kernel
def _unsolved(points: Floats, cell: int) -> bool:
    return roots_in(points, cell) > 0 and not points[cell + 1, DECAY] <= points[cell, CELL_ROOT] <= points[cell, DECAY]


@kernel
def _mark_valleys(points: Floats, used: int) -> int:
    splits = 0
    for index in range(1, used - 1):
        slower, here, faster = points[index - 1, DECAY], points[index, DECAY], points[index + 1, DECAY]
        rise_before = points[index - 1, SIZE] / points[index, SIZE]
        rise_after = points[index + 1, SIZE] / points[index, SIZE]
        for cell in range(max(index - _DIVIDED_CELLS, 0), min(index + _DIVIDED_CELLS, used - 1)):
            for _ in range(roots_in(points, cell)):
                root = points[cell, CELL_ROOT]
                rise_before *= abs((here - root) / (slower - root))
                rise_after *= abs((here - root) / (faster - root))
        bend = math.log(rise_before) / (slower - here) + math.log(rise_after) / (here - faster)
        if bend * max(slower - here, here - faster) > _SHARPEST_BEND:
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
        for column in range(POINT_COLUMNS):
            points[index + splits, column] = points[index, column]

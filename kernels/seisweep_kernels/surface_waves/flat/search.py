"""The roots of given modes at given frequencies, with their group velocity, Q and ellipticity.

Each root is found from its own frequency and mode number alone, never from a neighbour.
"""

import math

from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.compilation import entry_kernel, kernel
from seisweep_kernels.lanes import WIDTH, Lanes, any_positive, filled, if_positive, load, magnitude, square_root, store
from seisweep_kernels.surface_waves.flat.bracket import (
    BRACKET_ROWS,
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
from seisweep_kernels.surface_waves.flat.ellipticity import ellipticity
from seisweep_kernels.surface_waves.flat.gradient import BY_P_MODULUS, BY_RIGIDITY, KEPT, sensitivity
from seisweep_kernels.surface_waves.flat.scan import ADVANCING, CELL_ROOT, SETTLED, STAGE, USED, roots_in, scan
from seisweep_kernels.surface_waves.flat.secular import count_and_size
from seisweep_kernels.surface_waves.flat.stack import (
    P_LOSS,
    P_SLOWNESS2,
    RIGIDITY,
    S_LOSS,
    S_SLOWNESS2,
    Bounds,
    Stack,
    Trial,
    bounds,
    cut_off_at,
    prepare,
)

# Rows of the result, which has a column for each mode and period.
PERIOD, MODE, OUTCOME, DECAY, PHASE_VELOCITY, GROUP_VELOCITY, Q, ELLIPTICITY = range(8)
RESULT_ROWS = 8
FOUND, CUT_OFF, Q_TOO_LOW, UNSETTLED = range(4)

# Backward waves need a soft layer that rings between much stiffer ones. Among models of this contrast or less, the
# lowest group velocity that a numerical search could reach was a tenth of the phase velocity.
_FORWARD_ONLY_CONTRAST = 2.6
_RAYLEIGH_MARGIN, _LOVE_MARGIN, _SCAN_MARGIN = 0.85, 0.999, 0.6  # shares of the slowest speed, where searches start
_MOST_DOUBLINGS = 14  # of the slowness from there, for waves that are slower still
_LEAST_DECAY = 1e-12  # of the largest
_LEAST_LOSS = 1e-12


@entry_kernel("surface waves in flat layers")
def find_roots(
    model: Floats,
    love: bool,
    elastic: bool,
    reference_period_s: float,
    modes: Integers,
    periods_s: Floats,
    layers: Floats,
    batches: Floats,
    kept: Floats,
    points: Floats,
    progress: Integers,
    result: Floats,
) -> int:
    """Fill `result`, mode by mode, and return how many roots are missing. `modes` must rise.

    As many periods are searched together as `points` has room for, which is at most `WIDTH`.
    """
    stack = prepare(model, love, elastic, layers)
    limits, ends, batch, count = bounds(stack), batches[0], batches[1], len(periods_s)
    for start in range(0, count, len(points)):
        used = min(len(points), count - start)
        for lane in range(WIDTH):
            period_s = periods_s[start + min(lane, used - 1)]
            set_period(stack, ends, lane, period_s, reference_period_s)
            lawful = limits.least_log_frequency <= ends[LOG_FREQUENCY, lane] <= limits.most_log_frequency
            if not lawful:
                ends[LOG_FREQUENCY, lane] = 0.0
            for row in range(len(modes) if lane < used else 0):
                at = row * count + start + lane
                result[PERIOD, at], result[MODE, at], result[DECAY, at] = period_s, modes[row], 0.0
                result[OUTCOME, at] = CUT_OFF if lawful else Q_TOO_LOW
        _set_ends(stack, limits, ends)
        _forward_roots(stack, ends, batch, modes, start, used, count, result)
        if any_positive(load(ends, FAST_END) - load(ends, ROOT)):
            for lane in range(len(points)):
                sought = lane < used and result[OUTCOME, start + lane] == CUT_OFF
                progress[STAGE, lane] = ADVANCING if sought and ends[FAST_END, lane] > ends[ROOT, lane] else SETTLED
                progress[USED, lane] = 0
            scan(stack, ends, batch, modes[-1] + 1, points, progress)
            for lane in range(used):
                if ends[FAST_END, lane] > ends[ROOT, lane]:
                    _number_roots(points[lane], progress[USED, lane], modes, start + lane, count, result)

    lanes = missing = 0
    for at in range(result.shape[1]):
        if result[OUTCOME, at] == FOUND:
            set_period(stack, batch, lanes, result[PERIOD, at], reference_period_s)
            batch[ROOT, lanes], batch[PLACE, lanes] = result[DECAY, at], at
            lanes += 1
        if lanes == WIDTH or (lanes and at == result.shape[1] - 1):
            _describe(stack, batch, lanes, kept, result)
            lanes = 0
    for at in range(result.shape[1]):
        if result[OUTCOME, at] == FOUND and limits.reliable2 * result[PHASE_VELOCITY, at] ** 2 < 1:
            result[OUTCOME, at] = UNSETTLED
        missing += result[OUTCOME, at] != FOUND
    return missing


@kernel
def set_period(stack: Stack, batch: Floats, lane: int, period_s: float, reference_period_s: float) -> None:
    batch[OMEGA, lane] = 2 * math.pi / period_s
    batch[LOG_FREQUENCY, lane] = 2 / math.pi * math.log(reference_period_s / period_s) if stack.lossy else 0.0


@kernel
def trial_at(stack: Stack, batch: Floats, decay: Lanes) -> Trial:
    log_frequency = load(batch, LOG_FREQUENCY)
    return load(batch, OMEGA), log_frequency, cut_off_at(stack, log_frequency), decay * decay


@kernel
def _set_ends(stack: Stack, limits: Bounds, ends: Floats) -> None:
    """Bracket all modes, or none where they need a scan, and set the row ROOT to the decay at the cut-off."""
    log_frequency = load(ends, LOG_FREQUENCY)
    cut_off = cut_off_at(stack, log_frequency)
    softening = 1.0 + if_positive(log_frequency, 0.0, log_frequency) * limits.largest_loss
    spread = (1.0 + if_positive(log_frequency, log_frequency, 0.0) * limits.largest_loss) / softening
    scanned = limits.contrast2 * spread - _FORWARD_ONLY_CONTRAST**2
    margin = _LOVE_MARGIN if stack.love else _RAYLEIGH_MARGIN
    slowness2 = if_positive(scanned, limits.softest2 / _SCAN_MARGIN**2, limits.slowest2 / margin**2)
    slow = square_root(slowness2 / softening - cut_off)
    least = _LEAST_DECAY * slow
    for _ in range(_MOST_DOUBLINGS):
        count, size = count_and_size(stack, trial_at(stack, ends, slow))
        for offset, lanes in enumerate((slow, count, size)):
            store(ends, SLOW_END + offset, lanes)
            store(ends, FAST_END + offset, lanes)
        if not any_positive(count):
            break
        slow = if_positive(count, 2.0 * slow, slow)
    if any_positive(if_positive(scanned, 0.0, 1.0)):
        count, size = count_and_size(stack, trial_at(stack, ends, least))
        for offset, lanes in enumerate((least, count, size)):
            store(ends, FAST_END + offset, if_positive(scanned, load(ends, SLOW_END + offset), lanes))
    store(ends, ROOT, least)


@kernel
def _forward_roots(
    stack: Stack, ends: Floats, batch: Floats, modes: Integers, start: int, used: int, count: int, result: Floats
) -> None:
    for row in range(len(modes)):
        lanes = 0
        for lane in range(used):
            at = row * count + start + lane
            if result[OUTCOME, at] == CUT_OFF and ends[SLOW_END + 1, lane] != 0:
                result[OUTCOME, at] = UNSETTLED
            if result[OUTCOME, at] == CUT_OFF and modes[row] < ends[FAST_END + 1, lane]:
                for column in range(BRACKET_ROWS):
                    batch[column, lanes] = ends[column, lane]
                batch[LEVEL, lanes], result[OUTCOME, at] = modes[row] + 0.5, FOUND
                lanes += 1
        if lanes:
            repeat_first_lane(batch, lanes)
            close_in(stack, batch)
            lanes = 0
            for at in range(row * count + start, row * count + start + used):
                if result[OUTCOME, at] == FOUND:
                    result[DECAY, at] = batch[ROOT, lanes]
                    lanes += 1


@kernel
def _number_roots(points: Floats, used: int, modes: Integers, period: int, count: int, result: Floats) -> None:
    cell, number = -1, 0
    for row in range(len(modes)):
        at = row * count + period
        if result[OUTCOME, at] != CUT_OFF:
            continue
        while number <= modes[row] and cell < used - 2:
            cell += 1
            number += roots_in(points, cell)
        if number > modes[row]:
            result[OUTCOME, at], result[DECAY, at] = FOUND, points[cell, CELL_ROOT]
        elif not used:
            result[OUTCOME, at] = UNSETTLED


@kernel
def _describe(stack: Stack, batch: Floats, lanes: int, kept: Floats, result: Floats) -> None:
    """Complete the roots in `batch`, whose row PLACE has their columns in the result."""
    repeat_first_lane(batch, lanes)
    trial = trial_at(stack, batch, load(batch, ROOT))
    by_slowness2, by_frequency = sensitivity(stack, trial, kept)
    if any_positive(1e-300 - magnitude(by_slowness2)):  # a double root, hit exactly
        store(batch, ROOT, load(batch, ROOT) * if_positive(1e-300 - magnitude(by_slowness2), 1 + 1e-14, 1.0))
        trial = trial_at(stack, batch, load(batch, ROOT))
        by_slowness2, by_frequency = sensitivity(stack, trial, kept)
    slowness2 = trial[2] + trial[3]
    slowness = square_root(slowness2)
    store(batch, PHASE_VELOCITY, 1.0 / slowness)
    store(batch, GROUP_VELOCITY, slowness / (slowness2 - 0.5 * by_frequency / by_slowness2))
    store(batch, Q, _quality(stack, trial[1], kept) if stack.lossy else filled(math.nan))
    store(batch, ELLIPTICITY, filled(math.nan) if stack.love else ellipticity(stack, trial, kept))
    for lane in range(lanes):
        at = int(batch[PLACE, lane])
        result[DECAY, at] = batch[ROOT, lane]
        result[PHASE_VELOCITY, at], result[GROUP_VELOCITY, at] = (
            batch[PHASE_VELOCITY, lane],
            batch[GROUP_VELOCITY, lane],
        )
        for row in (Q, ELLIPTICITY):
            result[row, at] = batch[row, lane] if math.isfinite(batch[row, lane]) else math.nan
        if not math.isfinite(result[GROUP_VELOCITY, at]):
            result[OUTCOME, at] = UNSETTLED


@kernel
def _quality(stack: Stack, log_frequency: Lanes, kept: Floats) -> Lanes:
    """The strain energy over its part that is lost: bulk and shear 1/Q, weighted by the moduli at this frequency."""
    energy, lost = filled(0.0), filled(0.0)
    for index in range(stack.first, stack.last + 1):
        row = stack.layers[index]
        p_loss, s_loss = row[P_LOSS], row[S_LOSS]
        shear_share = 4 / 3 * row[P_SLOWNESS2] / row[S_SLOWNESS2] if row[RIGIDITY] > 0 and not stack.love else 0.0
        p_loss2 = (p_loss - shear_share * s_loss) ** 2 / (1 - shear_share) + shear_share * s_loss**2
        of_p, of_s = load(kept, 2 * (KEPT * index + BY_P_MODULUS)), load(kept, 2 * (KEPT * index + BY_RIGIDITY))
        energy += of_p + of_s
        lost += of_p * (p_loss + log_frequency * p_loss2) / (1.0 + log_frequency * p_loss) + of_s * s_loss
    return if_positive(lost / energy - _LEAST_LOSS, energy / lost, math.nan)

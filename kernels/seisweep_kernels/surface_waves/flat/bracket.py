"""Closes in on eight roots at once, each between two trials whose counts lie either side of its level."""

from seisweep_kernels.arrays import Floats
from seisweep_kernels.compilation import inline_kernel, kernel
from seisweep_kernels.lanes import WIDTH, Lanes, any_positive, filled, if_positive, load, magnitude, store
from seisweep_kernels.surface_waves.flat.secular import count_and_size
from seisweep_kernels.surface_waves.flat.stack import Stack, cut_off_at

# Rows of a batch of brackets. Each end has three: the decay, the count and the size of the secular function.
OMEGA, LOG_FREQUENCY, LEVEL, ROOT = range(4)
SLOW_END, FAST_END = 4, 7
PLACE = 10  # where the lane's answer belongs
BRACKET_ROWS = 11

_MOST_TRIALS = 200
# Relative to the decay. A root is settled when the step is small, another trial is near, and curvature adds little.
_LAST_STEP, _NEAR, _LAST_CURVATURE = 1e-8, 1e-4, 1e-13
_ROUNDING = 5e-16


@inline_kernel
def _both(first: Lanes, second: Lanes) -> Lanes:
    """Positive where both are."""
    return if_positive(first, second, -1.0)


@inline_kernel
def _end(batch: Floats, row: int) -> tuple[Lanes, Lanes, Lanes]:
    """Its decay, its count less the level, and the secular function with the sign of that difference."""
    offset, size = load(batch, row + 1) - load(batch, LEVEL), load(batch, row + 2)
    return load(batch, row), offset, if_positive(offset, size, 0.0 - size)


@inline_kernel
def _chosen(test: Lanes, then: tuple[Lanes, ...], otherwise: tuple[Lanes, ...]) -> tuple[Lanes, Lanes, Lanes]:
    return (
        if_positive(test, then[0], otherwise[0]),
        if_positive(test, then[1], otherwise[1]),
        if_positive(test, then[2], otherwise[2]),
    )


@kernel
def close_in(stack: Stack, batch: Floats) -> None:
    """Set the row ROOT. No lane's root depends on another lane.

    Halving goes on until the counts show a single root and three values of the function allow inverse quadratic
    interpolation (Chandrupatla 1997). Roots too close to part end in a bracket as narrow as rounding.
    """
    omega, log_frequency, level = load(batch, OMEGA), load(batch, LOG_FREQUENCY), load(batch, LEVEL)
    cut_off = cut_off_at(stack, log_frequency)
    newest, opposite = _end(batch, SLOW_END), _end(batch, FAST_END)
    decay, open_lanes, rounds = 0.5 * (newest[0] + opposite[0]), filled(1.0), 0
    while rounds < _MOST_TRIALS and any_positive(open_lanes):
        rounds += 1
        count, size = count_and_size(stack, (omega, log_frequency, cut_off, decay * decay))
        offset = count - level
        same_side = offset * newest[1]
        dropped, opposite = _chosen(same_side, newest, opposite), _chosen(same_side, opposite, newest)
        newest = decay, offset, if_positive(offset, size, 0.0 - size)

        span, reach = opposite[0] - decay, dropped[0] - decay
        rise, fall, whole = newest[2] - opposite[2], dropped[2] - newest[2], dropped[2] - opposite[2]
        place, share = span / (span - reach), rise / whole
        single = 2.0 - magnitude(offset) - magnitude(opposite[1]) - magnitude(dropped[1])
        smooth = _both(single, _both(place - share * share, (1.0 - place) - (1.0 - share) * (1.0 - share)))
        step = newest[2] / whole * (span * dropped[2] / rise + reach * opposite[2] / fall)
        step = if_positive(smooth, step, 0.5 * span)

        farther = magnitude(span) - magnitude(reach)
        nearest = if_positive(farther, reach, span)
        secant = newest[2] * nearest / if_positive(farther, 0.0 - fall, rise)
        straight = _both(_LAST_STEP * decay - magnitude(step), _LAST_CURVATURE * decay - magnitude(step - secant))
        settled = _both(smooth, _both(straight, _NEAR * decay - magnitude(nearest)))
        settled = if_positive(settled, 1.0, _ROUNDING * decay - magnitude(span))
        stalled = if_positive(settled, -1.0, 0.5 * _ROUNDING * decay - magnitude(step))
        step = if_positive(stalled, if_positive(span, 0.5, -0.5) * _ROUNDING * decay, step)
        decay = if_positive(open_lanes, decay + step, decay)
        open_lanes = if_positive(settled, 0.0, open_lanes)
    store(batch, ROOT, decay)


@kernel
def repeat_first_lane(batch: Floats, used: int) -> None:
    """Give the idle lanes work that is known to end."""
    for row in range(batch.shape[0]):
        for lane in range(used, WIDTH):
            batch[row, lane] = batch[row, 0]

"""The equations of a ray and its propagator in a smooth block, and one Runge-Kutta step of them.

States and their slopes are rows of one work array, laid out like the first `STATE` numbers of a record. A slope holds
the speed at LENGTH, as it must, and the speed's gradient at GRADIENT.
"""

import math
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from seisweep_kernels.arrays import Floats
from seisweep_kernels.compilation import inline_kernel, kernel
from seisweep_kernels.lanes import WIDTH, filled, load, store
from seisweep_kernels.rays3d.fields import (
    ARGUMENTS,
    FACTORS,
    NOTHING,
    cross,
    field_jet,
    field_jet_inline,
    gradient_of,
    hessian_times,
    inner,
    scaled,
    vector_at,
)
from seisweep_kernels.rays3d.records import E1, LENGTH, PLACE, SIGMA, SLOWNESS, STATE, T_STAR, TIME, P, Q
from seisweep_kernels.rays3d.splines import Splines
from seisweep_kernels.rays3d.structure import QP, VP
from seisweep_kernels.rays3d.tableaux import MOST_SLOPES, STAGES, WEIGHTS

# The rows of the work array. The ray's record fills the first two. A short step may follow a full one, whose last
# slope is then its first.
RAY, TRIAL, SPARE, SLOPES = 0, 2, 3, 4
ROWS = SLOPES + MOST_SLOPES + 2

SLOPE_ONLY = -1

_PARTS = STATE // WIDTH
_PROPAGATOR_ALLOWANCE = 10.0  # its errors may be this much larger than those of the ray


@intrinsic
def _store_whole(_: Any, array: Any, row: Any, numbers: Any) -> Any:
    """Write a row of lanes by one instruction: a load of it would stall after several narrower stores."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind, data = ir.VectorType(ir.DoubleType(), WIDTH), context.make_array(array)(context, builder, values[0]).data
        vector = ir.Constant(kind, ir.Undefined)
        for lane in range(WIDTH):
            vector = builder.insert_element(vector, builder.extract_value(values[2], lane), ir.IntType(32)(lane))
        builder.store(vector, builder.gep(builder.bitcast(data, kind.as_pointer()), [values[1]]), align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, numbers), emit


@inline_kernel
def copy_state(work: Floats, source: int, target: int) -> None:
    for part in range(_PARTS):
        store(work, _PARTS * target + part, load(work, _PARTS * source + part))


@inline_kernel
def _slope(fields: Floats, splines: Splines, speed_field: int, work: Floats, state: int, out: int) -> None:
    place, p, e1 = vector_at(work, state, PLACE), vector_at(work, state, SLOWNESS), vector_at(work, state, E1)
    jet = field_jet_inline(fields, splines, speed_field, place)
    speed, gradient = jet[0], gradient_of(jet)
    square, inverse, tangent = speed * speed, -1 / speed, scaled(speed, p)
    e2 = cross(tangent, e1)
    along_e1 = hessian_times(jet, e1)
    v11, v12, v22 = scaled(inverse, (inner(along_e1, e1), inner(along_e1, e2), inner(hessian_times(jet, e2), e2)))
    q_field = speed_field + (QP - VP)
    quality = fields[q_field, FACTORS]
    if fields[q_field, ARGUMENTS] != NOTHING:
        quality = field_jet(fields, splines, q_field, place)[0]

    store(work, _PARTS * out + Q // WIDTH, square * load(work, _PARTS * state + P // WIDTH))
    a, b, c, d = work[state, Q], work[state, Q + 1], work[state, Q + 2], work[state, Q + 3]
    e, f, g, h = work[state, Q + 4], work[state, Q + 5], work[state, Q + 6], work[state, Q + 7]
    upper = v11 * a + v12 * e, v11 * b + v12 * f, v11 * c + v12 * g, v11 * d + v12 * h
    lower = v12 * a + v22 * e, v12 * b + v22 * f, v12 * c + v22 * g, v12 * d + v22 * h
    _store_whole(work, _PARTS * out + P // WIDTH, (*upper, *lower))
    # In this form the equations conserve speed x |p|, so an error in it does not grow.
    bending, loss = scaled(-speed * inner(p, p), gradient), 1 / quality if quality > 0 else 0.0
    _store_whole(work, _PARTS * out + PLACE // WIDTH, (*scaled(square, p), *bending, loss, square))
    _store_whole(work, _PARTS * out + E1 // WIDTH, (*scaled(inner(gradient, e1), tangent), 1.0, speed, *gradient))


@inline_kernel
def _weigh(work: Floats, method: int, row: int, first_slope: int, count: int, step: float, base: int, out: int) -> None:
    """out = base + step x the weighted slopes; a base of -1 is zero."""
    a = b = c = d = filled(0.0)
    for slope in range(count):
        weight, at = WEIGHTS[method, row, slope], _PARTS * (first_slope + slope)
        a, b = a + weight * load(work, at), b + weight * load(work, at + 1)
        c, d = c + weight * load(work, at + 2), d + weight * load(work, at + 3)
    kept, at = 1.0 if base >= 0 else 0.0, _PARTS * max(base, 0)
    store(work, _PARTS * out, kept * load(work, at) + step * a)
    store(work, _PARTS * out + 1, kept * load(work, at + 1) + step * b)
    store(work, _PARTS * out + 2, kept * load(work, at + 2) + step * c)
    store(work, _PARTS * out + 3, kept * load(work, at + 3) + step * d)


@kernel
def advance(
    fields: Floats,
    splines: Splines,
    speed_field: int,
    work: Floats,
    rows: tuple[int, int, int],
    method: int,
    step: float,
) -> None:
    """`rows` are the state, its slope and the result, whose slope comes `STAGES[method]` rows after the first.

    With the method `SLOPE_ONLY`, just find the slope of the state.
    """
    base, first_slope, out = rows
    for stage in range(STAGES[method] if method >= 0 else 1):
        state, target = base, first_slope
        if method >= 0:
            _weigh(work, method, stage, first_slope, stage + 1, step, base, out)
            state, target = out, first_slope + stage + 1
        _slope(fields, splines, speed_field, work, state, target)


@inline_kernel
def _squared_size(work: Floats, speed: float) -> float:
    """Of the error in row SPARE, relative to the trial state."""
    place, p, e1 = vector_at(work, SPARE, PLACE), vector_at(work, SPARE, SLOWNESS), vector_at(work, SPARE, E1)
    total = inner(place, place) / work[TRIAL, LENGTH] ** 2 + inner(p, p) * speed**2 + inner(e1, e1)
    sigma = work[TRIAL, SIGMA] ** 2
    for column in range(4):
        error = size = 0.0
        for at in (column, column + 4):
            error += work[SPARE, Q + at] ** 2 + sigma * work[SPARE, P + at] ** 2
            size += work[TRIAL, Q + at] ** 2 + sigma * work[TRIAL, P + at] ** 2
        total += error / (size * _PROPAGATOR_ALLOWANCE**2)
    if work[TRIAL, T_STAR] > 0:
        total += (work[SPARE, T_STAR] / (work[TRIAL, T_STAR] + 1e-3 * work[TRIAL, TIME]) / _PROPAGATOR_ALLOWANCE) ** 2
    return total


@kernel
def step_error(work: Floats, method: int, step: float) -> float:
    """The relative error of a step from RAY to TRIAL; NaN if it met a speed that is not positive."""
    count = STAGES[method] + 1
    for slope in range(count):
        if not 0 < work[SLOPES + slope, LENGTH] < math.inf:
            return math.nan
    sizes = (0.0, 0.0)
    for estimate in range(min(method, 2)):
        _weigh(work, method, count - 1 + estimate, SLOPES, count, step, -1, SPARE)
        size = _squared_size(work, work[SLOPES, LENGTH])
        sizes = (sizes[0], size) if estimate else (size, 0.0)
    return sizes[0] / math.sqrt(sizes[0] + 0.01 * sizes[1] + 1e-300)

"""The kernel that follows rays from cell to cell.

Constants are passed as int(NAME): numba would otherwise compile the callee once for each value.
"""

import math
from typing import NamedTuple

from seisweep_kernels.arrays import Flags, Floats, Integers
from seisweep_kernels.compilation import entry_kernel, inline_kernel, kernel
from seisweep_kernels.lanes import WIDTH, load, store
from seisweep_kernels.rays3d import records as r
from seisweep_kernels.rays3d.faces import AFTER, BEFORE, SLACK, STEEPNESS, first_exit, measure, time_to_face
from seisweep_kernels.rays3d.fields import (
    ARGUMENTS,
    DEPTH,
    GRID,
    NOTHING,
    RELIEF,
    cell_time,
    combined,
    field_jet,
    gradient_of,
    inner,
    length,
    put_vector,
    scaled,
    vector_at,
)
from seisweep_kernels.rays3d.interfaces import LEAST_SPEED_KM_S, transform
from seisweep_kernels.rays3d.records import Ending
from seisweep_kernels.rays3d.stepping import RAY, SLOPE_ONLY, SLOPES, SPARE, TRIAL, advance, copy_state, step_error
from seisweep_kernels.rays3d.structure import (
    BLOCK,
    FACES,
    FIELD,
    FIRST_FACE,
    MATERIAL,
    NEIGHBOUR,
    QP,
    SIDE,
    Arrays,
    locate,
)
from seisweep_kernels.rays3d.tableaux import EIGHTH_ORDER, FIFTH_ORDER, SECOND_ORDER, STAGES

# Which points of a ray are kept. KEEP_WANTED is those in wanted blocks, once the wave code is complete.
KEEP_NONE, KEEP_CROSSINGS, KEEP_WANTED, KEEP_ALL = range(4)
# The columns of an event of a wave code.
AT_SURFACE, REFLECTS, OUTGOING = range(3)

PRECISION = 1e-11  # of the model's size: a thinner block is not seen
MOST_STEPS = 100_000  # of one ray

_CELLS_PER_STEP = 3.0  # so that a step cannot pass over what one node holds
_RUNNING = Ending.RUNNING.value

_Matrix = tuple[float, float, float, float]


class Settings(NamedTuple):
    tolerance: float
    size_km: float
    surface_count: int
    longest_km: float  # of a ray
    bend: float  # the most that a step may turn the ray, in radians
    least_steps: int  # until the stop time
    slack_km: float  # how far the final leg may stray from its block
    keep: int


class Workspace(NamedTuple):
    rows: Floats  # see `stepping`
    ray: Floats  # its first two rows, as one
    faces: Floats
    path: Floats
    counts: Integers  # of the records in `path`, and of the steps taken


@inline_kernel
def _copy_record(source: Floats, row: int, target: Floats, target_row: int) -> None:
    parts = r.RECORD // WIDTH
    for part in range(parts):
        store(target, parts * target_row + part, load(source, parts * row + part))


@kernel
def _keep(ray: Floats, path: Floats, counts: Integers) -> None:
    """The count goes on past the end of `path`, which tells the caller that it is full."""
    if counts[0] < len(path):
        _copy_record(ray, 0, path, counts[0])
    counts[0] += 1


@inline_kernel
def _spreading(ray: Floats) -> _Matrix:
    a = b = c = d = 0.0
    for k in range(4):
        first, second = ray[0, r.SOURCE + 2 * k], ray[0, r.SOURCE + 2 * k + 1]
        a, b = a + ray[0, r.Q + k] * first, b + ray[0, r.Q + k] * second
        c, d = c + ray[0, r.Q + 4 + k] * first, d + ray[0, r.Q + 4 + k] * second
    return a, b, c, d


@inline_kernel
def _count_caustics(ray: Floats, before: _Matrix, step: float) -> _Matrix:
    """Returns the last spreading matrix that was not singular."""
    after = _spreading(ray)
    old, new = before[0] * before[3] - before[1] * before[2], after[0] * after[3] - after[1] * after[2]
    if new == 0:
        return before
    if old * new < 0:
        ray[0, r.KMAH] += math.copysign(1.0, step)
    elif (before[0] * after[3] - before[1] * after[2] + before[3] * after[0] - before[2] * after[1]) * old < 0:
        ray[0, r.KMAH] += math.copysign(2.0, step)
    return after


@inline_kernel
def _take_slope(work: Workspace) -> None:
    work.ray[0, r.SPEED] = work.rows[SLOPES, r.LENGTH]
    put_vector(work.ray, 0, r.GRADIENT, vector_at(work.rows, SLOPES, r.GRADIENT))


@inline_kernel
def _note_drift(ray: Floats) -> None:
    tangent, e1 = scaled(ray[0, r.SPEED], vector_at(ray, 0, r.SLOWNESS)), vector_at(ray, 0, r.E1)
    drift = max(abs(inner(tangent, tangent) - 1) / 2, abs(inner(tangent, e1)), abs(inner(e1, e1) - 1) / 2)
    ray[0, r.DRIFT] = max(ray[0, r.DRIFT], drift)


@inline_kernel
def _method(fields: Floats, speed_field: int, tolerance: float) -> int:
    """A high order pays only where the field has many derivatives and steps can be long."""
    if fields[speed_field, ARGUMENTS] == NOTHING and fields[speed_field + QP, ARGUMENTS] == NOTHING:
        return SECOND_ORDER
    is_rough = fields[speed_field, GRID] >= 0 or fields[speed_field + QP, GRID] >= 0
    return FIFTH_ORDER if is_rough or fields[speed_field, ARGUMENTS] == DEPTH or tolerance > 1e-6 else EIGHTH_ORDER


@inline_kernel
def _longest_step(model: Arrays, settings: Settings, work: Workspace, cell: int, speed_field: int) -> float:
    ray, faces, fields = work.ray, work.faces, model.fields
    place, velocity, speed = vector_at(ray, 0, r.PLACE), vector_at(work.rows, SLOPES, r.PLACE), ray[0, r.SPEED]
    step = min(0.5 * settings.size_km / speed, settings.bend / length(vector_at(ray, 0, r.GRADIENT)))
    step = min(step, ray[0, r.STOP_TIME] / settings.least_steps if settings.least_steps else math.inf)
    for field in (speed_field, speed_field + QP):
        if fields[field, GRID] >= 0:
            step = min(step, _CELLS_PER_STEP * cell_time(fields, model.splines, field, place, velocity))
    for face in range(model.cells[cell, FACES]):
        field = model.faces[model.cells[cell, FIRST_FACE] + face, FIELD]
        clearance = faces[BEFORE, face] + faces[SLACK, face] * faces[STEEPNESS, face]
        if fields[field, GRID] >= 0:
            clear = (clearance - fields[field, RELIEF]) / speed
            step = min(step, max(clear, cell_time(fields, model.splines, field, place, velocity)))
        elif fields[field, ARGUMENTS] > DEPTH:  # no polynomial along a straight line
            step = min(step, 0.1 * length(place) / speed)
        if faces[BEFORE + 1, face] < 0:
            step = min(step, max(-1.5 * clearance / faces[BEFORE + 1, face], 1e-4 * step))
    return step


@inline_kernel
def _settle(
    model: Arrays,
    settings: Settings,
    work: Workspace,
    speed_field: int,
    face: int,
    slack_km: float,
    last: int,
    step: float,
) -> float:
    """Move the trial state on to a face if a very short step does that. Returns that step, or else NaN."""
    rows, moved = work.rows, 0.0
    for _ in range(4):
        place, velocity = vector_at(rows, TRIAL, r.PLACE), vector_at(rows, last, r.PLACE)
        rest = time_to_face(model, face, place, velocity, slack_km)
        if abs(rest) * rows[last, r.LENGTH] < 0.01 * PRECISION * settings.size_km:
            break
        if not abs(rest) < 2e-4 * step:
            return moved if moved else math.nan
        advance(model.fields, model.splines, speed_field, rows, (int(TRIAL), last, int(SPARE)), int(SECOND_ORDER), rest)
        copy_state(rows, SPARE, TRIAL)
        copy_state(rows, last + STAGES[SECOND_ORDER], last)
        moved += rest
    return moved


@kernel
def _follow_in_cell(model: Arrays, settings: Settings, work: Workspace, keeps: bool, guess: float) -> tuple[int, float]:
    """Returns the index of the face that the ray reached, or -1 if it ended, and a length for the next step."""
    rows, ray, faces = work.rows, work.ray, work.faces
    cell = int(ray[0, r.CELL])
    speed_field, count = model.cells[cell, MATERIAL] + int(ray[0, r.WAVE]), model.cells[cell, FACES]
    method = _method(model.fields, speed_field, settings.tolerance)
    last, exponent = SLOPES + STAGES[method], -1 / (8.0 if method == EIGHTH_ORDER else 5.0)
    stop = ray[0, r.STOP_TIME] * (1 if ray[0, r.LEG] >= ray[0, r.FINAL_LEG] else 3)
    measure(model, cell, vector_at(ray, 0, r.PLACE), vector_at(rows, SLOPES, r.PLACE), faces, int(BEFORE))
    spreading, cut, aim = _spreading(ray), math.inf, -1
    while True:
        remaining = stop - ray[0, r.TIME]
        if abs(remaining) <= 1e-15 * ray[0, r.TIME] or (remaining < 0 and ray[0, r.LEG] < ray[0, r.FINAL_LEG]):
            ray[0, r.ENDING] = Ending.TIME_LIMIT.value
        elif ray[0, r.LENGTH] > settings.longest_km:
            ray[0, r.ENDING] = Ending.LENGTH_LIMIT.value
        elif not ray[0, r.SPEED] >= LEAST_SPEED_KM_S or guess * ray[0, r.SPEED] < 1e-14 * settings.size_km:
            ray[0, r.ENDING] = Ending.ZERO_VELOCITY.value
        elif work.counts[1] >= MOST_STEPS:
            ray[0, r.ENDING] = Ending.STEP_LIMIT.value
        if ray[0, r.ENDING] != _RUNNING:
            return -1, guess
        work.counts[1] += 1

        if remaining < 0:  # the leg began after the stop time: it is continued backwards, through its faces
            step = max(remaining, -guess, -settings.bend / length(vector_at(ray, 0, r.GRADIENT)))
        else:
            step = (
                cut
                if cut < math.inf
                else min(guess, remaining, _longest_step(model, settings, work, cell, speed_field))
            )
        advance(model.fields, model.splines, speed_field, rows, (int(RAY), int(SLOPES), int(TRIAL)), method, step)
        error = step_error(rows, method, step) / settings.tolerance
        if not error <= 1:
            guess, cut, aim = abs(step) * (max(0.85 * error**exponent, 0.1) if error > 1 else 0.25), math.inf, -1
            continue
        if 5 * abs(step) > guess:
            proposal = abs(step) * min(0.85 * (error + 1e-30) ** exponent, 1e3 if method == SECOND_ORDER else 5.0)
            guess = proposal if abs(step) >= guess else min(proposal, 2 * guess)

        reached = -1
        if aim >= 0:
            face = model.cells[cell, FIRST_FACE] + aim
            moved = _settle(model, settings, work, speed_field, face, faces[SLACK, aim], last, step)
            step, reached = (step + moved, aim) if moved == moved else (step, -1)
        measure(model, cell, vector_at(rows, TRIAL, r.PLACE), vector_at(rows, last, r.PLACE), faces, int(AFTER))
        share, aim = first_exit(faces, count, step, 4 * PRECISION * settings.size_km) if step > 0 else (1.0, -1)
        if aim >= 0 and share * step * ray[0, r.SPEED] < 0.01 * PRECISION * settings.size_km:
            return aim, guess
        if aim >= 0 or share < 1:
            cut = share * step
            continue

        cut = math.inf
        copy_state(rows, TRIAL, RAY)
        copy_state(rows, last, SLOPES)
        _take_slope(work)
        spreading = _count_caustics(ray, spreading, step)
        for face in range(count):
            faces[BEFORE, face], faces[BEFORE + 1, face] = faces[AFTER, face], faces[AFTER + 1, face]
        if reached >= 0:
            return reached, guess
        if keeps:
            _keep(ray, work.path, work.counts)


@kernel
def _cross(model: Arrays, settings: Settings, events: Integers, ray: Floats, face: int, beyond: int) -> int:
    """Take the ray through a face or back from it, as its code says. Returns its ending."""
    cell, surface, stage = int(ray[0, r.CELL]), model.faces[face, FIELD], int(ray[0, r.STAGE])
    if surface >= settings.surface_count:
        return Ending.LEFT_MODEL.value
    if beyond < 0:
        return Ending.UNDEFINED.value
    is_interface = model.cells[cell, BLOCK] != model.cells[beyond, BLOCK]
    is_event = is_interface and stage < len(events) and events[stage, AT_SURFACE] == surface
    reflected = is_event and events[stage, REFLECTS] != 0
    if model.cells[beyond, BLOCK] < 0 and not reflected:
        return Ending.FREE_SURFACE.value
    if model.cells[cell, MATERIAL] != model.cells[beyond, MATERIAL]:
        outgoing = events[stage, OUTGOING] if is_event else int(ray[0, r.WAVE])
        ending = transform(model, ray, face, (cell, beyond), outgoing, reflected)
        if ending != _RUNNING:
            return ending
    ray[0, r.CELL], ray[0, r.STAGE] = cell if reflected else beyond, stage + is_event
    if is_interface:
        ray[0, r.LEG], ray[0, r.LEG_START] = ray[0, r.LEG] + 1, ray[0, r.TIME]
        history = (int(ray[0, r.HISTORY]) * 1_000_003 + surface) % (2**40 - 87)
        ray[0, r.HISTORY] = (history * 1_000_003 + model.cells[beyond, BLOCK] + 1) % (2**40 - 87)
    return _RUNNING


@kernel
def _follow(model: Arrays, settings: Settings, events: Integers, wanted: Flags, work: Workspace) -> None:
    rows, ray, faces = work.rows, work.ray, work.faces
    ray[0, r.ENDING], guess, is_new_cell, keeps = _RUNNING, math.inf, True, False
    if ray[0, r.HISTORY] < 0:
        ray[0, r.HISTORY] = model.cells[int(ray[0, r.CELL]), BLOCK] + 1
        speed_field = model.cells[int(ray[0, r.CELL]), MATERIAL] + int(ray[0, r.WAVE])
        speed = field_jet(model.fields, model.splines, speed_field, vector_at(ray, 0, r.PLACE))[0]
        if not speed >= LEAST_SPEED_KM_S:
            ray[0, r.ENDING] = Ending.FLUID.value if ray[0, r.WAVE] == r.S_WAVE else Ending.ZERO_VELOCITY.value
            return
        put_vector(ray, 0, r.SLOWNESS, scaled(1 / speed, vector_at(ray, 0, r.SLOWNESS)))
    while ray[0, r.ENDING] == _RUNNING:
        cell = int(ray[0, r.CELL])
        if is_new_cell:
            speed_field = model.cells[cell, MATERIAL] + int(ray[0, r.WAVE])
            advance(
                model.fields, model.splines, speed_field, rows, (int(RAY), int(SLOPES), int(RAY)), int(SLOPE_ONLY), 0.0
            )
            _take_slope(work)
            for index in range(model.cells[cell, FACES]):
                faces[SLACK, index] = 0.0
            is_wanted = wanted[model.cells[cell, BLOCK]] and ray[0, r.STAGE] == len(events)
            keeps = settings.keep == KEEP_ALL or (settings.keep == KEEP_WANTED and is_wanted)
            if keeps:
                _keep(ray, work.path, work.counts)
        ray[0, r.SURFACE] = -1
        index, guess = _follow_in_cell(model, settings, work, keeps, guess)
        _note_drift(ray)
        if index < 0:
            return

        face, place = model.cells[cell, FIRST_FACE] + index, vector_at(ray, 0, r.PLACE)
        jet = field_jet(model.fields, model.splines, model.faces[face, FIELD], place)
        steepness, side = length(gradient_of(jet)), model.faces[face, SIDE]
        reach = (max(side * jet[0] / steepness, 0.0) + PRECISION * settings.size_km) / steepness
        beyond = -1
        if model.faces[face, FIELD] < settings.surface_count:
            beyond = locate(model, combined(1.0, place, -side * reach, gradient_of(jet)), model.faces[face, NEIGHBOUR])
        is_interface = beyond < 0 or model.cells[beyond, BLOCK] != model.cells[cell, BLOCK]
        is_new_cell = not (ray[0, r.LEG] == ray[0, r.FINAL_LEG] and is_interface)
        work.counts[1] += 1
        if not is_new_cell:
            if faces[SLACK, index]:
                ray[0, r.ENDING] = Ending.OBSTRUCTED.value
            faces[SLACK, index] = settings.slack_km
            continue
        if model.faces[face, FIELD] < settings.surface_count:
            ray[0, r.SURFACE] = model.faces[face, FIELD]
        if keeps or (settings.keep == KEEP_CROSSINGS and ray[0, r.SURFACE] >= 0):
            _keep(ray, work.path, work.counts)
        ray[0, r.ENDING] = _cross(model, settings, events, ray, face, beyond)
        if ray[0, r.ENDING] == _RUNNING:
            ray[0, r.SURFACE] = -1


@entry_kernel("the 3-D ray tracer")
def trace_rays(
    model: Arrays, settings: Settings, events: Integers, wanted: Flags, rays: Floats, kept: Integers, work: Workspace
) -> tuple[int, int]:
    """Replace records by those of their rays' ends, and count in `kept` the points that each adds to the path.

    Stops before a ray for which the path has no room, or after a while. Returns the numbers of rays and of steps.
    """
    steps = 0
    work.counts[0] = 0
    for row in range(len(rays)):
        used, work.counts[1] = work.counts[0], 0
        _copy_record(rays, row, work.ray, 0)
        _follow(model, settings, events, wanted, work)
        steps += work.counts[1]
        if work.counts[0] > len(work.path):
            work.counts[0] = used
            return row, steps
        _copy_record(work.ray, 0, rays, row)
        kept[row] = work.counts[0] - used
        if steps > 10 * MOST_STEPS:
            return row + 1, steps
    return len(rays), steps

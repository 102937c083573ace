"""Chooses the elements, their degrees and the depth at which to stop, from the trials and a tolerance."""

import math
from typing import Any, NamedTuple

from seisweep_kernels.compilation import kernel
from seisweep_kernels.lanes import WIDTH
from seisweep_kernels.surface_waves.sphere.basis import LOG_ERROR_CONSTANT, MAX_DEGREE, MAX_ENTRIES, System
from seisweep_kernels.surface_waves.sphere.energy import TERMS
from seisweep_kernels.surface_waves.sphere.planet import (
    DENSITY,
    ETA,
    QP,
    QS,
    RADIUS,
    REACH,
    SLOWEST,
    THIN_ORDER,
    VPV,
    VSV,
    Planet,
    gravity_at,
    interpolate,
    loss,
)
from seisweep_kernels.surface_waves.sphere.tabulation import tabulate
from seisweep_kernels.surface_waves.sphere.workspace import (
    DECAY,
    DEEPEST,
    ELEMENTS_USED,
    MAX_ELEMENTS,
    MAX_SEGMENTS,
    MESH_OMEGA,
    ORDER,
    SEGMENTS_USED,
    TABLES_USED,
    Workspace,
)

_MARGIN = 0.1  # each source of error is held to this share of the tolerance
_RADIANS_PER_VARIATION = 4.0  # a gradient bends an eigenfunction as a wave of this many radians would
_LARGEST_CONFINEMENT = 300.0
_LEAST_FLUID_DECAY = 2.0  # a rigid floor just under a solid would trap a film of fluid, which guides a slow wave
_LARGEST_LOG_FREQUENCY = 5.0  # turns a change in 1/Q into one in the modulus


class Problem(NamedTuple):
    planet: Planet
    tabulated: System
    drops_buoyancy: bool
    tolerance: float


@kernel
def choose_mesh(work: Workspace, problem: Problem) -> bool:
    """Choose and tabulate elements that serve every lane. False if the workspace cannot hold them."""
    for attempt in range(2):
        if attempt or work.used[SEGMENTS_USED] == 0:
            _plant_shells(work, problem.planet)
        if _descend(work, problem) and _tabulate_new_elements(work, problem):
            return True
    return False


@kernel
def _plant_shells(work: Workspace, planet: Planet) -> None:
    first = 0
    for shell in range(min(len(planet.shell_ends), MAX_SEGMENTS)):
        end = planet.shell_ends[shell]
        _describe(work.segments[shell], planet, first, planet.knots[first, RADIUS], planet.knots[end - 1, RADIUS])
        first = end
    work.used[SEGMENTS_USED] = len(planet.shell_ends)
    work.used[TABLES_USED] = 0


@kernel
def _descend(work: Workspace, problem: Problem) -> bool:
    """Walk down from the surface, splitting segments that are too coarse, until every lane's mode has died out."""
    planet, trials = problem.planet, work.trials
    allowed = math.log(_MARGIN * problem.tolerance)
    final_decay = 0.5 - 0.5 * allowed
    waiting = len(planet.shell_ends)
    if waiting > MAX_ELEMENTS:
        return False
    for shell in range(waiting):
        work.pending[shell] = shell
    for lane in range(WIDTH):
        trials[DECAY, lane] = 0.0
    elements, alive, in_fluid = 0, True, False
    while waiting and alive:
        waiting -= 1
        segment = work.segments[work.pending[waiting]]
        if segment.fluid and not in_fluid:
            for lane in range(WIDTH):
                if trials[DECAY, lane] < final_decay:
                    trials[DECAY, lane] = min(trials[DECAY, lane], final_decay - _LEAST_FLUID_DECAY)
        in_fluid = segment.fluid
        degree = 2
        for lane in range(WIDTH):
            if trials[DECAY, lane] < final_decay and degree <= MAX_DEGREE:
                # A coarse element of fluid has false gravity waves, which would be counted however faint the mode.
                budget = allowed + 2 * trials[DECAY, lane] * (trials[MESH_OMEGA, lane] > segment.buoyancy_rad_s)
                degree = _degree(segment, trials[MESH_OMEGA, lane], trials[ORDER, lane], budget, degree)
        if degree > MAX_DEGREE:
            if segment.lower_child < 0:
                child = work.used[SEGMENTS_USED]
                if child + 2 > MAX_SEGMENTS or not segment.bottom_km < segment.split_km < segment.top_km:
                    return False
                _describe(work.segments[child], planet, segment.first_knot, segment.bottom_km, segment.split_km)
                _describe(work.segments[child + 1], planet, segment.first_knot, segment.split_km, segment.top_km)
                segment.lower_child = child
                work.used[SEGMENTS_USED] += 2
            work.pending[waiting], work.pending[waiting + 1] = segment.lower_child, segment.lower_child + 1
            waiting += 2
            continue
        if elements == MAX_ELEMENTS:
            return False
        work.elements[elements].segment = work.pending[waiting]
        work.elements[elements].degree = degree
        alive = False
        for lane in range(WIDTH):
            if trials[DECAY, lane] < final_decay:
                trials[DEEPEST, lane] = elements
                trials[DECAY, lane] += _decay(segment, trials[MESH_OMEGA, lane], trials[ORDER, lane])
                alive |= trials[DECAY, lane] < final_decay
        elements += 1
    work.used[ELEMENTS_USED] = elements
    return True


@kernel
def _degree(segment: Any, omega: float, order: float, log_budget: float, degree: int) -> int:
    """The least degree from `degree` on whose error is within the budget, or one above the highest."""
    if segment.log_roughness > log_budget:
        return MAX_DEGREE + 1
    radius = segment.bottom_km if segment.bottom_km > 0 else 0.5 * segment.top_km
    confinement = min(max(segment.buoyancy_rad_s / omega, 1.0), _LARGEST_CONFINEMENT)
    wavenumber = max(omega * segment.slowness_s_km, confinement * (order + 2) / radius)
    radians = wavenumber * (segment.top_km - segment.bottom_km) + _RADIANS_PER_VARIATION * segment.variation
    log_radians = math.log(radians)
    log_budget -= segment.log_stiffness_ratio
    while degree <= MAX_DEGREE and LOG_ERROR_CONSTANT[degree] + 2 * degree * log_radians > log_budget:
        degree += 1
    return degree


@kernel
def _decay(segment: Any, omega: float, order: float) -> float:
    """A lower bound on the nepers lost across a segment; none while anything inside or below it can carry a wave."""
    turning_order = omega * segment.reach_s
    if order < segment.thin_order or order - 0.5 <= turning_order:
        return 0.0
    return math.sqrt((order - 0.5) ** 2 - turning_order**2) * segment.log_radius_ratio


@kernel
def _describe(segment: Any, planet: Planet, knot: int, bottom_km: float, top_km: float) -> None:
    """Summarise the model between two radii; `knot` lies at or below the lower one."""
    knots = planet.knots
    while knots[knot + 1, RADIUS] <= bottom_km:
        knot += 1
    first = last = knot
    while knots[last + 1, RADIUS] < top_km:
        last += 1
    low = (bottom_km - knots[first, RADIUS]) / (knots[first + 1, RADIUS] - knots[first, RADIUS])
    high = (top_km - knots[last, RADIUS]) / (knots[last + 1, RADIUS] - knots[last, RADIUS])
    bottom_speed, top_speed = interpolate(knots, first, SLOWEST, low), interpolate(knots, last, SLOWEST, high)
    slowest = min(bottom_speed, top_speed)
    for knot in range(first + 1, last + 1):
        slowest = min(slowest, knots[knot, SLOWEST])

    variation = roughness = 0.0
    split_km, sharpest = 0.5 * (bottom_km + top_km), 0.0
    for column in range(VPV, QS + 1 if planet.largest_loss > 0 else QP):
        lower, upper = _smoothness(knots, first, column, low), _smoothness(knots, last, column, high)
        if lower == 0:
            continue
        power = 2.0 if column < DENSITY else 1.0
        variation = max(variation, power * abs(math.log(upper / lower)))
        mean_square = 0.0
        for knot in range(first + 1, last + 1):
            radius = knots[knot, RADIUS]
            line = lower + (upper - lower) * (radius - bottom_km) / (top_km - bottom_km)
            value = _smoothness(knots, knot, column, 0.0)
            departure = (power * (value - line)) ** 2 / (value * line)
            width = min(knots[knot + 1, RADIUS], top_km) - max(knots[knot - 1, RADIUS], bottom_km)
            mean_square += 0.5 * departure * width / (top_km - bottom_km)
            if departure > sharpest:
                split_km, sharpest = radius, departure
        roughness = max(roughness, mean_square)

    segment.bottom_km, segment.top_km = bottom_km, top_km
    segment.first_knot, segment.last_knot = first, last
    segment.log_roughness = math.log(roughness + 1e-300)
    segment.split_km = split_km if sharpest > 1e-11 else 0.5 * (bottom_km + top_km)
    segment.slowness_s_km = 1 / slowest
    segment.variation = variation
    fastest = max(interpolate(knots, first, VPV, low), interpolate(knots, last, VPV, high))
    segment.log_stiffness_ratio = 2 * math.log(fastest / slowest) if planet.spheroidal else 0.0
    segment.log_radius_ratio = math.log(top_km / bottom_km) if bottom_km > 0 else math.inf
    segment.reach_s = max(knots[last, REACH], top_km / top_speed)
    segment.thin_order = knots[last, THIN_ORDER]
    segment.mean_loss = 0.5 * (loss(knots, first, QP, low) + loss(knots, last, QP, high))
    segment.fluid = planet.spheroidal and knots[first, VSV] == 0
    gravity = gravity_at(planet, last, top_km, interpolate(knots, last, DENSITY, high))
    segment.buoyancy_rad_s = gravity / slowest if segment.fluid else 0.0
    segment.lower_child = segment.table = -1


@kernel
def _smoothness(knots: Any, knot: int, column: int, share: float) -> float:
    """A positive quantity whose relative changes show what a column does to the moduli; 0 for a fluid's vs."""
    if column >= QP:
        return 1 + _LARGEST_LOG_FREQUENCY * loss(knots, knot, column, share)
    return interpolate(knots, knot, column, share) + (0.5 if column == ETA else 0.0)


@kernel
def _tabulate_new_elements(work: Workspace, problem: Problem) -> bool:
    for index in range(work.used[ELEMENTS_USED]):
        element = work.elements[index]
        segment = work.segments[element.segment]
        if segment.table < 0:
            if work.used[TABLES_USED] == MAX_ELEMENTS:
                return False
            segment.table = work.used[TABLES_USED]
            work.used[TABLES_USED] += 1
            tabulate(work, problem.planet, problem.tabulated, problem.drops_buoyancy, segment)
        element.table_start = segment.table * TERMS * MAX_ENTRIES
        element.bottom_km, element.top_km = segment.bottom_km, segment.top_km
        element.mean_loss, element.fluid = segment.mean_loss, segment.fluid
    return True

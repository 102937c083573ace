"""A mode's fields at given radii, and their change along its branch."""

import math

from seisweep_kernels.arrays import Floats
from seisweep_kernels.compilation import entry_kernel, kernel
from seisweep_kernels.lanes import Lanes, filled, load, store
from seisweep_kernels.surface_waves.sphere.basis import MAX_UNKNOWNS, System, packed
from seisweep_kernels.surface_waves.sphere.elimination import solve, varying_part
from seisweep_kernels.surface_waves.sphere.energy import SYMBOLS, V, term_weights
from seisweep_kernels.surface_waves.sphere.planet import (
    DENSITY,
    QP,
    QS,
    RADIUS,
    Planet,
    gravity_at,
    interpolate,
    loss,
)
from seisweep_kernels.surface_waves.sphere.workspace import (
    ELEMENTS_USED,
    KINETIC,
    LOG_FREQUENCY,
    OMEGA,
    ORDER,
    SLOPE,
    K,
    Workspace,
)

_WEIGHT_STEP = 1e-5  # the weights are plain algebra in l and omega, and central differences give ten figures of them


@kernel
def sample_fields(work: Workspace, system: System, vector: Floats, lane: int, radii_km: Floats, fields: Floats) -> None:
    """Set fields[i] to the six symbols of `energy` at falling radii, for a kinetic integral of 1.

    A radius on a boundary is in the element below it. The fields are 0 where the mesh does not reach.
    """
    scale = 1 / math.sqrt(work.trials[KINETIC, lane])
    index, total = 0, work.used[ELEMENTS_USED]
    for point in range(len(radii_km)):
        radius = radii_km[point]
        while index < total - 1 and radius <= work.elements[index].bottom_km:
            index += 1
        element = work.elements[index]
        for symbol in range(SYMBOLS):
            fields[point, symbol] = 0.0
        if not element.bottom_km <= radius <= element.top_km:
            continue
        half = 0.5 * (element.top_km - element.bottom_km)
        x = (radius - element.bottom_km) / half - 1
        older, old = 0.0, 1.0  # the Legendre polynomials of degree a - 2 and a - 1
        for a in range(element.degree + 1):
            value, slope, broken = 0.5 * (1 + x), 0.5, 0.0
            if a:
                new = ((2 * a - 1) * x * old - (a - 1) * older) / a
                value, slope = (0.5 * (1 - x), -0.5) if a == 1 else ((new - older) / (2 * a - 1), old)
                broken, older, old = old, old, new
            for symbol in range(0, SYMBOLS, 2):
                if system.places[symbol // 2] >= 0:
                    amplitude = scale * vector[index, system.fields * a + system.places[symbol // 2], lane]
                    if element.fluid and symbol == V:
                        fields[point, V] += amplitude * broken
                    else:
                        fields[point, symbol] += amplitude * value
                        fields[point, symbol + 1] += amplitude * slope / half


@entry_kernel("eigenfunctions")
def sample_mode(
    work: Workspace, planet: Planet, system: System, radii_km: Floats, fields: Floats, by_order: Floats, medium: Floats
) -> None:
    """For the first lane's last trial, at falling radii: the fields; their derivatives by l along the branch, up to
    a multiple of themselves; and the columns of the knots up to QS, with gravity in RADIUS's place and 1/Q for Q.
    """
    sample_fields(work, system, work.motion, 0, radii_km, fields)
    _force_of_moving_along_branch(work, planet, system)
    solve(work, system, work.force, work.response)
    sample_fields(work, system, work.response, 0, radii_km, by_order)
    knots = planet.knots
    knot = len(knots) - 2
    for point in range(len(radii_km)):
        radius = max(min(radii_km[point], knots[-1, RADIUS]), knots[0, RADIUS])
        while knot > 0 and radius <= knots[knot, RADIUS]:
            knot -= 1
        share = (radius - knots[knot, RADIUS]) / (knots[knot + 1, RADIUS] - knots[knot, RADIUS])
        for column in range(QS + 1):
            medium[point, column] = (
                loss(knots, knot, column, share) if column >= QP else interpolate(knots, knot, column, share)
            )
        medium[point, RADIUS] = gravity_at(planet, knot, radius, medium[point, DENSITY]) if radius > 0 else 0.0


@kernel
def _moved_weights(trials: Floats, fluid: bool, mean_loss: float, step: Lanes) -> tuple[Lanes, ...]:
    """The weights of the terms, `step` further along the branch's tangent in l."""
    k, omega = load(trials, K), load(trials, OMEGA)
    rise = step * load(trials, SLOPE)
    log_frequency = load(trials, LOG_FREQUENCY) + rise / omega * (2 / math.pi)
    k, omega = k + step * (load(trials, ORDER) + 0.5) / k, omega + rise
    weights = term_weights(fluid, mean_loss, k, omega * omega, log_frequency)
    return weights[0], k * k, omega * omega, weights[1], weights[2], weights[3]


@kernel
def _force_of_moving_along_branch(work: Workspace, planet: Planet, system: System) -> None:
    """Minus the derivative of the system's matrix, times the eigenfunction."""
    step = _WEIGHT_STEP * load(work.trials, ORDER)
    for index in range(work.used[ELEMENTS_USED]):
        element, base = work.elements[index], index * MAX_UNKNOWNS
        ahead = _moved_weights(work.trials, element.fluid, element.mean_loss, step)
        behind = _moved_weights(work.trials, element.fluid, element.mean_loss, filled(0.0) - step)
        change = (
            behind[0] - ahead[0],
            behind[1] - ahead[1],
            behind[2] - ahead[2],
            behind[3] - ahead[3],
            behind[4] - ahead[4],
            behind[5] - ahead[5],
        )
        size = system.fields * (element.degree + 1)
        for i in range(size):
            force = filled(0.0)
            for j in range(size):
                at = element.table_start + system.entries[packed(i, j)]
                force += varying_part(work.tables, at, change, planet.largest_loss > 0) * load(work.motion, base + j)
            store(work.force, base + i, force / (step + step))
    place = system.places[1]
    if place >= 0:
        outside = load(work.motion, place) * (planet.radius_km / planet.poisson_factor)
        store(work.force, place, load(work.force, place) - outside)

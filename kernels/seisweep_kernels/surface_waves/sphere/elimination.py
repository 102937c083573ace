"""Carries the impedance of everything below up through the elements, for all lanes at once.

The impedance is the symmetric matrix that gives traction from displacement. Its entries are the minors of the
delta-matrix method divided by the displacement minor, so, like the minors, it describes the whole space of
solutions that are regular at depth, and no solution can swamp another. Passing an element is a symmetric
elimination, and by Sylvester's law its negative pivots count the modes below the trial frequency.
"""

from typing import Any

from seisweep_kernels.arrays import Floats
from seisweep_kernels.compilation import inline_kernel, kernel
from seisweep_kernels.lanes import Lanes, filled, if_positive, load, spread, store
from seisweep_kernels.surface_waves.sphere.basis import MAX_ENTRIES, MAX_UNKNOWNS, System, packed, row_start
from seisweep_kernels.surface_waves.sphere.energy import ANELASTIC, COUPLING, INERTIA, LATERAL, term_weights
from seisweep_kernels.surface_waves.sphere.planet import RADIUS, Planet
from seisweep_kernels.surface_waves.sphere.workspace import (
    DEEPEST,
    ELEMENTS_USED,
    LOG_FREQUENCY,
    OMEGA_SQUARED,
    ORDER,
    K,
    Workspace,
)

_RIGID = 1e100


@inline_kernel
def element_weights(trials: Floats, element: Any) -> tuple[Lanes, ...]:
    """The weights of the terms after the static one, in order."""
    k, omega_squared = load(trials, K), load(trials, OMEGA_SQUARED)
    weights = term_weights(element.fluid, element.mean_loss, k, omega_squared, load(trials, LOG_FREQUENCY))
    return weights[0], k * k, omega_squared, weights[1], weights[2], weights[3]


@inline_kernel
def weighted_entry(tables: Floats, at: int, weights: tuple[Lanes, ...], anelastic: bool) -> Lanes:
    return _add_terms(spread(tables, at), tables, at, weights, anelastic)


@inline_kernel
def varying_part(tables: Floats, at: int, weights: tuple[Lanes, ...], anelastic: bool) -> Lanes:
    """An entry without its static term."""
    return _add_terms(filled(0.0), tables, at, weights, anelastic)


@inline_kernel
def _add_terms(value: Lanes, tables: Floats, at: int, weights: tuple[Lanes, ...], anelastic: bool) -> Lanes:
    value += weights[0] * spread(tables, at + COUPLING * MAX_ENTRIES)
    value += weights[1] * spread(tables, at + LATERAL * MAX_ENTRIES)
    value += weights[2] * spread(tables, at + INERTIA * MAX_ENTRIES)
    if anelastic:
        value += weights[3] * spread(tables, at + ANELASTIC * MAX_ENTRIES)
        value += weights[4] * spread(tables, at + (ANELASTIC + 1) * MAX_ENTRIES)
        value += weights[5] * spread(tables, at + (ANELASTIC + 2) * MAX_ENTRIES)
    return value


@kernel
def factorise(work: Workspace, planet: Planet, system: System) -> Lanes:
    """Eliminate from the deepest element up, keep the factors, and return the number of modes below each trial.

    Each vertical unknown that touches only fluid adds a negative pivot of its own: a gravity wave or a flow of zero
    frequency. These are taken off, which leaves undertones and the ocean's gravity wave uncounted.
    """
    factors, trials, elements, fields = work.factors, work.trials, work.elements, system.fields
    total = work.used[ELEMENTS_USED]
    potential, horizontal = system.places[1], int(system.places[2] >= 0)
    order, deepest = load(trials, ORDER), load(trials, DEEPEST)
    count = filled(0.0)
    start = 0
    for index in range(total - 1, -1, -1):
        element = elements[index]
        size = fields * (element.degree + 1)
        weights = element_weights(trials, element)
        for entry in range(row_start(size)):
            at = element.table_start + system.entries[entry]
            store(factors, start + entry, weighted_entry(work.tables, at, weights, planet.largest_loss > 0))

        # A lane either continues from below or starts here: held rigid, or free at the bottom of the planet or shell.
        continues = deepest - index
        is_last = index == total - 1
        at_bottom = element.bottom_km == planet.knots[0, RADIUS]
        below = elements[index if is_last else index + 1]
        for i in range(fields - horizontal * int(element.fluid or below.fluid)):
            for j in range(i + 1):
                fresh = filled(_RIGID if i == j and not at_bottom else 0.0)
                if i == j and i == potential:
                    fresh = order * (element.bottom_km / planet.poisson_factor)
                if not is_last:
                    fresh = if_positive(continues, load(factors, below.factor_start + packed(i, j)), fresh)
                at = start + packed(fields + i, fields + j)
                store(factors, at, load(factors, at) + fresh)
        count = if_positive(continues, count, 0.0)

        element.factor_start = start
        element.passed_up = fields - horizontal * int(element.fluid or elements[max(index - 1, 0)].fluid)
        if index == 0:
            element.passed_up = 0
            if potential >= 0:
                at = start + packed(potential, potential)
                store(factors, at, load(factors, at) + (order + 1.0) * (planet.radius_km / planet.poisson_factor))
        count += _eliminate(factors, start, size, element.passed_up)
        if element.fluid:
            count -= element.degree - 1 + int(at_bottom) + int(index == 0 and not planet.wholly_fluid)
            if below.fluid:
                count -= if_positive(continues, 1.0, 0.0)
        start += row_start(size)
    return count


@kernel
def _eliminate(factors: Floats, start: int, size: int, kept: int) -> Lanes:
    """Eliminate the last rows of a packed matrix, leaving 1 / pivot on their diagonal; count the negative pivots.

    Two rows go in each pass over the rest, which halves the traffic to memory.
    """
    negatives = filled(0.0)
    row = size - 1
    while row >= kept:
        first = start + row_start(row)
        inverse = 1.0 / load(factors, first + row)
        store(factors, first + row, inverse)
        negatives += if_positive(inverse, 0.0, 1.0)
        if row == kept:
            at = start
            for i in range(row):
                multiplier = load(factors, first + i) * inverse
                for j in range(i + 1):
                    store(factors, at + j, load(factors, at + j) - multiplier * load(factors, first + j))
                at += i + 1
            break
        row -= 1
        second = start + row_start(row)
        multiplier = load(factors, first + row) * inverse
        for j in range(row + 1):
            store(factors, second + j, load(factors, second + j) - multiplier * load(factors, first + j))
        second_inverse = 1.0 / load(factors, second + row)
        store(factors, second + row, second_inverse)
        negatives += if_positive(second_inverse, 0.0, 1.0)
        at = start
        for i in range(row):
            multiplier = load(factors, first + i) * inverse
            second_multiplier = load(factors, second + i) * second_inverse
            for j in range(i + 1):
                value = load(factors, at + j) - multiplier * load(factors, first + j)
                store(factors, at + j, value - second_multiplier * load(factors, second + j))
            at += i + 1
        row -= 1
    return negatives


@kernel
def solve(work: Workspace, system: System, force: Floats, response: Floats) -> Lanes:
    """The response of the factorised system to forces given element by element. Returns the work that they do."""
    factors, elements, fields = work.factors, work.elements, system.fields
    total = work.used[ELEMENTS_USED]
    deepest = load(work.trials, DEEPEST)
    for index in range(total - 1, -1, -1):
        element, base = elements[index], index * MAX_UNKNOWNS
        size = fields * (element.degree + 1)
        for i in range(size):
            store(response, base + i, load(force, base + i))
        if index < total - 1:
            for i in range(elements[index + 1].passed_up):
                carried = if_positive(deepest - index, load(response, base + MAX_UNKNOWNS + i), 0.0)
                store(response, base + fields + i, load(response, base + fields + i) + carried)
        for i in range(size - 1, element.passed_up - 1, -1):
            row = element.factor_start + row_start(i)
            multiplier = load(response, base + i) * load(factors, row + i)
            for j in range(i):
                store(response, base + j, load(response, base + j) - multiplier * load(factors, row + j))

    done = filled(0.0)
    for index in range(total):
        element, base = elements[index], index * MAX_UNKNOWNS
        included = deepest - (index - 0.5)
        for i in range(fields * (element.degree + 1)):
            if i < element.passed_up:
                value = load(response, base - MAX_UNKNOWNS + fields + i)
            else:
                row = element.factor_start + row_start(i)
                value = load(response, base + i)
                for j in range(i):
                    value -= load(factors, row + j) * load(response, base + j)
                value *= load(factors, row + i)
            value = if_positive(included, value, 0.0)
            store(response, base + i, value)
            done += value * load(force, base + i)
    return done

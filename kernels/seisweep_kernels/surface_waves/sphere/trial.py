"""One trial in each lane: how many modes lie below it, and the frequency and slope of the nearest."""

import math
from typing import Any

import numpy as np

from seisweep_kernels.compilation import inline_kernel, kernel
from seisweep_kernels.lanes import WIDTH, Lanes, filled, load, spread, square_root, store
from seisweep_kernels.surface_waves.sphere.basis import MAX_ENTRIES, MAX_UNKNOWNS, System, packed, row_start
from seisweep_kernels.surface_waves.sphere.elimination import element_weights, factorise, solve, weighted_entry
from seisweep_kernels.surface_waves.sphere.energy import ANELASTIC, COUPLING, INERTIA, LATERAL, LOSS_SQUARED
from seisweep_kernels.surface_waves.sphere.mesh import Problem, choose_mesh
from seisweep_kernels.surface_waves.sphere.planet import Planet
from seisweep_kernels.surface_waves.sphere.workspace import (
    COUNT,
    ELEMENTS_USED,
    IMPURITY,
    KINETIC,
    LOG_FREQUENCY,
    LOSS,
    MESH_OMEGA,
    NORM,
    OMEGA,
    OMEGA_SQUARED,
    ORDER,
    POTENTIAL_SHIFT,
    SHIFT,
    SLOPE,
    K,
    Workspace,
)

# Fixed, patternless amplitudes for a force that excites every mode.
_NOISE_LENGTH = 1021
_NOISE = (np.arange(_NOISE_LENGTH) ** 2 * math.sqrt(2) % 1 - 0.5) * 2


@kernel
def count_modes(work: Workspace, problem: Problem, system: System) -> bool:
    """Set COUNT from OMEGA and ORDER. False if the mesh would be too large."""
    trials, planet = work.trials, problem.planet
    for lane in range(WIDTH):
        omega, order = trials[OMEGA, lane], trials[ORDER, lane]
        log_frequency = 2 / math.pi * math.log(omega / planet.reference_frequency_rad_s)
        trials[K, lane] = math.sqrt(order * (order + 1))
        trials[OMEGA_SQUARED, lane] = omega * omega
        trials[LOG_FREQUENCY, lane] = log_frequency
        trials[MESH_OMEGA, lane] = omega / math.sqrt(1 + min(log_frequency, 0.0) * planet.largest_loss)
    if not choose_mesh(work, problem):
        return False
    store(trials, COUNT, factorise(work, planet, system))
    return True


@kernel
def find_nearest_mode(work: Workspace, planet: Planet, system: System) -> None:
    """After `count_modes`, two inverse iterations give the eigenfunction, and Rayleigh's principle the rest."""
    trials = work.trials
    _excite(work, system)
    solve(work, system, work.force, work.motion)
    first_kinetic = _apply_inertia(work, system)
    energy = solve(work, system, work.force, work.motion)
    kinetic, norm, by_k, dissipated = _differentiate_energy(work, planet, system)
    by_order = by_k * (load(trials, ORDER) + 0.5) / load(trials, K)
    if system.places[1] >= 0:  # the field outside the planet
        surface = load(work.motion, system.places[1])
        by_order += surface * surface * (planet.radius_km / planet.poisson_factor)
    store(trials, NORM, norm)
    store(trials, KINETIC, kinetic)
    store(trials, LOSS, dissipated / (kinetic * load(trials, OMEGA_SQUARED)))
    store(trials, SHIFT, energy / norm)
    store(trials, SLOPE, by_order / (2.0 * norm * load(trials, OMEGA)))
    store(trials, IMPURITY, 1.0 - (energy / first_kinetic) * (energy / kinetic))


@inline_kernel
def _flow_weight(work: Workspace, element: Any) -> Lanes:
    """Turns a fluid's coupling term into the kinetic energy of its horizontal flow."""
    ratio = load(work.trials, K) / load(work.trials, OMEGA_SQUARED)
    return ratio * ratio if element.fluid else filled(0.0)


@inline_kernel
def _inertia(work: Workspace, at: int, flow_weight: Lanes) -> Lanes:
    flow = flow_weight * spread(work.tables, at + COUPLING * MAX_ENTRIES)
    return flow - spread(work.tables, at + INERTIA * MAX_ENTRIES)


@kernel
def _excite(work: Workspace, system: System) -> None:
    for index in range(work.used[ELEMENTS_USED]):
        element, base = work.elements[index], index * MAX_UNKNOWNS
        flow_weight = _flow_weight(work, element)
        for i in range(system.fields * (element.degree + 1)):
            inertia = _inertia(work, element.table_start + system.entries[row_start(i) + i], flow_weight)
            store(work.force, base + i, square_root(inertia) * _NOISE[(base + i) % _NOISE_LENGTH])


@kernel
def _apply_inertia(work: Workspace, system: System) -> Lanes:
    """Set the force to the mass matrix times the motion, and return their product."""
    motion, force, fields = work.motion, work.force, system.fields
    kinetic = filled(0.0)
    for index in range(work.used[ELEMENTS_USED]):
        element, base = work.elements[index], index * MAX_UNKNOWNS
        flow_weight = _flow_weight(work, element)
        size = fields * (element.degree + 1)
        for place in range(fields):  # inertia couples no two fields
            for i in range(place, size, fields):
                total = filled(0.0)
                if place != system.places[1]:
                    for j in range(place, size, fields):
                        at = element.table_start + system.entries[packed(i, j)]
                        total += _inertia(work, at, flow_weight) * load(motion, base + j)
                store(force, base + i, total)
                kinetic += total * load(motion, base + i)
    return kinetic


@kernel
def _differentiate_energy(work: Workspace, planet: Planet, system: System) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The motion's kinetic energy; minus the derivative of its total energy by omega^2; the derivative by k; and its
    strain energy weighted by 1/Q, with the moduli of its own frequency.
    """
    motion, tables, trials = work.motion, work.tables, work.trials
    k, omega_squared, log_frequency = load(trials, K), load(trials, OMEGA_SQUARED), load(trials, LOG_FREQUENCY)
    anelastic = planet.largest_loss > 0
    kinetic = by_k = by_log_frequency = dissipated = zero = filled(0.0)
    for index in range(work.used[ELEMENTS_USED]):
        element, base = work.elements[index], index * MAX_UNKNOWNS
        coupling = lateral = inertia = first = second = third = squared = zero
        entry = 0
        for i in range(system.fields * (element.degree + 1)):
            own = load(motion, base + i)
            twice = own + own
            for j in range(i + 1):
                product = (twice if j < i else own) * load(motion, base + j)
                at = element.table_start + system.entries[entry + j]
                coupling += product * spread(tables, at + COUPLING * MAX_ENTRIES)
                lateral += product * spread(tables, at + LATERAL * MAX_ENTRIES)
                inertia += product * spread(tables, at + INERTIA * MAX_ENTRIES)
                if anelastic:
                    first += product * spread(tables, at + ANELASTIC * MAX_ENTRIES)
                    second += product * spread(tables, at + (ANELASTIC + 1) * MAX_ENTRIES)
                    third += product * spread(tables, at + (ANELASTIC + 2) * MAX_ENTRIES)
                    at += LOSS_SQUARED * MAX_ENTRIES
                    by_powers = spread(tables, at + MAX_ENTRIES) + k * spread(tables, at + 2 * MAX_ENTRIES)
                    squared += product * (spread(tables, at) + k * by_powers)
            entry += i + 1
        kinetic += _flow_weight(work, element) * coupling - inertia
        by_k += 2.0 * k * lateral
        if element.fluid:
            by_k += 2.0 * k / omega_squared * coupling
            inverse = 1.0 / (1.0 + log_frequency * element.mean_loss)
            ratio = zero - log_frequency * inverse
            compression = inverse * (first + ratio * (second + ratio * third))
            by_log_frequency -= inverse * element.mean_loss * compression
            by_log_frequency -= inverse * inverse * inverse * (second + 2.0 * ratio * third)
            dissipated -= element.mean_loss * compression + inverse * (second + ratio * third)
        else:
            by_k += coupling + log_frequency * (second + 2.0 * k * third)
            by_log_frequency += first + k * (second + k * third)
            dissipated += first + k * (second + k * third) + log_frequency * squared
    return kinetic, kinetic - by_log_frequency / (math.pi * omega_squared), by_k, dissipated


@kernel
def add_potential(work: Workspace, planet: Planet, motion: System, potential: System) -> None:
    """After `find_nearest_mode` without the potential, set POTENTIAL_SHIFT from the field of that eigenfunction.

    Solving Poisson's equation for the displaced mass evaluates the integrals (4.1) and (4.2) of Schwab et al.
    """
    anelastic = planet.largest_loss > 0
    for index in range(work.used[ELEMENTS_USED]):
        element, base = work.elements[index], index * MAX_UNKNOWNS
        weights = element_weights(work.trials, element)
        for a in range(element.degree + 1):
            source = filled(0.0)
            for j in range(motion.fields * (element.degree + 1)):
                at = element.table_start + packed(potential.unknowns[a], motion.unknowns[j])
                entry = weighted_entry(work.tables, at, weights, anelastic and element.fluid)
                source += entry * load(work.motion, base + j)
            store(work.force, base + a, source)
    factorise(work, planet, potential)
    energy = solve(work, potential, work.force, work.response)
    store(work.trials, POTENTIAL_SHIFT, filled(0.0) - energy / load(work.trials, NORM))

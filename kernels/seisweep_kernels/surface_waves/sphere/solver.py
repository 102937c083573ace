"""Frequencies at given angular orders, and angular orders at given frequencies, of modes chosen by number."""

import enum
import functools
import itertools
import math
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seisweep_kernels.arrays import Flags, Floats, Integers
from seisweep_kernels.earth.profile import Profile
from seisweep_kernels.lanes import WIDTH
from seisweep_kernels.surface_waves.sphere import basis
from seisweep_kernels.surface_waves.sphere.eigenfunction import Eigenfunction
from seisweep_kernels.surface_waves.sphere.energy import U, V
from seisweep_kernels.surface_waves.sphere.mesh import Problem
from seisweep_kernels.surface_waves.sphere.planet import (
    DENSITY,
    RADIUS,
    SLOWEST,
    VSV,
    Family,
    prepare,
    sagging_order,
    solid_shell_count,
    undertone_bound_rad_s,
)
from seisweep_kernels.surface_waves.sphere.search import LANE, ROOT, Goal, Outcome, Search, find_roots
from seisweep_kernels.surface_waves.sphere.workspace import MAX_ELEMENTS, empty_workspace
from seisweep_kernels.threads import in_parts

GRAVITATIONAL_CONSTANT = 6.6743e-11
LEAST_TRAVELLING_ORDER = 2.0
MAX_ORDER = 1e8

_SOFTEST_MODULUS = 0.25  # the logarithmic law of attenuation is not followed below this share of a modulus
_CUT_OFF_SCAN_POINTS = 32
_ORDERS_PER_COUNT = 64
_ROOTS_PER_BLOCK = 1000  # fixed, so that the last digits of a root do not depend on the number of cores
_EIGENFUNCTION_TOLERANCE = 1e-9
_LEAST_LOSS = 1e-12

# `reduced` hands a mode to the sixth-order system where first order in the potential is not enough: where the
# potential moves it by more than this, or another mode lies within so many times the most it could move any.
_LARGEST_REDUCED_SHIFT = 5e-4
_REDUCED_CLEARANCE = 4.0
_LEAST_CLEARANCES = 30.0  # a mode whose omega^2 is less would fail those tests, so it is not tried

_system = functools.cache(basis.system)


class Gravity(enum.Enum):
    FULL = "full"
    REDUCED = "reduced"
    COWLING = "cowling"
    NONE = "none"


class Absence(enum.Enum):
    """Why a mode has no root; the value says it in words."""

    CUT_OFF = "the period is longer than any on this branch from l = 2 up"
    RIGID_MOTION = "it is a rigid motion, of zero frequency"
    NO_SUCH_MOTION = "there is no toroidal motion at l = 0 or in a fluid"
    NO_RESTORING_FORCE = "it has no restoring force, or the model is unstable in it"
    AMONG_UNDERTONES = "it lies among the gravity waves of a fluid layer, where modes have no number"
    TOO_SOFT = "the solid is too soft for its own weight at this wavelength; it has modes with gravity none"
    Q_TOO_LOW = "at so long a period the model's lowest Q would take three quarters off a modulus"
    TOO_SHORT = f"its wavelength is too short for this planet: it needs more than {MAX_ELEMENTS} radial elements"
    UNSETTLED = "rounding keeps the search from settling; try a larger tolerance"


@dataclass(frozen=True)
class Modes:
    """One entry for each mode asked for. The numbers mean nothing where `absence` is not None."""

    omega_rad_s: Floats
    order: Floats
    phase_velocity_km_s: Floats
    group_velocity_km_s: Floats
    q: Floats  # NaN without loss
    ellipticity: Floats  # NaN where the top of the solid moves too little to tell, or not both ways
    fields: Floats  # [mode, probe, symbol of `energy`], for a kinetic integral of 1
    absence: NDArray[np.object_]

    @property
    def found(self) -> Flags:
        return ~self.absence.astype(bool)


class Solver:
    """One family of modes of one planet. A thread uses one solver at a time, as they share its workspace."""

    def __init__(
        self,
        profile: Profile,
        family: Family,
        *,
        gravity: Gravity,
        gravitational_constant: float,
        elastic: bool,
        tolerance: float,
        probe_radii_km: Floats | None = None,
    ) -> None:
        """`Modes.fields` are sampled at the probes, the higher first. Without probes, ellipticity is computed."""
        self._profile = profile
        self._family, self._gravity = family, gravity
        self._has_motion = family is not Family.TOROIDAL or bool(profile.vs_km_s.any())
        constant = 0.0 if gravity is Gravity.NONE else gravitational_constant
        planet = prepare(profile, family if self._has_motion else Family.RADIAL, constant, elastic)
        self_gravitating = gravity in (Gravity.FULL, Gravity.REDUCED)
        fields = {Family.SPHEROIDAL: "UPV" if self_gravitating else "UV", Family.TOROIDAL: "V", Family.RADIAL: "U"}
        self._whole = _system(fields[family], fields[family])
        self._reduced = gravity is Gravity.REDUCED and family is Family.SPHEROIDAL
        self._planet = planet
        self._problem = Problem(planet, self._whole, self_gravitating and family is Family.RADIAL, tolerance)
        self._work, self._thread = empty_workspace(), threading.get_ident()

        radius, speed = planet.knots[:, RADIUS], planet.knots[:, SLOWEST]
        solid = radius[planet.knots[:, VSV] > 0]
        self._solid_top_km = float(solid[-1]) if len(solid) else planet.radius_km
        self._gives_ellipticity = family is Family.SPHEROIDAL and probe_radii_km is None and len(solid) > 0
        self._probes_km = np.array([self._solid_top_km] if probe_radii_km is None else probe_radii_km)
        self._crossing_time_s = float(np.trapezoid(1 / speed, radius))
        self._speed_km_s = float(np.interp(0.98 * radius[-1], radius, speed))
        self._still_rad_s = 1e-3 * (radius[-1] - radius[0]) / (planet.radius_km * self._crossing_time_s)
        self._softened_rad_s = 0.0
        if planet.largest_loss:
            log_ratio = 0.5 * math.pi * (_SOFTEST_MODULUS - 1) / planet.largest_loss
            self._softened_rad_s = planet.reference_frequency_rad_s * math.exp(log_ratio)

    def at_orders(self, number: Integers, order: Floats) -> Modes:
        """Mode number[i] at order[i]. Fastest when the entries run along one branch after another."""
        roots = np.zeros(len(number), ROOT)
        roots["number"], roots["order"] = number, order
        roots["least"], roots["most"] = max(self._still_rad_s, self._softened_rad_s), np.inf
        along = (order + 0.5) * self._speed_km_s / self._planet.radius_km
        across = (number + 0.5) * math.pi / self._crossing_time_s
        roots["guess"] = along + 0.5 * across if self._family is Family.SPHEROIDAL else np.hypot(along, across)

        absence = np.full(len(roots), None)
        absence[(order == 1) & (number < self._rigid_motions())] = Absence.RIGID_MOTION
        if self._family is Family.TOROIDAL:
            absence[(order == 0) | (not self._has_motion)] = Absence.NO_SUCH_MOTION
        too_low = Absence.Q_TOO_LOW if self._softened_rad_s > self._still_rad_s else Absence.NO_RESTORING_FORCE
        return self._modes(Goal.FREQUENCY, roots, absence, too_low)

    def at_frequencies(self, number: Integers, omega_rad_s: Floats) -> Modes:
        """Mode number[i] at omega_rad_s[i], at a real order where the group velocity is positive."""
        roots = np.zeros(len(number), ROOT)
        roots["number"], roots["omega"] = number, omega_rad_s
        roots["least"], roots["most"] = 1 / MAX_ORDER, 1 / (LEAST_TRAVELLING_ORDER + 0.5)
        grazing_order = omega_rad_s * self._planet.radius_km / self._speed_km_s
        # The second bound keeps a very short wave's first trial, and so its mesh, from reaching deep.
        roots["guess"] = (1 + np.minimum(0.15 * number, 2 * (10 * number / grazing_order) ** (2 / 3))) / grazing_order

        absence = np.full(len(roots), None)
        absence[omega_rad_s < self._softened_rad_s] = Absence.Q_TOO_LOW
        absence[omega_rad_s < self._still_rad_s] = Absence.CUT_OFF
        if not self._has_motion:
            absence[:] = Absence.NO_SUCH_MOTION
        elif self._planet.wholly_fluid and self._gravity is Gravity.NONE:
            absence[number == 0] = Absence.NO_RESTORING_FORCE
        return self._modes(Goal.ORDER, roots, absence, Absence.TOO_SHORT)

    def count_below(self, omega_rad_s: Floats, order: Floats) -> Integers:
        """How many modes of each order lie below each frequency; -1 where the wavelength is too short to tell."""
        counts = np.zeros(len(order), np.int64)
        possible = (omega_rad_s >= max(self._still_rad_s, self._softened_rad_s)) & self._has_motion
        possible &= (order > 0) | (self._family is Family.RADIAL)
        counts[possible] = self._count(self._whole, omega_rad_s[possible], order[possible])
        return counts

    def counts_by_order(self, omega_rad_s: float, least_number: int = 0) -> Iterator[Integers]:
        """`count_below` for l = 1, 2, ..., some at a time, until mode `least_number` has risen above the frequency."""
        for first in itertools.count(1, _ORDERS_PER_COUNT):
            orders = np.arange(first, first + _ORDERS_PER_COUNT, dtype=np.float64)
            counts = self.count_below(np.full(len(orders), omega_rad_s), orders)
            yield counts
            if counts.max() <= least_number:
                return

    def eigenfunction(self, number: int, modes: Modes, index: int, at_frequency: bool) -> Eigenfunction:
        """Settle one mode that was found again, on a finer mesh: shapes converge more slowly than frequencies."""
        root = np.zeros(1, ROOT)
        root["number"], root["omega"], root["order"] = number, modes.omega_rad_s[index], modes.order[index]
        root["guess"], root["most"] = 1 / (root["order"] + 0.5) if at_frequency else root["omega"], np.inf
        goal = Goal.ORDER if at_frequency else Goal.FREQUENCY
        for tolerance in (_EIGENFUNCTION_TOLERANCE, self._problem.tolerance):
            problem = self._problem._replace(tolerance=tolerance)
            if self._run(self._search(goal, self._whole), root, problem)["outcome"][0] == Outcome.FOUND:
                return Eigenfunction(self._work, problem, self._profile, self._solid_top_km)
        raise ArithmeticError(f"mode {number} was found once but not twice")

    def _rigid_motions(self) -> int:
        """At l = 1: the planet's translation or the shell's rotation; without gravity, each shell's translation."""
        if self._family is Family.SPHEROIDAL and self._gravity is Gravity.NONE:
            return max(solid_shell_count(self._planet), 1)
        return 1

    def _modes(self, goal: Goal, roots: NDArray[Any], absence: NDArray[np.object_], too_low: Absence) -> Modes:
        sagging = sagging_order(self._planet)
        if goal is Goal.FREQUENCY:
            absence[roots["order"] <= sagging] = Absence.TOO_SOFT
        elif sagging > 0:
            roots["most"] = 1 / max(sagging, LEAST_TRAVELLING_ORDER + 0.5)
        sought = ~absence.astype(bool)
        solved = self._solve_reduced(goal, roots[sought]) if self._reduced else self._solve(goal, roots[sought])
        roots[sought] = solved
        too_long = Absence.TOO_SOFT if sagging > 0 else Absence.CUT_OFF
        reasons = np.array([None, too_low, too_long, Absence.TOO_SHORT, Absence.UNSETTLED])  # by Outcome
        absence[sought] = reasons[solved["outcome"]]
        omega, order = roots["omega"], roots["order"]
        if self._family is Family.SPHEROIDAL:
            tangled = omega < undertone_bound_rad_s(self._planet, order)
            absence[tangled & ~absence.astype(bool)] = Absence.AMONG_UNDERTONES
        radius_km = self._planet.radius_km
        q = np.divide(1, roots["loss"], out=np.full(len(roots), np.nan), where=roots["loss"] > _LEAST_LOSS)
        phase, group = radius_km * omega / (order + 0.5), radius_km * roots["slope"]
        return Modes(omega, order, phase, group, q, self._ellipticity(roots), roots["fields"], absence)

    def _ellipticity(self, roots: NDArray[Any]) -> Floats:
        """A mode trapped at depth has so little motion at the top that a trace of its neighbours could swamp it."""
        vertical, horizontal = roots["fields"][:, 0, U], -roots["fields"][:, 0, V]
        mass = self._planet.knots[-1, DENSITY] * self._solid_top_km**3 / (roots["order"] + 1)
        clear = np.hypot(vertical, horizontal) * np.sqrt(mass) > 1e4 * np.maximum(np.abs(roots["impurity"]), 1e-11)
        clear &= (vertical != 0) & self._gives_ellipticity
        return np.divide(horizontal, vertical, out=np.full(len(roots), np.nan), where=clear)

    def _solve(self, goal: Goal, roots: NDArray[Any]) -> NDArray[Any]:
        search = self._search(goal, self._whole)
        roots = self._run(search, roots)
        beyond = np.flatnonzero(roots["outcome"] == Outcome.ABOVE_RANGE)
        if len(beyond) and self._family is Family.SPHEROIDAL and sagging_order(self._planet) < 0:
            # A branch that first falls with l can reach the frequency although it lies above it at l = 2.
            for omega in np.unique(roots["omega"][beyond]):
                highest = max(omega * float((self._planet.knots[:, RADIUS] / self._planet.knots[:, SLOWEST]).max()), 4)
                orders = np.geomspace(LEAST_TRAVELLING_ORDER, highest, _CUT_OFF_SCAN_POINTS)
                counts = self._count(self._whole, np.full(len(orders), omega), orders)
                for index in beyond[(roots["omega"][beyond] == omega) & (roots["number"][beyond] < counts.max())]:
                    roots["most"][index] = roots["guess"][index] = 1 / (
                        orders[counts > roots["number"][index]][-1] + 0.5
                    )
                    roots[index : index + 1] = self._run(search, roots[index : index + 1])
        return roots

    def _solve_reduced(self, goal: Goal, asked: NDArray[Any]) -> NDArray[Any]:
        motion = _system("UV", "UPV")
        # The potential lowers no omega^2 by more than 4 pi G times the largest density.
        clearance = _REDUCED_CLEARANCE * self._planet.poisson_factor * self._planet.knots[:, DENSITY].max()
        found = asked["guess" if goal is Goal.FREQUENCY else "omega"] ** 2 > _LEAST_CLEARANCES * clearance
        found &= asked["order"] != 1  # without the potential, a translation is no longer free
        roots = asked.copy()
        roots[found] = self._run(self._search(goal, motion, _system("P", "UPV")), asked[found])
        found &= roots["outcome"] == Outcome.FOUND
        with np.errstate(divide="ignore", invalid="ignore"):
            omega, order, slope = roots["omega"], roots["order"], roots["slope"]
            rise = 0.5 * roots["potential_shift"] / omega
            scale = omega if goal is Goal.FREQUENCY else slope * (order + 0.5)
            sound = found & (np.abs(rise) < _LARGEST_REDUCED_SHIFT * scale)
        sound &= omega**2 - clearance > max(self._still_rad_s, self._softened_rad_s) ** 2
        for above, known_clear in enumerate(_clear_of_neighbours(goal, roots, found, clearance)):
            open_, sign = sound & ~known_clear, 2 * above - 1
            edge = np.sqrt(omega[open_] ** 2 + sign * clearance) * (1 + sign * self._problem.tolerance)
            sound[open_] = self._count(motion, edge, order[open_]) == roots["number"][open_] + above
        if goal is Goal.FREQUENCY:
            omega[sound] += rise[sound]
        else:
            order[sound] -= rise[sound] / slope[sound]
        rest = asked[~sound]
        near = found[~sound]
        rest["guess"][near] = (omega if goal is Goal.FREQUENCY else 1 / (order + 0.5))[~sound][near]
        roots[~sound] = self._solve(goal, rest)
        return roots

    def _count(self, system: basis.System, omega_rad_s: Floats, order: Floats) -> Integers:
        trials = np.zeros(len(order), ROOT)
        trials["omega"], trials["order"] = omega_rad_s, order
        trials = self._run(self._search(Goal.COUNT, system), trials)
        return np.where(trials["outcome"] == Outcome.FOUND, np.maximum(trials["number"], 0), -1)

    def _search(self, goal: Goal, system: basis.System, potential: basis.System | None = None) -> Search:
        return Search(int(goal), system, potential or system, potential is not None, self._probes_km)

    def _run(self, search: Search, roots: NDArray[Any], problem: Problem | None = None) -> NDArray[Any]:
        roots = roots.copy()
        problem = problem or self._problem
        blocks = np.array_split(roots, max(len(roots) // _ROOTS_PER_BLOCK, 1))

        def solve(part: slice) -> None:
            work = self._work if threading.get_ident() == self._thread else empty_workspace()
            for block in blocks[part]:
                find_roots(work, problem, search, block, np.zeros(WIDTH, LANE))

        if len(roots):
            in_parts(solve, len(blocks))
        return roots


def _clear_of_neighbours(goal: Goal, roots: NDArray[Any], found: Flags, clearance: float) -> tuple[Flags, Flags]:
    """Where the roots themselves show that no mode lies within `clearance` in omega^2: below each, and above it."""
    given = roots["order" if goal is Goal.FREQUENCY else "omega"]
    rank = np.lexsort((roots["number"], given))
    lower, upper = rank[:-1], rank[1:]
    omega, order, slope = roots["omega"], roots["order"], roots["slope"]
    gap = omega[upper] - omega[lower] + 0.25 * np.minimum(slope[lower], slope[upper]) * (order[lower] - order[upper])
    adjacent = found[lower] & found[upper] & (given[lower] == given[upper]) & (np.diff(roots["number"][rank]) == 1)
    clear = adjacent & (2 * omega[lower] * gap > clearance)
    below, above = roots["number"] == 0, np.zeros(len(roots), bool)
    below[upper[clear]] = above[lower[clear]] = True
    return below, above

"""Steers trials to the roots that were asked for. A lane that finishes one root takes up the next.

The unknown of a search, x, is the frequency at a given angular order, or 1 / (l + 1/2) at a given frequency: the
count of modes rises with either. Counts keep a bracket around root n. While the nearest mode is the one wanted,
Newton steps close in on it; otherwise the counts say where to look.
"""

import enum
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisweep_kernels.arrays import Floats
from seisweep_kernels.compilation import entry_kernel, kernel
from seisweep_kernels.lanes import WIDTH
from seisweep_kernels.surface_waves.sphere.basis import System
from seisweep_kernels.surface_waves.sphere.energy import SYMBOLS
from seisweep_kernels.surface_waves.sphere.mesh import Problem
from seisweep_kernels.surface_waves.sphere.sampling import sample_fields
from seisweep_kernels.surface_waves.sphere.trial import add_potential, count_modes, find_nearest_mode
from seisweep_kernels.surface_waves.sphere.workspace import (
    COUNT,
    IMPURITY,
    LOSS,
    OMEGA,
    ORDER,
    POTENTIAL_SHIFT,
    SHIFT,
    SLOPE,
    Workspace,
)


class Goal(enum.IntEnum):
    FREQUENCY = 0
    ORDER = 1
    COUNT = 2  # one trial at the given frequency and order


class Outcome(enum.IntEnum):
    FOUND = 0
    BELOW_RANGE = 1
    ABOVE_RANGE = 2
    MESH_TOO_LARGE = 3
    UNSETTLED = 4


PROBES = 2  # radii at which every root's fields are kept

ROOT = np.dtype(
    [
        ("number", "i8"),  # n; the answer of a count
        ("omega", "f8"),
        ("order", "f8"),
        ("least", "f8"),  # the range of x
        ("most", "f8"),
        ("guess", "f8"),  # for x, used until a root of the same branch is known
        ("slope", "f8"),  # d(omega) / dl
        ("potential_shift", "f8"),
        ("loss", "f8"),  # 1/Q
        ("impurity", "f8"),
        ("fields", "f8", (PROBES, SYMBOLS)),
        ("outcome", "i8"),
    ],
    align=True,
)

LANE = np.dtype(
    [
        ("root", "i8"),  # -1 when idle
        ("x", "f8"),
        ("low", "f8"),  # 0 until a trial falls below the root
        ("high", "f8"),  # infinite until one falls above it
        ("low_count", "f8"),
        ("high_count", "f8"),  # NaN if that trial needed too large a mesh
        ("newton_step", "f8"),
        ("stride", "f8"),
        ("trials", "i8"),
        ("close_trials", "i8"),
    ],
    align=True,
)

_MAX_TRIALS = 200
_PURE, _MIXED = 1e-6, 0.9
_LOOSEST = 100.0  # tolerances by which a count and an eigenfunction may disagree about a frequency
_OUT_OF_REACH = 1e-3  # a root is not sought within this share of a trial that no mesh can hold
_MAX_CLOSE_TRIALS = 8  # modes that are still mixed after so many trials within tolerance coincide


class Search(NamedTuple):
    goal: int
    system: System
    potential: System
    adds_potential: bool
    probes_km: Floats  # falling radii


@entry_kernel("the normal-mode solver")
def find_roots(work: Workspace, problem: Problem, search: Search, roots: NDArray[Any], lanes: NDArray[Any]) -> None:
    """Fill in `roots`, which should run along one branch after another."""
    trials = work.trials
    for lane in range(WIDTH):
        lanes[lane].root = -1
    taken, latest, alone = 0, -1, -1
    while True:
        leader = -1
        for lane in range(WIDTH):
            if lanes[lane].root < 0 and taken < len(roots):
                _begin(lanes[lane], roots, taken, latest, search.goal)
                taken += 1
            if lanes[lane].root >= 0:
                leader = lane
        if leader < 0:
            return
        if alone >= 0 and lanes[alone].root < 0:
            alone = -1
        for lane in range(WIDTH):  # idle lanes repeat a busy one, so that they ask nothing more of the mesh
            state = lanes[alone if alone >= 0 else lane if lanes[lane].root >= 0 else leader]
            root = roots[state.root]
            trials[OMEGA, lane] = state.x if search.goal == Goal.FREQUENCY else root.omega
            trials[ORDER, lane] = 1 / state.x - 0.5 if search.goal == Goal.ORDER else root.order

        if not count_modes(work, problem, search.system):
            if alone < 0:
                alone = leader  # to learn which lane asks too much
            elif search.goal == Goal.COUNT or not _retreat(lanes[alone], roots[lanes[alone].root]):
                roots[lanes[alone].root].outcome = Outcome.MESH_TOO_LARGE.value
                lanes[alone].root = -1
            continue
        if search.goal != Goal.COUNT:
            find_nearest_mode(work, problem.planet, search.system)
        has_potential = False
        for lane in range(WIDTH):
            state = lanes[lane]
            if state.root < 0 or (alone >= 0 and lane != alone):
                continue
            root = roots[state.root]
            if search.goal == Goal.COUNT:
                root.number, root.outcome = int(trials[COUNT, lane]), Outcome.FOUND.value
            elif not _advance(state, root, trials, lane, search.goal, problem.tolerance):
                continue
            elif root.outcome == Outcome.FOUND:
                latest = max(latest, state.root)
                root.loss, root.impurity = trials[LOSS, lane], trials[IMPURITY, lane]
                sample_fields(work, search.system, work.motion, lane, search.probes_km, root.fields)
                if search.adds_potential:
                    if not has_potential:
                        add_potential(work, problem.planet, search.system, search.potential)
                        has_potential = True
                    root.potential_shift = trials[POTENTIAL_SHIFT, lane]
            state.root = -1


@kernel
def _begin(state: Any, roots: NDArray[Any], index: int, latest: int, goal: int) -> None:
    root = roots[index]
    x = root.guess
    if latest >= 0 and roots[latest].number == root.number and roots[latest].slope > 0:
        known = roots[latest]
        if goal == Goal.FREQUENCY:
            x = known.omega + known.slope * (root.order - known.order)
        else:  # along the tangent, but to no less than half the phase velocity
            along = known.order + 0.5 + (root.omega - known.omega) / known.slope
            x = 1 / max(1.0, min(along, 2 * (known.order + 0.5) * root.omega / known.omega))
    state.root = index
    state.x = min(max(x, root.least), root.most)
    state.low, state.high = 0.0, math.inf
    state.newton_step, state.stride = math.inf, 1.0
    state.trials = state.close_trials = 0


@kernel
def _retreat(state: Any, root: Any) -> bool:
    """After a trial that no mesh can hold, look for the root below it. False if it is not there either."""
    state.high, state.high_count, state.newton_step = state.x, math.nan, math.inf
    state.x = max(0.5 * (state.low + state.high), root.least)
    state.trials += 1
    return bool(state.x < state.high * (1 - _OUT_OF_REACH) and state.trials <= _MAX_TRIALS)


@kernel
def _advance(state: Any, root: Any, trials: Floats, lane: int, goal: int, tolerance: float) -> bool:
    """Take in a trial and choose the next. True when the search has ended, with its outcome in `root`."""
    x, count, shift, slope = state.x, trials[COUNT, lane], trials[SHIFT, lane], trials[SLOPE, lane]
    omega, order = trials[OMEGA, lane], trials[ORDER, lane]
    state.trials += 1
    if state.trials > _MAX_TRIALS:
        root.outcome = Outcome.UNSETTLED.value
        return True
    if not math.isfinite(shift):  # a pivot was exactly zero
        state.x = x * (1 + 0.01 * tolerance)
        return False

    # The mesh changes with the other lanes, so an earlier bracket holds only to within the tolerance.
    above = count > root.number
    if above:
        state.high, state.high_count, state.low = x, count, min(state.low, x * (1 - 0.1 * tolerance))
    else:
        state.low, state.low_count, state.high = x, count, max(state.high, x * (1 + 0.1 * tolerance))

    if state.low > state.high * (1 - _OUT_OF_REACH) and math.isnan(state.high_count):
        root.outcome = Outcome.MESH_TOO_LARGE.value
        return True

    nearest = math.sqrt(max(omega * omega + shift, 0.25 * omega * omega))
    target = nearest
    if goal == Goal.ORDER:
        target = 1 / max(order + 0.5 - (nearest - omega) / slope, 0.5 / x) if slope > 0 else math.inf
    # Midway between two modes, a mixture of them has the trial's own frequency, and Newton steps would stop there.
    mixed = trials[IMPURITY, lane] > _MIXED
    step = math.inf if mixed else abs(target / x - 1)
    is_wanted = not mixed and root.number == (count if shift > 0 else count - 1)
    closed = state.high - state.low < tolerance * x
    if closed and abs(nearest / omega - 1) > _LOOSEST * tolerance:  # no mode is here: rounding upset an earlier count
        state.low, state.high = (0.0, x) if above else (x, math.inf)
    elif step < tolerance or closed:
        state.close_trials += 1
        if (
            is_wanted and step < tolerance and trials[IMPURITY, lane] < _PURE
        ) or state.close_trials > _MAX_CLOSE_TRIALS:
            x = target if step < tolerance else x
            root.omega = x if goal == Goal.FREQUENCY else omega
            root.order = 1 / x - 0.5 if goal == Goal.ORDER else order
            root.slope, root.outcome = slope, Outcome.FOUND.value
            return True
    if x <= root.least if above else x >= root.most:
        root.outcome = Outcome.BELOW_RANGE.value if above else Outcome.ABOVE_RANGE.value
        return True

    bracketed = state.low > 0 and state.high < math.inf
    inside = state.low * (1 - tolerance) < target < state.high * (1 + tolerance)
    if is_wanted and inside and (step < 0.7 * state.newton_step or not bracketed):
        state.newton_step = step
        x = min(max(target, 0.5 * x), 2 * x)
    elif bracketed:
        state.newton_step = math.inf
        share = (root.number + 0.5 - state.low_count) / (state.high_count - state.low_count)
        x = state.low + (state.high - state.low) * (min(max(share, 0.15), 0.85) if math.isfinite(share) else 0.5)
    else:
        spacing = 1 / (abs(count) + 0.1 * order + 2)
        factor = 1 + min(state.stride * spacing * abs(root.number + 0.5 - count), 1.0)
        state.stride *= 2
        x = x / factor if above else x * factor
    state.x = min(max(x, root.least), root.most)
    return False

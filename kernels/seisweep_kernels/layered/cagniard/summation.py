"""Adds generalized rays until more would not matter.

Rays are added by kin: all those with the same number of legs in each slab, whatever their order and their waves. Only
the sum of a kin stays small late in the record. A kin that matters brings in each kin that has one more excursion, down
and up through some slabs, and kins are taken in the order of their onsets.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seisweep_kernels.arrays import Flags, Floats
from seisweep_kernels.layered.cagniard import panels, splines, weights
from seisweep_kernels.layered.cagniard.convolution import CELLS_PER_CYCLE, MARGIN, Convolution
from seisweep_kernels.layered.cagniard.sketch import Sketch
from seisweep_kernels.layered.elementary import Family
from seisweep_kernels.layered.rays import graph, pruning
from seisweep_kernels.layered.rays.graph import Graph
from seisweep_kernels.layered.rays.probing import Bounds
from seisweep_kernels.layered.rays.radiation import radiation_of, terms_of
from seisweep_kernels.layered.rays.response import workspace_for
from seisweep_kernels.layered.rays.slabs import RayError, Slabs

_MOST_WEIGHTS = 2**25
_KIN_SHARE = 0.5  # of the tolerance: a smaller kin brings in no others
_PANEL_SHARE = 0.1  # of the tolerance: the error that a panel is allowed, which its estimate overstates
_FAINTEST = 0.01  # of a direct wave in a uniform solid: the least that errors are measured against
# Of the exact tails in intervals that grow fourfold, per squared steepness: steep rays' near fields nearly cancel.
_INTERPOLATION_ERROR = 6e-6
_GAIN_PER_HALVING = 200.0  # of the intervals
_KIN_WORK = 1e5  # beside that of an edge of the graph
_MOST_LEGS = 30_000
_FIRST_NODES = 1024  # that the workspace has room for
_ONSET_PROBES = np.sin(np.linspace(0, np.pi / 2, 24))

Kin = tuple[int, ...]


@dataclass(frozen=True)
class Settings:
    tolerance: float
    series_length: int  # 0 for the exact Bessel functions
    most_reflections: int
    named: Graph | None  # these rays alone
    most_work: float  # at one distance, in edges of the graph


class Green(NamedTuple):
    traces: Floats  # [term, time]; from `held_s` on they keep their last value
    complete_s: float  # infinite if no ray that matters was left out
    held_s: float  # infinite if the traces reach the end


def near_axis_km(slabs: Slabs, cell_s: float, tolerance: float) -> float:
    """Nearer than this to the vertical through the source, each Bessel function is its first power of r."""
    wavelength_km = slabs.slowest_km_s * CELLS_PER_CYCLE * cell_s
    return float(np.sqrt(tolerance / 4 * slabs.apart_km * min(slabs.apart_km, wavelength_km)))


def green_at(
    slabs: Slabs, family: Family, convolution: Convolution, distance_km: float, times_s: Floats, settings: Settings
) -> Green:
    reach_km = max(distance_km, near_axis_km(slabs, convolution.cell_s, settings.tolerance))
    total = _Sum(slabs, family, convolution, reach_km, settings)
    complete_s = np.inf
    if settings.named is not None:
        total.add(settings.named)
    else:
        complete_s = _add_kins(slabs, total, settings)
    cut = total.horizon < convolution.cell_count
    held_s = max(total.horizon - MARGIN, 0) * convolution.cell_s if cut else np.inf
    traces = total.traces(np.minimum(times_s, held_s) / convolution.cell_s)
    return Green(traces * (distance_km / reach_km) ** total.shapes.tails.orders[:, None], complete_s, held_s)


class _Sum:
    def __init__(self, slabs: Slabs, family: Family, convolution: Convolution, distance_km: float, settings: Settings):
        radiation, (mixtures, orders) = radiation_of(slabs, family), terms_of(family)
        self.cell_s, self.horizon, self.distance_km = convolution.cell_s, convolution.cell_count, distance_km
        if settings.series_length:
            self.shapes = convolution.expanded(orders, settings.series_length)
        else:
            # No ray in the record is steeper than one that spends all of it at the highest speed.
            steepness = slabs.speed_km_s.max() * self.horizon * self.cell_s / distance_km
            error = _INTERPOLATION_ERROR * (1 + steepness ** min(orders.max(), 2)) / settings.tolerance
            halvings = min(max(math.ceil(math.log(error, _GAIN_PER_HALVING)), 0), 2)
            least_s = 2 * self.horizon * self.cell_s / steepness**2
            self.shapes = convolution.exact(orders, least_s / 2**halvings, 4.0 ** (0.5**halvings))
        gains = self.shapes.gains
        if len(gains) * self.horizon > _MOST_WEIGHTS:
            raise RayError(f"the record needs {len(gains) * self.horizon:,} weights; the limit is {_MOST_WEIGHTS:,}")
        counts = (self.shapes.leading_columns, len(gains) - self.shapes.leading_columns)
        self._weights = [weights.weights_for(count, self.horizon) for count in counts]
        self.starts, self.work_left = np.asarray(radiation.any(axis=(0, 2, 3))), settings.most_work
        self._problem = panels.Problem(
            radiation, mixtures, self.shapes.tails, gains, splines.rules(), float(distance_km), self.cell_s
        )
        self._slabs, self._settings, self._scratch = slabs, settings, panels.scratch_for(slabs, self._problem)
        self._work = workspace_for(slabs, _FIRST_NODES, len(radiation))
        self._sketch = Sketch(self.shapes, convolution.sketch_stride, self.horizon)
        self._faintest = _FAINTEST * _direct_size(slabs, radiation, convolution, distance_km)

    def add(self, rays: Graph) -> bool:
        """Returns whether they mattered."""
        slabs, tolerance = self._slabs, self._settings.tolerance
        allowed = _PANEL_SHARE * tolerance * max(self._sketch.size, self._faintest)
        if len(rays.nodes) > len(self._work.members):
            self._work = workspace_for(slabs, 2 * len(rays.nodes), len(self._problem.radiation))
        most_work = self.work_left + self._settings.most_work / 2
        self.horizon, done = panels.add_groups(
            slabs, rays, self._problem, allowed, self.horizon, most_work, self._work, self._scratch, *self._weights
        )
        weights.drain(self._weights[0], self._problem.rules.spreading)
        self.work_left -= done + _KIN_WORK
        return self._sketch.update(self._weights[0], self.horizon) > _KIN_SHARE * tolerance * self._sketch.size

    def traces(self, cells: Floats) -> Floats:
        """[term, time], at times in cells. The expansion has no columns but the leading ones."""
        whole = self._weights[0 if self._settings.series_length else 1]
        weights.drain(whole, self._problem.rules.spreading)
        return self.shapes.traces(whole, self.horizon, cells)


def _direct_size(slabs: Slabs, radiation: Floats, convolution: Convolution, distance_km: float) -> float:
    """Roughly the norm of the strongest direct wave in a uniform solid."""
    speeds = np.tile(np.maximum(slabs.speed_km_s[slabs.source], 1e-9), 2)[:, None]
    strength = np.abs(radiation[:, :, 0] / speeds ** np.array([0, 1, 0, 2, 1, 0])).max()
    return float(strength * convolution.pulse_norm / np.hypot(distance_km, slabs.apart_km))


def _add_kins(slabs: Slabs, total: _Sum, settings: Settings) -> float:
    """Returns the onset of the first rays that were left out and might have mattered."""
    direct = np.zeros(len(slabs.layer), np.int64)
    direct[slabs.between] = 1
    root: Kin = tuple(direct.tolist())
    kins = _Kins(slabs, total.distance_km, total.starts)
    waiting, seen, complete_s = [kins.onset(root)], {root}, np.inf
    while waiting:
        onset_s, probe, kin = heapq.heappop(waiting)
        end_s, matters = total.horizon * total.cell_s, kin == root
        if onset_s < end_s:
            if total.work_left < 0 or sum(kin) > _MOST_LEGS:
                return min(complete_s, onset_s)
            bounds = kins.probes(kin).bounds(probe, end_s - onset_s)
            try:
                rays = graph.grow(slabs, bounds, settings.most_reflections, totals=np.array(kin))
            except RayError:
                return min(complete_s, onset_s)
            complete_s = min(complete_s, onset_s) if rays.limited else complete_s
            matters |= rays.group_count > 0 and total.add(rays)
        for child in kins.children(kin) if matters else ():
            total.work_left -= _KIN_WORK / 10
            if child not in seen:
                seen.add(child)
                heapq.heappush(waiting, kins.onset(child))
    return complete_s


class _Probes(NamedTuple):
    """Slownesses from 0 to that of the fastest wave that a kin meets."""

    reach_s: Floats  # slowness x distance
    intercepts_s: Floats  # [slab, probe]: of one P leg
    bounds: Callable[[int, float], Bounds]


class _Kins:
    def __init__(self, slabs: Slabs, distance_km: float, starts: Flags) -> None:
        self._slabs, self._distance_km, self._starts = slabs, distance_km, starts
        self._vp_km_s, self._ends = slabs.speed_km_s[:, 0].tolist(), (slabs.source, slabs.receiver)
        self._levels = [level for level, reflects in enumerate(slabs.reflects) if reflects or level in self._ends]
        self._open_ends = [level for level in self._ends if not slabs.reflects[level]]
        self._probes: dict[float, _Probes] = {}

    def children(self, kin: Kin) -> Iterator[Kin]:
        """Where nothing reflects, only a ray's start or end can make the legs above and below differ, and by one."""
        first, last = _span(kin)
        for top, bottom in itertools.combinations(self._levels, 2):
            if top <= last + 1 and bottom >= first:
                child = (*kin[:top], *(legs + 2 for legs in kin[top:bottom]), *kin[bottom:])
                if all(abs(child[level] - child[level - 1]) == 1 for level in self._open_ends):
                    yield child

    def onset(self, kin: Kin) -> tuple[float, int, Kin]:
        """A time before which nothing of a kin arrives, the probe that shows it, and the kin."""
        probes = self.probes(kin)
        times_s = probes.reach_s + np.dot(kin, probes.intercepts_s)
        probe = int(times_s.argmax())
        return float(times_s[probe]), probe, kin

    def probes(self, kin: Kin) -> _Probes:
        first, last = _span(kin)
        fastest = max(self._vp_km_s[max(first - 1, 0) : last + 2])
        if fastest not in self._probes:
            slabs, slowness = self._slabs, _ONSET_PROBES / fastest
            vertical = np.sqrt(np.maximum(slabs.speed_km_s[:, :1] ** -2 - slowness**2, 0))
            vertical[:-1] *= slabs.thickness_km[:-1, None]
            bounds = pruning.by_conversions(slabs, slowness, self._starts)
            self._probes[fastest] = _Probes(slowness * self._distance_km, vertical, bounds)
        return self._probes[fastest]


def _span(kin: Kin) -> tuple[int, int]:
    """The first and the last slab in which it has legs."""
    met = [slab for slab, legs in enumerate(kin) if legs]
    return met[0], met[-1]

"""Every ray of one wave code from a source to each receiver: guesses from a fan, then paraxial Newton steps."""

from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np

from seisweep_kernels.arrays import Flags, Floats, Integers
from seisweep_kernels.earth.coordinates import dot, unit
from seisweep_kernels.rays3d import proximity as near
from seisweep_kernels.rays3d import records as r
from seisweep_kernels.rays3d.codes import WaveCode
from seisweep_kernels.rays3d.fan import SEARCH_TOLERANCE, Fan
from seisweep_kernels.rays3d.paraxial import times_at
from seisweep_kernels.rays3d.sites import Sites
from seisweep_kernels.rays3d.sources import point_source
from seisweep_kernels.rays3d.tracer import Tracer

_RECEIVERS_AT_ONCE = 2000
_MOST_ITERATIONS = 30
_LARGEST_TURN = 0.1  # in radians, of one Newton step
_LEAST_DAMPING = 2.0**-7
_MOST_GUESSES = 4000  # for each receiver: at a perfect focus, every ray is one
_LONG_SHOTS = 2  # for each receiver and branch
STRAY = 0.05  # of the model's size: while it is sought, a ray's last leg may go this far through its block's faces


class Arrivals(NamedTuple):
    receivers: Integers
    starts: Floats  # records
    ends: Floats
    obstructed: Integers  # receivers that a ray would reach if its last block went further
    is_exhaustive: bool


@dataclass(frozen=True)
class _Shots:
    """Rays being aimed."""

    receivers: Integers
    histories: Floats
    starts: Floats
    ends: Floats
    misses_km: Floats  # infinite until a ray with the right history is known
    turns: Floats  # the changes of direction to try next
    delays_s: Floats

    def __getitem__(self, rows: Integers | Flags) -> "_Shots":
        return _Shots(*(getattr(self, field.name)[rows] for field in fields(self)))

    def __add__(self, other: "_Shots") -> "_Shots":
        return _Shots(*(np.concatenate([getattr(self, f.name), getattr(other, f.name)]) for f in fields(self)))

    def hit(self, share: float) -> Flags:
        return self.misses_km <= share * self.ends[:, r.LENGTH]


def two_point_rays(tracer: Tracer, source: Sites, receivers: Sites, code: WaveCode) -> Arrivals:
    """By receiver and time. The sites must all be in blocks."""
    search = _Search(tracer, source, receivers, code)
    shots, obstructed = search.run()
    shots = shots[np.lexsort((shots.ends[:, r.TIME], shots.receivers))]
    return Arrivals(shots.receivers, shots.starts, shots.ends, obstructed, not search.fan.is_exhausted)


class _Search:
    def __init__(self, tracer: Tracer, source: Sites, receivers: Sites, code: WaveCode) -> None:
        self._tracer, self._source, self._receivers, self._code = tracer, source, receivers, code
        self._structure = structure = tracer.structure
        self._largest_miss = max(1e-6, 100 * tracer.tolerance)  # as a share of the ray's length
        self._loose: dict[str, Any] = {"slack_km": STRAY * structure.size_km}
        # What the fan looks for: the receivers, or in a 1-D model their images in its half-plane.
        self._owners, self._places, self._turns = np.arange(len(receivers)), receivers.places, np.zeros(len(receivers))
        if structure.model.is_stratified:
            self._turns = np.radians(structure.frame.bearings(source.places[0], receivers.places)[1])
            if not structure.frame.is_flat:  # the long way round
                self._owners, self._turns = np.tile(self._owners, 2), np.append(self._turns, self._turns + np.pi)
            origin = source.places[0]
            self._places = origin + self._rotated(receivers.places[self._owners] - origin, -self._turns)
        self._blocks = structure.blocks_of(receivers.cells)[self._owners]
        self._targets = near.targets_of(self._places, self._blocks)
        self.fan = Fan(tracer, source, code, self._targets)

    def _rotated(self, vectors: Floats, angles: Floats) -> Floats:
        return self._structure.frame.turned(self._source.places[0], vectors, angles)

    def run(self) -> tuple[_Shots, Integers]:
        found, obstructed = [], []
        for first in range(0, len(self._receivers), _RECEIVERS_AT_ONCE):
            images = np.flatnonzero(self._owners // _RECEIVERS_AT_ONCE == first // _RECEIVERS_AT_ONCE)
            is_all = len(images) == len(self._owners)
            guesses = self.fan.guesses(
                self._targets if is_all else near.targets_of(self._places[images], self._blocks[images])
            )
            guesses[:, near.RECEIVER] = images[guesses[:, near.RECEIVER].astype(np.int64)]
            close, chosen = guesses[guesses[:, near.SCORE] <= 1], np.zeros(len(guesses), np.int64)
            ranks = np.arange(len(close)) - np.searchsorted(close[:, near.RECEIVER], close[:, near.RECEIVER])
            self.fan.is_exhausted |= bool((ranks >= _MOST_GUESSES).any())
            close = close[ranks < _MOST_GUESSES]
            shots = self._aim_roughly(close[chosen[: near.thin_guesses(close, chosen)]])
            shots += self._aim_roughly(self._long_shots(guesses[guesses[:, near.SCORE] > 1], shots))
            shots, blocked = self._finish(self._distinct(shots, 1e-4, _rough_kinds(shots)))
            found.append(self._distinct(shots, self._largest_miss, np.zeros(len(shots.ends))))
            obstructed.append(blocked)
        return sum(found[1:], found[0]), np.concatenate(obstructed)

    def _long_shots(self, guesses: Floats, known: _Shots) -> Floats:
        """The best few guesses of each branch on which a receiver has no ray yet."""
        branches = self._owners[guesses[:, near.RECEIVER].astype(np.int64)] * 2**40 + guesses[
            :, near.GUESS_HISTORY
        ].astype(np.int64)
        order = np.argsort(branches, kind="stable")
        guesses, branches = guesses[order], branches[order]
        ranks = np.arange(len(branches)) - np.searchsorted(branches, branches)
        return guesses[
            (ranks < _LONG_SHOTS) & ~np.isin(branches, known.receivers * 2**40 + known.histories.astype(np.int64))
        ]

    def _aim_roughly(self, guesses: Floats) -> _Shots:
        images, rays = guesses[:, near.RECEIVER].astype(np.int64), guesses[:, near.RAY].astype(np.int64)
        directions = self._rotated(self.fan.directions[rays], self._turns[images])
        starts = point_source(self._structure, self._source, directions, self._code.first, self.fan.cells[rays])
        starts[:, r.STOP_TIME], starts[:, r.FINAL_LEG] = guesses[:, near.ARRIVAL], guesses[:, near.GUESS_LEG]
        turns = self._rotated(r.vectors(guesses, near.DIRECTION), self._turns[images]) - directions
        count = len(guesses)
        shots = _Shots(
            self._owners[images],
            guesses[:, near.GUESS_HISTORY],
            starts,
            starts.copy(),
            np.full(count, np.inf),
            turns,
            np.zeros(count),
        )
        self._newton(shots, 1e-5, 1e-3, tolerance=SEARCH_TOLERANCE / 10, **self._loose)
        return shots[shots.hit(1e-3)]

    def _finish(self, rough: _Shots) -> tuple[_Shots, Integers]:
        """Aim at full accuracy, now with every face in force. Also returns the receivers of rays that this stops."""
        goal, largest = self._tracer.tolerance, self._largest_miss
        shots = replace(rough[np.arange(len(rough.receivers))], misses_km=np.full(len(rough.receivers), np.inf))
        self._newton(shots, goal, largest, iterations=4)
        failed = ~shots.hit(largest)
        # A grazing ray may meet a face on each try but the last.
        again = replace(rough[failed], misses_km=np.full(failed.sum(), np.inf))
        self._newton(again, goal, largest, **self._loose)
        again = again[again.hit(largest)]
        again.misses_km[:], again.turns[:], again.delays_s[:] = np.inf, 0, 0
        self._newton(again, goal, largest, iterations=1, slack_km=0.1 * largest * self._structure.size_km)
        shots = shots[~failed] + again[again.hit(largest)]
        return shots[self._are_proper(shots)], again.receivers[~again.hit(largest)]

    def _are_proper(self, shots: _Shots) -> Flags:
        """A ray may not begin or end with a leg of no length, at the interface on which its source or receiver lies."""
        proper = (shots.ends[:, r.TIME] > shots.ends[:, r.LEG_START]) & (
            shots.ends[:, r.TIME] <= self._tracer.max_time_s
        )
        for sites, records, inward in (
            (self._source, shots.starts, 1),
            (self._receivers[shots.receivers], shots.ends, -1),
        ):
            blocks = self._structure.blocks_of(r.cells_of(records))
            side = np.where(blocks == self._structure.blocks_of(sites.cells[:, 0]), inward, -inward)
            proper &= side * dot(unit(r.vectors(records, r.SLOWNESS)), sites.normals) > -1e-6
        return proper

    def _newton(
        self, shots: _Shots, goal: float, enough: float, iterations: int = _MOST_ITERATIONS, **settings: float
    ) -> None:
        """Until each ray misses by under `goal` of its length, or by under `enough` and gets no closer."""
        rows, damping = np.arange(len(shots.receivers)), np.ones(len(shots.receivers))
        for _ in range(iterations):
            if not len(rows):
                return
            old = shots.starts[rows]
            directions = unit(r.vectors(old, r.SLOWNESS) + damping[rows, None] * shots.turns[rows])
            starts = point_source(self._structure, self._source, directions, self._code.first, r.cells_of(old))
            starts[:, r.FINAL_LEG] = old[:, r.FINAL_LEG]
            starts[:, r.STOP_TIME] = np.maximum(
                old[:, r.STOP_TIME] + damping[rows] * shots.delays_s[rows], old[:, r.STOP_TIME] / 4
            )
            ends = self._tracer.trace(starts, self._code, **settings)
            offsets = self._receivers.places[shots.receivers[rows]] - r.vectors(ends, r.PLACE)
            is_kin = (ends[:, r.HISTORY] == shots.histories[rows]) & (ends[:, r.SPEED] > 0)
            misses_km = np.where(is_kin, np.linalg.norm(offsets, axis=1), np.inf)
            is_closer, is_slow = misses_km < shots.misses_km[rows], ~(misses_km < 0.7 * shots.misses_km[rows])

            closer, starts, ends = rows[is_closer], starts[is_closer], ends[is_closer]
            shots.starts[closer], shots.ends[closer], shots.misses_km[closer] = starts, ends, misses_km[is_closer]
            shots.turns[closer], shots.delays_s[closer] = self._paraxial_step(starts, ends, offsets[is_closer])
            damping[rows] = np.where(is_closer, np.minimum(2 * damping[rows], 1), damping[rows] / 4)
            shares = shots.misses_km[rows] / np.maximum(shots.ends[rows, r.LENGTH], 1e-300)
            rows = rows[(shares > np.where(is_slow, enough, goal)) & (damping[rows] >= _LEAST_DAMPING)]

    def _paraxial_step(self, starts: Floats, ends: Floats, offsets: Floats) -> tuple[Floats, Floats]:
        local, speeds = dot(r.ray_axes(ends), offsets[:, None]), ends[:, r.SPEED]
        propagators = r.propagators(ends)
        spreading = propagators[:, :2, 2:] + (speeds * local[:, 2])[:, None, None] * propagators[:, 2:, 2:]
        angles = _solve(spreading, local[:, :2]) * self._source_speeds(starts)[:, None]
        angles *= _LARGEST_TURN / np.maximum(np.linalg.norm(angles, axis=1, keepdims=True), _LARGEST_TURN)
        turns = np.einsum("ni,nij->nj", angles, r.ray_axes(starts)[:, :2])
        return turns, ends[:, r.TIME] - starts[:, r.STOP_TIME] + local[:, 2] / speeds

    def _source_speeds(self, starts: Floats) -> Floats:
        cells = self._source.cells[0]
        speeds = self._structure.material(cells, self._source.places[[0, 0]], 2)[self._code.first]
        return np.where(starts[:, r.CELL] == cells[0], *speeds)

    def _distinct(self, shots: _Shots, share: float, kinds: Floats) -> _Shots:
        """Two rays of a kind are one if the turn between them would move their ends by less than they may miss by."""
        times_s = times_at(shots.ends, self._receivers.places[shots.receivers])
        order = np.lexsort((times_s, kinds, shots.histories, shots.receivers))
        keys = np.column_stack([shots.receivers, shots.histories, kinds])[order]
        shots, times_s = shots[order], times_s[order]
        directions, spreading = r.vectors(shots.starts, r.SLOWNESS), r.propagators(shots.ends)[:, :2, 2:]
        least_km = (
            np.abs(r.determinants(spreading))
            / np.linalg.norm(spreading, axis=(1, 2))
            / self._source_speeds(shots.starts)
        )
        rows, shift = np.arange(len(order)), 1
        while shift < len(rows):
            first, second = rows[:-shift], rows[shift:]
            close = (keys[first] == keys[second]).all(axis=1)
            close &= times_s[second] - times_s[first] < share * times_s[second]
            if not close.any():
                break
            turns = np.linalg.norm(directions[second] - directions[first], axis=1)
            repeats = close & (
                turns * np.maximum(least_km[first], least_km[second]) < 3 * share * shots.ends[second, r.LENGTH]
            )
            rows, shift = (np.append(rows[:shift], second[~repeats]), 1) if repeats.any() else (rows, shift + 1)
        return shots[rows]


def _rough_kinds(shots: _Shots) -> Floats:
    """Near a caustic, rays that are yet to be aimed exactly may end close together and still become different rays."""
    return shots.ends[:, r.KMAH] * 1e6 + np.round(20 * r.vectors(shots.starts, r.SLOWNESS) + 0.1) @ [1e4, 1e2, 1]


def _solve(matrices: Floats, vectors: Floats) -> Floats:
    """Of a matrix that is singular, as on a caustic, take the least solution."""
    (a, b), (c, d) = matrices.transpose(1, 2, 0)
    size, determinants = a * a + b * b + c * c + d * d + 1e-300, a * d - b * c
    regular = np.abs(determinants) > 1e-12 * size
    first = np.where(regular, d * vectors[:, 0] - b * vectors[:, 1], a * vectors[:, 0] + c * vectors[:, 1])
    second = np.where(regular, a * vectors[:, 1] - c * vectors[:, 0], b * vectors[:, 0] + d * vectors[:, 1])
    return np.stack([first, second], axis=1) / np.where(regular, determinants, size)[:, None]

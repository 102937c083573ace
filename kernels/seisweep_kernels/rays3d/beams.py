"""One wave as an integral of Gaussian beams over the take-off directions.

Where it passes a receiver, each beam has a plane wavefront and the width of a Fresnel zone. The directions are divided
into patches of take-off and azimuth, each with a Gauss rule, and for each receiver a patch is halved until the beams'
complex times change little across it. The geometrical rays mark patches that must be halved whatever their nodes show.
"""

import functools
import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seisweep_kernels.arrays import Flags, Floats, Integers
from seisweep_kernels.earth.coordinates import angles_of, dot, heading
from seisweep_kernels.rays3d import passages
from seisweep_kernels.rays3d import records as r
from seisweep_kernels.rays3d.amplitudes import displacements
from seisweep_kernels.rays3d.codes import WaveCode
from seisweep_kernels.rays3d.passages import Passages, matches
from seisweep_kernels.rays3d.sites import Sites
from seisweep_kernels.rays3d.sources import point_source
from seisweep_kernels.rays3d.tracer import Tracer
from seisweep_kernels.signals.pulses import Pulses
from seisweep_kernels.signals.sources import PointSource
from seisweep_kernels.signals.time_functions import Complexes
from seisweep_kernels.threads import mapped

# A patch is two numbers, one for take-off and one for azimuth. The halves of k are 2k and 2k + 1.
_FIRST = np.array([8, 16])  # the number of the first, and how many there are before any is halved
_MOST_HALVINGS = 24
_MOST_PATCHES = 20_000  # of one receiver at a time
_ORDER = 4
_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(_ORDER)
_NODES = (np.array(list(itertools.product(_ROOTS, repeat=2))) + 1) / 2
_SHARES = np.outer(_WEIGHTS, _WEIGHTS).ravel() / 4
_MOST_RADIANS = 8.0  # of phase across a patch
_DAMPED = 5.0  # the exponent at which a beam no longer matters
_ALONG_RAY = 0.45  # on a boundary, the share of a distance along the ray that adds to a beam's decay


class _Beams(NamedTuple):
    times_s: Complexes
    amplitudes: Complexes  # for a steradian and an omega of 1
    gains: Floats  # the amplitude over that of the beam's own ray
    slopes_s: Floats  # the size of the time's derivatives by take-off and azimuth
    bends_s: Floats  # and of its second derivatives


@dataclass(frozen=True)
class BeamSum:
    tracer: Tracer
    site: Sites
    source: PointSource
    width: float  # in Fresnel zones
    usual_omega: float  # of the pulse
    highest_omega: float
    tolerance: float  # a patch that gives a smaller share of a wave is not halved

    def pulses(
        self, code: WaveCode, receivers: Sites, reached: Integers, starts: Floats, ends: Floats
    ) -> tuple[Pulses, Flags]:
        """Each is also proportional to omega. Also returns the receivers at which the integral was left unresolved.

        The receivers must all lie on interfaces, or none. `reached`, rising, are those of the geometrical rays.
        """
        first = np.array(list(itertools.product(*(range(count, 2 * count) for count in _FIRST))))
        owners, patches = np.repeat(np.arange(len(receivers)), len(first)), np.tile(first, (len(receivers), 1))
        marks = self._marks(receivers[reached], starts, ends)
        kept, totals, unresolved = [], np.zeros(len(receivers)), np.zeros(len(receivers), bool)
        while len(owners):
            order = np.lexsort(patches.T)
            owners, patches = owners[order], patches[order]
            at_once = 1024 if receivers.normals.any() else 64
            slices = [slice(at, at + at_once) for at in range(0, len(owners), at_once)]
            parts = mapped(functools.partial(self._sample, code, receivers, owners, patches), slices)
            rows, times_s, t_stars_s, amplitudes, sizes, capped, coarse = map(np.concatenate, zip(*parts, strict=True))
            expected = totals + np.bincount(owners, capped, len(receivers))
            coarse &= (sizes > self.tolerance * expected[owners])[:, None]
            coarse |= _marked(owners, patches, reached, *marks)
            coarse &= patches < _FIRST << _MOST_HALVINGS
            unresolved |= np.bincount(owners, 2.0 ** coarse.sum(axis=1), len(receivers)) > _MOST_PATCHES
            coarse[unresolved[owners]] = False

            done = coarse.sum(axis=1) == 0
            totals += np.bincount(owners[done], capped[done], len(receivers))
            kept.append(Pulses(*(values[done[rows]] for values in (owners[rows], times_s, t_stars_s, amplitudes))))
            owners, patches = _halved(owners[~done], patches[~done], coarse[~done])
        return Pulses(*map(np.concatenate, zip(*kept, strict=True))), unresolved

    def _sample(
        self, code: WaveCode, receivers: Sites, owners: Integers, patches: Integers, part: slice
    ) -> tuple[np.ndarray, ...]:
        """By beam: its patch's row, time, t* and amplitude. By patch: its size, the same with no beam above its own
        ray's amplitude, and whether it is too coarse in take-off and in azimuth.
        """
        structure, owners, count = self.tracer.structure, owners[part], len(_NODES)
        distinct, which = np.unique(patches[part], axis=0, return_inverse=True)
        corners, spans = _extents(distinct)
        angles = (corners[:, None] + spans[:, None] * _NODES).reshape(-1, 2)
        directions = heading(*np.degrees(angles).T) @ structure.frame.local_axes(self.site.places[0])
        starts = point_source(structure, self.site, directions, code.first)
        starts[:, r.STOP_TIME] = self.tracer.max_time_s
        is_live = structure.blocks_of(r.cells_of(starts)) >= 0
        rays = (count * which.reshape(-1, 1) + np.arange(count)).ravel()
        nodes, starts = np.flatnonzero(is_live[rays]), starts[is_live]
        targets = receivers[owners[nodes // count]]
        find = passages.on_boundaries if receivers.normals.any() else passages.within_blocks
        found = find(self.tracer, code, starts, np.cumsum(is_live)[rays[nodes]] - 1, targets)
        beams = self._beams(starts, found, targets.places)

        exists = np.isfinite(beams.amplitudes).all(axis=1)
        beams, nodes, points = (
            _Beams._make(values[exists] for values in beams),
            nodes[found.pairs[exists]],
            found.points[exists],
        )
        rows, spans = nodes // count, spans[rays[nodes] // count]
        steradians = spans.prod(axis=1) * _SHARES[nodes % count] * np.sin(angles[rays[nodes], 0])
        peaks = steradians * self.usual_omega / (1 + self.usual_omega * beams.times_s.imag) ** 2
        sizes = peaks * np.linalg.norm(beams.amplitudes, axis=1)
        omega = _DAMPED / np.maximum(beams.times_s.imag, _DAMPED / self.highest_omega)
        swings = omega[:, None] * spans * np.maximum(beams.slopes_s, 0.4 * spans * beams.bends_s)
        coarse = np.stack([np.bincount(rows, swing > _MOST_RADIANS, len(owners)) > 0 for swing in swings.T], axis=1)
        branches = np.bincount(nodes, found.records[points, r.HISTORY], count * len(owners)).reshape(-1, _ORDER, _ORDER)
        coarse |= np.stack([np.diff(branches, axis=axis).any(axis=(1, 2)) for axis in (1, 2)], axis=1)
        by_patch = (
            np.bincount(rows, size, len(owners)) for size in (sizes, sizes / np.maximum(peaks * beams.gains, 1))
        )
        t_stars_s = np.maximum(found.records[points, r.T_STAR], 0)
        return part.start + rows, beams.times_s, t_stars_s, beams.amplitudes * steradians[:, None], *by_patch, coarse

    def _beams(self, starts: Floats, found: Passages, places: Floats) -> _Beams:
        """The time is a plane wave's, plus i/2 x narrowness x the squared distance from the ray."""
        structure, (pairs, points, rays, records, sites, slants) = self.tracer.structure, found
        starts, axes = starts[rays], r.ray_axes(records)
        tilts = passages.tilts(records, sites.normals)
        along, slanted = (part[:, :, None] * part[:, None] for part in (tilts, _ALONG_RAY * tilts + slants))
        bending = -dot(axes, r.vectors(records, r.GRADIENT)[:, None]) / records[:, r.SPEED, None] ** 2
        mixed, narrowness = tilts[:, :, None] * bending[:, None, :2], 1 / (self.width**2 * records[:, r.SIGMA])
        own = 1j * narrowness[:, None, None] * (np.eye(2) + slanted)
        q, p = r.paraxial_matrices(records)
        # The beam's second derivatives of time less the wave's, times Q: it is finite and regular on caustics.
        excess = (own - mixed - mixed.mT - bending[:, 2, None, None] * along) @ q - p
        speeds = structure.material(r.cells_of(starts), r.vectors(starts, r.PLACE), 2)[
            starts[:, r.WAVE].astype(int), np.arange(len(starts))
        ]
        spreading = r.determinants(q)
        weights = np.sqrt(-r.determinants(excess) * np.copysign(1, spreading)) / (2 * np.pi * speeds**2)
        amplitudes = displacements(structure, self.site, sites, starts, records, self.source) * weights[:, None]

        takeoffs = np.radians(
            angles_of(structure.frame.to_local(r.vectors(starts, r.PLACE), r.vectors(starts, r.SLOWNESS)))[0]
        )
        scales = np.stack([1 / speeds, np.sin(takeoffs) / speeds], axis=1)
        excess *= scales[:, None]
        offsets = dot(axes[points], (places[pairs] - r.vectors(records, r.PLACE)[points])[:, None])
        across = offsets[:, :2]
        decay_s = (
            narrowness[points]
            / 2
            * (dot(across, across) + (_ALONG_RAY * offsets[:, 2] + dot(across, slants[points])) ** 2)
        )
        return _Beams(
            records[points, r.TIME] + offsets[:, 2] / records[points, r.SPEED] + 1j * decay_s,
            amplitudes[points],
            (np.abs(weights) * np.sqrt(np.abs(spreading)))[points],
            np.abs(np.einsum("ni,nik->nk", across, excess[points])),
            np.abs((q * excess).sum(axis=1) * scales)[points],
        )

    def _marks(self, receivers: Sites, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
        """The angles of each geometrical ray, and the widest patches whose nodes cannot miss its beams."""
        rows = np.arange(len(ends))
        bends_s = self._beams(
            starts, Passages(rows, rows, rows, ends, receivers, np.zeros((len(rows), 2))), receivers.places
        ).bends_s
        local = self.tracer.structure.frame.to_local(r.vectors(starts, r.PLACE), r.vectors(starts, r.SLOWNESS))
        return np.radians(angles_of(local)).T, np.sqrt(5 * _MOST_RADIANS / (self.highest_omega * bends_s + 1e-300))


def _extents(patches: Integers) -> tuple[Floats, Floats]:
    """The least angles and the spans, in radians."""
    counts = 2.0 ** (np.frexp(patches)[1] - 1)
    spans = np.array([np.pi, 2 * np.pi]) / counts
    return (patches - counts) * spans, spans


def _marked(owners: Integers, patches: Integers, reached: Integers, angles: Floats, widest: Floats) -> Flags:
    rows, rays = matches(owners, reached)
    corners, spans = _extents(patches[rows])
    apart = np.abs((angles[rays] - corners - spans / 2 + np.pi) % (2 * np.pi) - np.pi)
    coarse = (apart < spans / 2 + np.minimum(spans, widest[rays])).all(axis=1, keepdims=True) & (spans > widest[rays])
    return np.stack([np.bincount(rows, column, len(owners)) > 0 for column in coarse.T], axis=1)


def _halved(owners: Integers, patches: Integers, coarse: Flags) -> tuple[Integers, Integers]:
    halves = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])
    rows, which = np.nonzero((halves <= coarse[:, None]).all(axis=2))
    return owners[rows], (patches << coarse)[rows] + halves[which]

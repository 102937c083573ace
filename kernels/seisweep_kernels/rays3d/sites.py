"""Where sources and receivers stand, and how a boundary there shapes what they send and record."""

from dataclasses import dataclass

import numpy as np

from seisweep_kernels.arrays import Flags, Floats, Integers
from seisweep_kernels.coefficients import SH, SV, Medium, P, plane_wave_coefficients
from seisweep_kernels.earth.coordinates import dot, unit
from seisweep_kernels.rays3d import records as r
from seisweep_kernels.rays3d.interfaces import LEAST_SPEED_KM_S
from seisweep_kernels.rays3d.structure import Structure
from seisweep_kernels.signals.time_functions import Complexes

_ON_SURFACE = 2e-8  # of the model's size


@dataclass(frozen=True)
class Sites:
    """A site on an interface belongs to the block below it, but rays reach and leave it on both sides."""

    places: Floats
    cells: Integers  # [site, 2]: its own cell and the one across the interface, which is the same if there is none
    normals: Floats  # into its own cell; zero away from interfaces
    surfaces: Integers  # that of the interface, or -1

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, rows: Integers | Flags | slice) -> "Sites":
        return Sites(self.places[rows], self.cells[rows], self.normals[rows], self.surfaces[rows])

    def cells_towards(self, directions: Floats) -> Integers:
        return np.where(dot(directions, self.normals) >= 0, self.cells[:, 0], self.cells[:, 1])


def sites_at(structure: Structure, places: Floats) -> Sites:
    places, own = np.array(places, np.float64), structure.locate(places)
    cells, normals, surfaces = np.stack([own, own], axis=1), np.zeros_like(places), np.full(len(places), -1)
    reach_km = _ON_SURFACE * structure.size_km
    for index, surface in enumerate(structure.model.surfaces):
        if not surface.name:
            continue
        jets = structure.jets(index, places)
        close = np.abs(jets[:, 0]) < reach_km * np.linalg.norm(jets[:, 1:4], axis=1)
        if not len(rows := np.flatnonzero(close & ~normals.any(axis=1))):
            continue
        on, normal = structure.project(index, places[rows]), unit(jets[rows, 1:4])
        normal *= np.where(structure.frame.to_local(on, normal)[:, 2:] < -1e-9, -1, 1)
        pairs = np.stack([structure.locate(on + 1e-3 * side * reach_km * normal) for side in (1, -1)], axis=1)
        blocks = structure.blocks_of(pairs)
        overhang = blocks[:, 0] < 0
        pairs[overhang], normal[overhang] = pairs[overhang, ::-1], -normal[overhang]
        interface = (blocks[:, 0] != blocks[:, 1]) & (pairs >= 0).all(axis=1)
        rows = rows[interface]
        places[rows], cells[rows], normals[rows] = on[interface], pairs[interface], normal[interface]
        surfaces[rows] = index
    return Sites(places, cells, normals, surfaces)


def sites_within(records: Floats) -> Sites:
    """Points of rays, as if no interface were near."""
    places, cells = r.vectors(records, r.PLACE), r.cells_of(records)
    return Sites(places, np.stack([cells, cells], axis=1), np.zeros_like(places), np.full(len(places), -1))


def why_unusable(structure: Structure, sites: Sites) -> list[str | None]:
    """For each site, where it lies if no wave can be there."""
    model, points = structure.model, structure.frame.from_space(sites.places)
    outside = np.any((points < np.array(model.lower)) | (points > np.array(model.upper)), axis=1)
    reasons: list[str | None] = [None] * len(sites)
    for row in np.flatnonzero(structure.blocks_of(sites.cells[:, 0]) < 0):
        reasons[row] = "outside the model" if outside[row] or sites.cells[row, 0] < 0 else "in free space"
    return reasons


def plane_waves(
    structure: Structure, sites: Sites, cells: Integers, axes: Floats, wave: int
) -> tuple[Complexes, Complexes]:
    """The waves in each site's own block when one of unit amplitude arrives there through `cells`.

    `axes` are the ray's e1, e2 and tangent. Returns the displacements [site, wave, incident component, 3] and the
    slownesses [site, wave, 3] of the incident wave and of the P and S that the boundary makes of it.
    """
    motions, slownesses = np.zeros((len(sites), 3, 2, 3), complex), np.zeros((len(sites), 3, 3), complex)
    near = structure.material(cells, sites.places)
    is_home = structure.blocks_of(cells) == structure.blocks_of(sites.cells[:, 0])
    polarisations = axes[:, 2:] if wave == r.P_WAVE else axes[:, :2]
    motions[is_home, 0, : polarisations.shape[1]] = polarisations[is_home]
    slownesses[:, 0] = axes[:, 2] / near[wave, :, None]
    if not len(rows := np.flatnonzero(sites.normals.any(axis=1))):
        return motions, slownesses

    sites, near, is_home, (e1, _, tangent) = sites[rows], near[:, rows], is_home[rows], axes[rows].transpose(1, 0, 2)
    far = structure.material(np.where(is_home, sites.cells[:, 1], sites.cells[:, 0]), sites.places)
    for medium in (near, far):
        medium[1, medium[1] < LEAST_SPEED_KM_S] = 0
    onward = np.where(is_home, -1.0, 1.0)[:, None]  # the side to which the waves in the site's own block travel
    normal = onward * sites.normals
    cosine = dot(tangent, normal)[:, None]
    along = tangent - cosine * normal
    sine = np.linalg.norm(along, axis=1, keepdims=True)
    z1 = unit(np.where(sine > 1e-9, along, e1))
    z2, slowness = np.cross(normal, z1), sine / near[wave, :, None]
    reflected, transmitted = plane_wave_coefficients(Medium(*near), Medium(*far), slowness[:, 0])
    incident = np.zeros((len(rows), 2, 3))  # by component, its P, SV and SH
    if wave == r.P_WAVE:
        incident[:, 0, P] = 1
    else:
        for part, direction in ((SV, cosine * z1 - sine * normal), (SH, z2)):
            incident[:, :, part] = dot(polarisations[rows], direction[:, None])
    outgoing = (incident @ np.where(is_home[:, None, None], reflected, transmitted))[..., None]
    vp, vs = np.where(is_home, near, far)[:2, :, None]
    p_cosine, s_cosine = (onward * np.sqrt(1 - (speed * slowness) ** 2 + 0j) for speed in (vp, vs))
    p_motion, sv_motion = vp * slowness * z1 + p_cosine * normal, onward * (s_cosine * z1 - vs * slowness * normal)
    motions[rows, 1] = outgoing[:, :, P] * p_motion[:, None]
    motions[rows, 2] = outgoing[:, :, SV] * sv_motion[:, None] + outgoing[:, :, SH] * z2[:, None]
    slownesses[rows, 1] = p_motion / vp
    slownesses[rows, 2] = slowness * z1 + s_cosine * normal / np.where(vs > 0, vs, 1.0)
    return motions, slownesses

"""The ray-theory Green function. Time goes as exp(-i omega t)."""

import numpy as np

from seisweep_kernels.arrays import Floats
from seisweep_kernels.rays3d import records as r
from seisweep_kernels.rays3d.sites import Sites, plane_waves
from seisweep_kernels.rays3d.structure import Structure
from seisweep_kernels.signals.sources import PointSource
from seisweep_kernels.signals.time_functions import Complexes

_METRES_PER_NEWTON = 1e-12  # from km, km/s and g/cm3
_KM_PER_METRE = 1e-3


def reduced_amplitudes(records: Floats) -> Complexes:
    """The product of the normalised coefficients and of the phase shifts at caustics, [ray, component, at source]."""
    products = np.ascontiguousarray(records[:, r.AMPLITUDE : r.AMPLITUDE + 8]).view(np.complex128).reshape(-1, 2, 2)
    return products * np.array([1, -1j, -1, 1j])[records[:, r.KMAH].astype(np.int64) % 4, None, None]


def det_q2(records: Floats) -> Floats:
    return np.abs(r.determinants(r.propagators(records)[:, :2, 2:]))


def impedances(structure: Structure, records: Floats) -> Floats:
    material = structure.material(r.cells_of(records), r.vectors(records, r.PLACE))
    return material[2] * np.where(records[:, r.WAVE] == r.P_WAVE, material[0], material[1])


def green_factors(structure: Structure, starts: Floats, records: Floats) -> Floats:
    """In m/N, for a |det Q2| of 1; NaN where the wave cannot be."""
    products = impedances(structure, starts) * impedances(structure, records)
    return _METRES_PER_NEWTON / (4 * np.pi * np.sqrt(np.where(products > 0, products, np.nan)))


def strengths(structure: Structure, starts: Floats, records: Floats) -> Floats:
    """The largest displacement in m that a force of 1 N gives the wave; NaN on a caustic."""
    products, spreading = reduced_amplitudes(records), det_q2(records)
    half = (np.abs(products) ** 2).sum(axis=(1, 2)) / 2
    largest = np.sqrt(half + np.sqrt(np.maximum(half**2 - np.abs(r.determinants(products)) ** 2, 0)))
    return largest * green_factors(structure, starts, records) / np.sqrt(np.where(spreading > 0, spreading, np.nan))


def _source_waves(structure: Structure, source: Sites, starts: Floats) -> tuple[Complexes, Complexes]:
    """By reciprocity, a source feeds a ray as much as the ray, run backwards, would move the source."""
    wave, axes = int(starts[0, r.WAVE]), r.ray_axes(starts) * np.array([1, 1, -1])[:, None]
    sites = source[np.zeros(len(starts), np.int64)] if len(source) == 1 else source
    motions, slownesses = plane_waves(structure, sites, r.cells_of(starts), axes, wave)
    return -motions if wave == r.P_WAVE else motions, slownesses


def _radiation(structure: Structure, site: Sites, starts: Floats, source: PointSource) -> Complexes:
    """In N, by ray and component: what a force gives, or what a moment tensor gives for a rate of 1/s."""
    motions, slownesses = _source_waves(structure, site, starts)
    axes = structure.frame.local_axes(site.places[0])
    forces = source.force_n @ axes - _KM_PER_METRE * slownesses @ (axes.T @ source.moment_tensor_n_m @ axes)
    return np.einsum("nwci,nwi->nc", motions, forces)


def _ground_motions(structure: Structure, receivers: Sites, ends: Floats) -> Complexes:
    """In space, by ray and component, with what a boundary at the receiver adds."""
    return plane_waves(structure, receivers, r.cells_of(ends), r.ray_axes(ends), int(ends[0, r.WAVE]))[0].sum(axis=1)


def displacements(
    structure: Structure, site: Sites, receivers: Sites, starts: Floats, ends: Floats, source: PointSource
) -> Complexes:
    """In m, as vectors in space, for a |det Q2| of 1. The rays must be of one wave code."""
    if not len(ends):
        return np.zeros((0, 3), complex)
    components = np.einsum("nij,nj->ni", reduced_amplitudes(ends), _radiation(structure, site, starts, source))
    components *= green_factors(structure, starts, ends)[:, None]
    return np.einsum("nc,nci->ni", components, _ground_motions(structure, receivers, ends))


def green_tensors(structure: Structure, source: Sites, receivers: Sites, starts: Floats, ends: Floats) -> Complexes:
    """In m/N, [ray, direction of motion, direction of force], north-east-down; NaN on a caustic.

    The rays must all start as one type of wave, and all end as one.
    """
    forces = _source_waves(structure, source, starts)[0].sum(axis=1) @ structure.frame.local_axes(source.places).mT
    spreading = det_q2(ends)
    factors = green_factors(structure, starts, ends) / np.sqrt(np.where(spreading > 0, spreading, np.nan))
    motions = structure.frame.local_axes(receivers.places) @ _ground_motions(structure, receivers, ends).mT
    return motions @ reduced_amplitudes(ends) @ forces * factors[:, None, None]

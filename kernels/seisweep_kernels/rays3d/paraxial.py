"""What the propagator says of a ray's neighbourhood. Where a quantity is infinite, as on a caustic, it is NaN."""

import numpy as np

from seisweep_kernels.arrays import Floats
from seisweep_kernels.earth.coordinates import dot
from seisweep_kernels.rays3d import records as r


def _inverses(matrices: Floats) -> Floats:
    determinants = r.determinants(matrices)
    adjugates = matrices[:, ::-1, ::-1].mT * np.array([[1, -1], [-1, 1]])
    return adjugates / np.where(np.abs(determinants) > 1e-200, determinants, np.nan)[:, None, None]


def _eigenvalues(symmetric: Floats) -> tuple[Floats, Floats]:
    """The greater and the lesser."""
    (a, b), (c, d) = symmetric.transpose(1, 2, 0)
    half_gap = np.hypot(a - d, b + c) / 2
    return (a + d) / 2 + half_gap, (a + d) / 2 - half_gap


def _across(records: Floats) -> Floats:
    """The second derivatives of time by distances along e1 and e2."""
    q, p = r.paraxial_matrices(records)
    return p @ _inverses(q)


def times_at(records: Floats, places: Floats) -> Floats:
    """To first order in the distance from each ray."""
    return records[:, r.TIME] + dot(places - r.vectors(records, r.PLACE), r.vectors(records, r.SLOWNESS))


def curvatures(records: Floats) -> tuple[Floats, Floats]:
    """The principal curvatures of the wavefront in 1/km, positive where it diverges."""
    return _eigenvalues(_across(records) * records[:, r.SPEED, None, None])


def time_hessians(records: Floats) -> Floats:
    """The second derivatives of time in space, in s/km2."""
    axes, local = r.ray_axes(records), np.empty((len(records), 3, 3))
    local[:, :2, :2] = _across(records)
    squares = np.where(records[:, r.SPEED] > 0, records[:, r.SPEED] ** 2, np.nan)
    local[:, 2] = local[:, :, 2] = -dot(axes, r.vectors(records, r.GRADIENT)[:, None]) / squares[:, None]
    return axes.mT @ local @ axes


def symplectic_errors(records: Floats) -> Floats:
    """How far the propagator, made free of units, is from symplectic, over its squared size."""
    plain = records[:, r.Q : r.Q + 16].T.reshape(4, 4, -1).copy()
    sigma = np.where(records[:, r.SIGMA] > 0, records[:, r.SIGMA], 1.0)
    plain[:2, 2:] /= sigma
    plain[2:, :2] *= sigma
    products = np.einsum("kin,kjn->ijn", plain[:2], plain[2:])
    errors = [np.abs(products[i, j] - products[j, i] - (j == i + 2)) for i in range(4) for j in range(i + 1, 4)]
    return np.max(errors, axis=0) / np.abs(plain).max(axis=(0, 1)) ** 2


def fresnel_radii(records: Floats, ends: Floats, frequency_hz: float) -> tuple[Floats, Floats]:
    """The half-axes in km of the first Fresnel zone at points of rays from a point source, given each ray's end."""
    here, whole = r.propagators(records), r.propagators(ends)
    onward = whole[:, :2, 2:] @ here[:, :2, :2].mT - whole[:, :2, :2] @ here[:, :2, 2:].mT
    first, second = np.abs(_eigenvalues(here[:, :2, 2:] @ _inverses(whole[:, :2, 2:]) @ onward))
    return np.sqrt(np.maximum(first, second) / frequency_hz), np.sqrt(np.minimum(first, second) / frequency_hz)

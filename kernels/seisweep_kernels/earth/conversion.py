"""One kind of one-dimensional model as the other."""

import numpy as np

from seisweep_kernels.earth.layers import Layers
from seisweep_kernels.earth.materials import MATERIAL_COLUMNS, ImpossibleModelError
from seisweep_kernels.earth.profile import Profile

EARTH_RADIUS_KM = 6371.0


def profile_from_layers(layers: Layers) -> Profile:
    """The layers as shells of a planet of the Earth's radius, whose half-space reaches the centre."""
    tops_km = np.concatenate([[0.0], np.cumsum(layers.thickness_km[:-1])])
    if tops_km[-1] >= EARTH_RADIUS_KM:
        raise ImpossibleModelError(f"layers {tops_km[-1]:g} km deep do not fit on a sphere of {EARTH_RADIUS_KM:g} km")
    return Profile(
        depth_km=np.repeat(np.append(tops_km, EARTH_RADIUS_KM), 2)[1:-1],
        boundary_depths_km={},
        reference_period_s=layers.reference_period_s,
        **{name: np.repeat(getattr(layers, name), 2) for name in MATERIAL_COLUMNS},
    )

"""The Preliminary Reference Earth Model at 1 s, from the polynomials of Dziewonski and Anderson (1981).

Between 24.4 and 220 km it takes the isotropic velocities that they give beside the anisotropic ones.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from seisweep_kernels.earth.profile import Profile

_RADIUS_KM = 6371.0
_ROW_SPACING_KM = 10.0  # straight lines between such rows move a frequency by 5e-7 or less


class _Region(NamedTuple):
    """Coefficients are in rising powers of radius / 6371 km."""

    bottom_km: float
    vp_km_s: tuple[float, ...]
    vs_km_s: tuple[float, ...]
    density_g_cm3: tuple[float, ...]
    q_shear: float
    q_bulk: float = 57823.0


_LOWER_MANTLE_DENSITY = (7.9565, -6.4761, 5.5283, -3.0807)
_OCEAN = _Region(3.0, (1.45,), (0.0,), (1.02,), 0.0)
_BELOW_THE_OCEAN = (
    _Region(15.0, (5.8,), (3.2,), (2.6,), 600.0),
    _Region(24.4, (6.8,), (3.9,), (2.9,), 600.0),
    _Region(80.0, (4.1875, 3.9382), (2.1519, 2.3481), (2.6910, 0.6924), 600.0),
    _Region(220.0, (4.1875, 3.9382), (2.1519, 2.3481), (2.6910, 0.6924), 80.0),
    _Region(400.0, (20.3926, -12.2569), (8.9496, -4.4597), (7.1089, -3.8045), 143.0),
    _Region(600.0, (39.7027, -32.6166), (22.3512, -18.5856), (11.2494, -8.0298), 143.0),
    _Region(670.0, (19.0957, -9.8672), (9.9839, -4.9324), (5.3197, -1.4836), 143.0),
    _Region(771.0, (29.2766, -23.6027, 5.5242, -2.5514), (22.3459, -17.2473, -2.0834, 0.9783),
            _LOWER_MANTLE_DENSITY, 312.0),
    _Region(2741.0, (24.9520, -40.4673, 51.4832, -26.6419), (11.1671, -13.7818, 17.4575, -9.2777),
            _LOWER_MANTLE_DENSITY, 312.0),
    _Region(2891.0, (15.3891, -5.3181, 5.5242, -2.5514), (6.9254, 1.4672, -2.0834, 0.9783),
            _LOWER_MANTLE_DENSITY, 312.0),
    _Region(5149.5, (11.0487, -4.0362, 4.8023, -13.5732), (0.0,), (12.5815, -1.2638, -3.6426, -5.5281), 0.0),
    _Region(6371.0, (11.2622, 0.0, -6.3640), (3.6678, 0.0, -4.4475), (13.0885, 0.0, -8.8381), 84.6, 1327.7),
)  # fmt: skip


def prem(ocean: bool) -> Profile:
    """Without the ocean, the upper crust takes the place of the 3 km of water."""
    blocks = []
    top_km = 0.0
    for region in (_OCEAN, *_BELOW_THE_OCEAN) if ocean else _BELOW_THE_OCEAN:
        inside = np.arange(top_km // _ROW_SPACING_KM + 1, region.bottom_km / _ROW_SPACING_KM) * _ROW_SPACING_KM
        depth_km = np.array([top_km, *(inside if len(region.vp_km_s) > 1 else ()), region.bottom_km])
        vp, vs, density = (polyval(1 - depth_km / _RADIUS_KM, coefficients) for coefficients in region[1:4])
        shear_share = 4 * vs**2 / (3 * vp**2)
        qp = 1 / ((1 - shear_share) / region.q_bulk + shear_share / (region.q_shear or np.inf))
        blocks.append([depth_km, vp, vs, density, qp, np.full_like(vp, region.q_shear)])
        top_km = region.bottom_km
    # Rounding keeps the model's hash the same on machines whose last bits differ.
    depth_km, vp, vs, density, qp, qs = np.hstack(blocks).round(8)
    boundaries = {"mantle": 24.4, "outer-core": 2891.0, "inner-core": 5149.5}
    return Profile(
        depth_km=depth_km,
        vp_km_s=vp,
        vs_km_s=vs,
        density_g_cm3=density,
        qp=qp.round(3),
        qs=qs,
        vph_km_s=vp,
        vsh_km_s=vs,
        eta=np.ones_like(vp),
        boundary_depths_km=boundaries,
    )

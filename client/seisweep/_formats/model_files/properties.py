"""What follows from a model's columns: the properties that a file leaves out, and other ways to state them."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Columns = dict[str, Floats]

EARTH_RADIUS_KM = 6371.0
ANISOTROPY = ("vph_km_s", "vsh_km_s", "eta")

# The Nafe-Drake curve as Brocher (2005, BSSA 95, equation 1) fits it, for vp from 1.5 to 8.5 km/s.
_NAFE_DRAKE = (0.0, 1.6612, -0.4721, 0.0671, -0.0043, 0.000106)
_BIRCH_SLOPE = 0.32  # g/cm3 for each km/s
_WATER_DENSITY_G_CM3 = 1.02


def tidy(values: Floats) -> Floats:
    """Without the noise that a change of units leaves in the last digits."""
    return np.array([float(f"{value:.13g}") for value in values])


def density_from_vp(vp_km_s: Floats, vs_km_s: Floats) -> Floats:
    rock = np.polynomial.polynomial.polyval(vp_km_s.clip(1.5, 8.5), _NAFE_DRAKE)
    rock += _BIRCH_SLOPE * (vp_km_s - 8.5).clip(min=0)
    return np.where((vs_km_s == 0) & (vp_km_s < 2), _WATER_DENSITY_G_CM3, rock.round(4))


def inverse(quality: Floats) -> Floats:
    """Q from 1/Q or the reverse. Either way, 0 means no loss."""
    return np.divide(1, quality, out=np.zeros_like(quality), where=quality != 0)


def shear_share(columns: Columns) -> Floats:
    """The part of a P wave's strain energy that is in shear, from the Voigt averages of the moduli."""
    c, l = columns["vp_km_s"] ** 2, columns["vs_km_s"] ** 2
    a, n = columns.get("vph_km_s", columns["vp_km_s"]) ** 2, columns.get("vsh_km_s", columns["vs_km_s"]) ** 2
    f = columns.get("eta", 1.0) * (a - 2 * l)
    shear, bulk = (a + c - 2 * f + 5 * n + 6 * l) / 15, (4 * (a + f - n) + c) / 9
    return np.where(l > 0, 4 * shear * inverse(3 * bulk + 4 * shear), 0.0)


def qp_from_bulk(columns: Columns, q_bulk: Floats) -> Floats:
    share = shear_share(columns)
    return tidy(inverse(share * inverse(columns["qs"]) + (1 - share) * inverse(q_bulk)))


def bulk_from_qp(columns: Columns) -> Floats:
    """Q-kappa. It is negative where Qp is above what the loss in shear alone allows."""
    share = shear_share(columns)
    return inverse((inverse(columns["qp"]) - share * inverse(columns["qs"])) / (1 - share))


def shells(thickness_km: Floats) -> tuple[Floats, NDArray[np.intp]]:
    """Layers on the Earth, the last reaching its centre: the depth of each row of the profile, and its layer."""
    edges_km = tidy(np.concatenate([[0.0], np.cumsum(thickness_km[:-1]), [EARTH_RADIUS_KM]]))
    return np.repeat(edges_km, 2)[1:-1], np.repeat(np.arange(len(thickness_km)), 2)

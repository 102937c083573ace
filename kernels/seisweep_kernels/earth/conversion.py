"""One kind of one-dimensional model as the other."""

import numpy as np

from seisweep_kernels.earth.layers import Layers
from seisweep_kernels.earth.materials import MATERIAL_COLUMNS, ImpossibleModelError
from seisweep_kernels.earth.profile import Profile

EARTH_RADIUS_KM = 6371.0

_THINNEST_KM = 1e-9
_MOST_STEPS = 2000  # from one row of a profile to the next
_Q_WEIGHT = 0.05  # a change of Q asks for this share of the steps that the same change of a speed does


def profile_from_layers(layers: Layers, radius_km: float = EARTH_RADIUS_KM) -> Profile:
    """The layers as shells of a planet, whose half-space reaches the centre."""
    tops_km = np.concatenate([[0.0], np.cumsum(layers.thickness_km[:-1])])
    if tops_km[-1] >= radius_km:
        raise ImpossibleModelError(f"layers {tops_km[-1]:g} km deep do not fit on a sphere of {radius_km:g} km")
    return Profile(
        depth_km=np.repeat(np.append(tops_km, radius_km), 2)[1:-1],
        boundary_depths_km={},
        reference_period_s=layers.reference_period_s,
        **{name: np.repeat(getattr(layers, name), 2) for name in MATERIAL_COLUMNS},
    )


def layers_from_profile(profile: Profile, bottom_km: float | None = None, largest_change: float = 0.002) -> Layers:
    """The profile as a staircase, without flattening, over a half-space like the material just above `bottom_km`.

    The bottom is at most the top of a fluid core, or else the centre. Across a layer, no speed or density changes by
    more than `largest_change` of its mean between the two rows, and a uniform stretch is one layer.
    """
    bottom_km = min(_mantle_bottom_km(profile), np.inf if bottom_km is None else max(bottom_km, _THINNEST_KM))
    depth_km = profile.depth_km
    rows = np.flatnonzero((np.diff(depth_km) > 0) & (depth_km[:-1] < bottom_km))
    span_km = np.minimum(depth_km[rows + 1], bottom_km) - depth_km[rows]
    reach = span_km / np.diff(depth_km)[rows]
    columns = np.array([getattr(profile, name) for name in MATERIAL_COLUMNS])
    upper, lower = columns[:, rows], columns[:, rows + 1]

    is_q = np.isin(MATERIAL_COLUMNS, ("qp", "qs"))[:, None]
    change = np.abs(lower - upper) / np.maximum(0.5 * (upper + lower), 1e-300) * np.where(is_q, _Q_WEIGHT, 1.0)
    steps = np.ceil(np.clip(change.max(axis=0) * reach / largest_change, 1, _MOST_STEPS)).astype(int)
    interval = np.repeat(np.arange(len(rows)), steps)
    middle = (np.arange(len(interval)) - (np.cumsum(steps) - steps)[interval] + 0.5) / steps[interval]
    thickness_km = np.append((span_km / steps)[interval], 0.0)
    interval = np.append(interval, interval[-1])
    share = np.append(middle, 1.0) * reach[interval]

    upper, lower = upper[:, interval], lower[:, interval]
    values = upper + share * (lower - upper)
    # Q is linear between rows, unless one of them has no loss: then 1/Q is.
    lossy_share = np.where(upper > 0, 1 - share, share)
    fading = np.divide(upper + lower, lossy_share, out=np.zeros_like(values), where=lossy_share > 0)
    values = np.where(is_q & (upper * lower == 0), fading, values)

    starts = np.flatnonzero(np.diff(values, prepend=-1.0).any(axis=0))
    return Layers(
        thickness_km=np.append(np.add.reduceat(thickness_km, starts)[:-1], 0.0),
        reference_period_s=profile.reference_period_s,
        **dict(zip(MATERIAL_COLUMNS, np.ascontiguousarray(values[:, starts]), strict=True)),
    )


def _mantle_bottom_km(profile: Profile) -> float:
    """A core is a fluid under a solid that reaches into the inner half of the radius."""
    fluid = profile.vs_km_s == 0
    for top in np.flatnonzero(fluid[1:] & ~fluid[:-1]) + 1:
        last = top + np.argmin(np.append(fluid[top:], False)) - 1
        if profile.depth_km[top] > 0 and profile.depth_km[last] > 0.5 * profile.radius_km:
            return float(profile.depth_km[top])
    return profile.radius_km

"""Changes to a profile or to layers: a property in a part of the model, or the place of a boundary."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from seisweep_kernels.arrays import Floats
from seisweep_kernels.earth.layers import Layers
from seisweep_kernels.earth.materials import MATERIAL_COLUMNS, ImpossibleModelError
from seisweep_kernels.earth.profile import Profile

Change = Callable[[Floats], Floats | float]

# A change of vp or vs applies to the horizontal speed too, so that an isotropic model stays isotropic.
_COLUMNS_OF = {
    "vp": ("vp_km_s", "vph_km_s"),
    "vs": ("vs_km_s", "vsh_km_s"),
    "density": ("density_g_cm3",),
    "qp": ("qp",),
    "qs": ("qs",),
    "vph": ("vph_km_s",),
    "vsh": ("vsh_km_s",),
    "eta": ("eta",),
}
PROPERTIES = tuple(_COLUMNS_OF)
_OF_SOLIDS_ONLY = ("vs", "qs", "vph", "vsh", "eta")
_PROFILE_COLUMNS = ("depth_km", *MATERIAL_COLUMNS)


def change_profile(
    profile: Profile, name: str, top_km: float, bottom_km: float, change: Change, exponents: dict[str, float]
) -> Profile:
    """Change one property between two depths, with a jump at each end. `exponents` is as for `_change_rows`."""
    if not 0 <= top_km < bottom_km <= profile.radius_km:
        raise ImpossibleModelError(
            f"depths {top_km:g} to {bottom_km:g} km must rise and lie within 0 to {profile.radius_km:g} km"
        )
    rows = _rows(profile)
    inside = _cut(rows, top_km, bottom_km)
    columns = dict(zip(_PROFILE_COLUMNS, inside.T, strict=True))
    _change_rows(columns, name, change, exponents, f"from {top_km:g} to {bottom_km:g} km")
    return _with_rows(profile, np.vstack([_cut(rows, 0.0, top_km), inside, _cut(rows, bottom_km, profile.radius_km)]))


def change_layers(layers: Layers, name: str, layer: int | None, change: Change, exponents: dict[str, float]) -> Layers:
    """Change a property or the thickness of one layer, counted from 1, or of all."""
    count = len(layers.thickness_km) - (name == "thickness")
    if layer is not None and not 1 <= layer <= count:
        raise ImpossibleModelError(f"layer {layer} has no {name}: the model has {count} that do, counted from 1")
    chosen = slice(count) if layer is None else slice(layer - 1, layer)
    columns = {column: getattr(layers, column).copy() for column in ("thickness_km", *MATERIAL_COLUMNS)}
    if name == "thickness":
        columns["thickness_km"][chosen] = change(layers.thickness_km[chosen])
    else:
        place = "in the layers" if layer is None else f"in layer {layer}"
        _change_rows({column: values[chosen] for column, values in columns.items()}, name, change, exponents, place)
    return replace(layers, **columns)


def _change_rows(
    columns: dict[str, Floats], name: str, change: Change, exponents: dict[str, float], place: str
) -> None:
    """Change a property in place; fluids stay fluid. A property in `exponents` follows as (new / old) ** power."""
    chosen = (columns["vs_km_s"] > 0) | (name not in _OF_SOLIDS_ONLY)
    if not chosen.any():
        raise ImpossibleModelError(f"{name} cannot change {place}, where all is fluid")
    old = columns[_COLUMNS_OF[name][0]][chosen]
    if name in ("qp", "qs") and np.any(change(old) != change(old + 1)):  # not a plain replacement
        if not old.any():
            raise ImpossibleModelError(f"the model has no {name} {place}: it can only be set")
        chosen[chosen] = old > 0  # no loss stays no loss
        old = old[old > 0]
    for column in _COLUMNS_OF[name]:
        columns[column][chosen] = change(columns[column][chosen])
    new = columns[_COLUMNS_OF[name][0]][chosen]
    if name != "eta" and (faulty := ~(new > 0) & (old > 0)).any():
        raise ImpossibleModelError(f"{name} would be {new[faulty][0]:g} {place}; it must be positive")
    for follower, exponent in exponents.items():
        for column in _COLUMNS_OF[follower]:
            columns[column][chosen] *= (new / old) ** exponent


def move_discontinuity(profile: Profile, old_km: float, new_km: float) -> Profile:
    """The side that grows keeps its value at the discontinuity; the other side is cut back."""
    depth_km = profile.depth_km
    jumps_km = np.unique(depth_km[1:][np.diff(depth_km) == 0])
    jumps_km = jumps_km[(jumps_km > 0) & (jumps_km < profile.radius_km)]
    if old_km not in jumps_km:
        known = ", ".join(f"{jump:g}" for jump in jumps_km) or "none"
        raise ImpossibleModelError(f"no discontinuity lies at {old_km:g} km (the model's: {known})")
    ceiling_km = jumps_km[jumps_km < old_km].max(initial=0.0)
    floor_km = jumps_km[jumps_km > old_km].min(initial=profile.radius_km)
    if not ceiling_km < new_km < floor_km:
        raise ImpossibleModelError(
            f"the discontinuity at {old_km:g} km cannot move to {new_km:g} km: "
            f"it must stay between its neighbours at {ceiling_km:g} and {floor_km:g} km"
        )
    rows = _rows(profile)
    above, below = _cut(rows, 0.0, min(old_km, new_km)), _cut(rows, max(old_km, new_km), profile.radius_km)
    extension = (above[-1:] if new_km > old_km else below[:1]).copy()
    extension[:, 0] = new_km
    moved = _with_rows(profile, np.vstack([above, below] if new_km == old_km else [above, extension, below]))
    boundaries = {name: new_km if at == old_km else at for name, at in profile.boundary_depths_km.items()}
    return replace(moved, boundary_depths_km=boundaries)


def _rows(profile: Profile) -> Floats:
    return np.array([getattr(profile, name) for name in _PROFILE_COLUMNS]).T


def _with_rows(profile: Profile, rows: Floats) -> Profile:
    return replace(profile, **dict(zip(_PROFILE_COLUMNS, rows.T.copy(), strict=True)))


def _cut(rows: Floats, top_km: float, bottom_km: float) -> Floats:
    """A copy of the rows from just under one depth to just over another."""
    if top_km == bottom_km:
        return rows[:0].copy()
    first = int(np.searchsorted(rows[:, 0], top_km, side="right"))
    end = int(np.searchsorted(rows[:, 0], bottom_km, side="left"))
    top, bottom = _between(rows[first - 1], rows[first], top_km), _between(rows[end], rows[end - 1], bottom_km)
    return np.vstack([top, rows[first:end], bottom])


def _between(near: Floats, far: Floats, depth_km: float) -> Floats:
    share = (depth_km - near[0]) / (far[0] - near[0])
    row = near + share * (far - near)
    row[0] = depth_km
    for column in (_PROFILE_COLUMNS.index("qp"), _PROFILE_COLUMNS.index("qs")):
        if share > 0 and (near[column] == 0) != (far[column] == 0):  # towards no loss, it is 1/Q that is linear
            row[column] = far[column] / share if near[column] == 0 else near[column] / (1 - share)
    return row

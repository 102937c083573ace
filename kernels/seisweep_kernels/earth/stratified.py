"""One-dimensional models as block structures."""

from dataclasses import replace

import numpy as np

from seisweep_kernels.earth.blocks import PROPERTY_COLUMNS, Block, Blocks, Level, Polynomial, Property, Sphere, Surface
from seisweep_kernels.earth.layers import Layers
from seisweep_kernels.earth.profile import Profile

_BOUNDARY_NAMES = {"mantle": "moho", "outer-core": "cmb", "inner-core": "icb"}
_CAP = 1e-4  # of the radius: within it a gradient is rounded off, since at the centre it would have no direction
_FREE_SPACE = Block("free-space", (((0, -1),),))


def blocks_from_layers(layers: Layers, extent_km: float) -> Blocks:
    """The bounds lie `extent_km` from the origin sideways, and as far beneath the top of the half-space."""
    tops_km = np.append(0.0, np.cumsum(layers.thickness_km[:-1]))
    surfaces = [Surface(f"interface-{i}" if i else "surface", Level(top_km)) for i, top_km in enumerate(tops_km)]
    blocks = [
        Block(
            f"layer-{row + 1}",
            (((row, 1), (row + 1, -1))[: len(tops_km) - row],),
            {name: Property(float(getattr(layers, column)[row])) for name, column in PROPERTY_COLUMNS.items()},
        )
        for row in range(len(tops_km))
    ]
    return Blocks(
        lower=(-extent_km, -extent_km, -extent_km),
        upper=(extent_km, extent_km, tops_km[-1] + extent_km),
        surfaces=tuple(surfaces),
        blocks=(_FREE_SPACE, *blocks),
        reference_period_s=layers.reference_period_s,
        is_stratified=True,
        aliases={f"{top_km:g}": surface.name for top_km, surface in zip(tops_km, surfaces, strict=True)},
    )


def blocks_from_profile(profile: Profile, flat_extent_km: float | None = None) -> Blocks:
    """A shell for each pair of rows, and a block between each two jumps. With an extent, the shells lie flat."""
    depth_km, radius_km = profile.depth_km, profile.radius_km
    materials = np.array([profile.vp_km_s, profile.vs_km_s, profile.density_g_cm3])
    rows = np.flatnonzero(np.diff(depth_km) > 0)
    named = {at_km: _BOUNDARY_NAMES.get(name, name) for name, at_km in profile.boundary_depths_km.items()}
    surfaces: list[Surface] = []
    blocks, aliases, count = [_FREE_SPACE], {}, 0
    for shell, row in enumerate(rows.tolist()):
        top_km, name = float(depth_km[row]), ""
        if shell == 0 or (materials[:, row] != materials[:, rows[shell - 1] + 1]).any():
            name, count = named.get(top_km, f"{top_km:g}") if shell else "surface", count + 1
            aliases[f"{top_km:g}"] = name
        surfaces.append(Surface(name, Level(top_km)))
        properties = {name: _between_rows(profile, column, row) for name, column in PROPERTY_COLUMNS.items()}
        blocks.append(Block(f"layer-{count}", (((shell, 1), (shell + 1, -1))[: len(rows) - shell],), properties))
    if flat_extent_km is None:
        _round_centre(surfaces, blocks, radius_km, _CAP * (radius_km - depth_km[rows[-1]]))
    north, east = (flat_extent_km, flat_extent_km) if flat_extent_km else (90.0, 180.0)
    return Blocks(
        coordinates="cartesian" if flat_extent_km else "geographic",
        radius_km=radius_km,
        lower=(-north, -east, -radius_km),
        upper=(north, east, radius_km),
        surfaces=tuple(surfaces),
        blocks=tuple(blocks),
        reference_period_s=profile.reference_period_s,
        is_stratified=True,
        aliases=aliases,
    )


def _between_rows(profile: Profile, column: str, row: int) -> Property:
    """Linear in depth; towards a row without loss, it is 1/Q that is."""
    (top_km, bottom_km), (upper, lower) = profile.depth_km[row : row + 2], getattr(profile, column)[row : row + 2]
    if upper == lower:
        return Property(float(upper))
    power = -1.0 if upper * lower == 0 else 1.0
    upper, lower = (value**power if value else 0.0 for value in (upper, lower))
    line = Polynomial.of((0.0, 0.0, top_km), constant=upper, z=(lower - upper) / (bottom_km - top_km))
    return Property(base=line, power=power)


def _round_centre(surfaces: list[Surface], blocks: list[Block], radius_km: float, cap_km: float) -> None:
    """Replace the cone that a gradient makes at the centre by the paraboloid that touches it at `cap_km`."""
    last, properties = blocks[-1], {}
    for name, given in last.properties.items():
        if isinstance(line := given.base, Polynomial):
            slope = line.factors[3]
            centre = line.factors[0] + slope * (radius_km - cap_km / 2 - line.origin[2])
            given = replace(given, base=Polynomial.of((0.0, 0.0, radius_km), constant=centre, zz=-slope / 2 / cap_km))
        properties[name] = given
    if properties != last.properties:
        blocks[-1] = replace(last, parts=((*last.parts[0], (len(surfaces), 1)),))
        blocks.append(Block(last.name, (((len(surfaces), -1),),), properties))
        surfaces.append(Surface("", Sphere((0.0, 0.0, radius_km), cap_km)))

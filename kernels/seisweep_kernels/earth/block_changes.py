"""Changes to a block model: a property of its blocks, or the place of a surface. Grids are shared, never copied."""

from dataclasses import replace

import numpy as np

from seisweep_kernels.earth.blocks import Blocks, DepthMap, Level, Plane, Point, Polynomial, Property, Shape, Sphere
from seisweep_kernels.earth.changes import Change
from seisweep_kernels.earth.materials import ImpossibleModelError

SURFACE_PROPERTIES = ("depth", "x", "y", "radius", "dip", "dip_azimuth")

_ANCHORS = {Plane: "point", Sphere: "centre", Polynomial: "origin"}
_NUMBERS = {"depth": "depth_km", "radius": "radius_km", "dip": "dip_deg", "dip_azimuth": "dip_azimuth_deg"}


def _applied(change: Change, value: float) -> float:
    return float(np.asarray(change(np.array([value]))).item())


def _affine(change: Change, offset: float, factor: float) -> tuple[float, float]:
    """What the change makes of offset + factor x anything."""
    return _applied(change, offset), factor * (_applied(change, 1.0) - _applied(change, 0.0))


def change_property(model: Blocks, block_name: str | None, name: str, change: Change) -> Blocks:
    """In one block or in all. What is tied to the property follows it; a fluid stays fluid, and no loss stays none."""
    is_set = _applied(change, 0.0) == _applied(change, 1.0)
    blocks, changed = list(model.blocks), False
    for index, block in enumerate(blocks):
        given = block.properties.get(name, Property())
        is_fluid = block.properties.get("vs") == Property() and name in ("vs", "qs")
        if block.properties and block_name in (None, block.name) and not is_fluid and (is_set or given != Property()):
            offset, factor = _affine(change, given.offset, given.factor)
            new = replace(given, offset=offset, factor=factor) if factor and given.base else Property(offset)
            if new == Property():
                raise ImpossibleModelError(f"{name} would be 0 in the block {block.name!r}; it must be positive")
            blocks[index], changed = replace(block, properties=block.properties | {name: new}), True
    if not changed:
        place = "the model" if block_name is None else f"the block {block_name!r}"
        raise ImpossibleModelError(f"{place} has no {name} to change")
    return replace(model, blocks=tuple(blocks))


def change_surface(model: Blocks, surface_name: str, name: str, change: Change) -> Blocks:
    """x, y and depth are those of a plane's point, a sphere's centre or a quadric's origin."""
    surfaces = tuple(
        replace(surface, shape=_changed(model, surface.shape, name, change))
        if surface.name == surface_name
        else surface
        for surface in model.surfaces
    )
    return replace(model, surfaces=surfaces)


def _changed(model: Blocks, shape: Shape, name: str, change: Change) -> Shape:
    if isinstance(shape, DepthMap) and name == "depth":
        return DepthMap(shape.grid, *_affine(change, shape.offset_km, shape.factor))
    if hasattr(shape, field := _NUMBERS.get(name, "")):
        return replace(shape, **{field: _applied(change, getattr(shape, field))})  # type: ignore[arg-type]
    if isinstance(shape, Level | DepthMap) or name not in ("x", "y", "depth"):
        raise ImpossibleModelError(f"that kind of surface has no {name}")
    x, y, z = getattr(shape, field := _ANCHORS[type(shape)])
    if name == "depth":
        z = (
            model.radius_km - _applied(change, model.radius_km - z)
            if model.coordinates == "spherical"
            else _applied(change, z)
        )
    point: Point = (_applied(change, x) if name == "x" else x, _applied(change, y) if name == "y" else y, z)
    return replace(shape, **{field: point})  # type: ignore[arg-type]

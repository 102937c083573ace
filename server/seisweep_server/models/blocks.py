"""3-D block structures."""

from typing import Any

import numpy as np

from seisweep_kernels.earth import blocks
from seisweep_kernels.earth.block_changes import SURFACE_PROPERTIES, change_property, change_surface
from seisweep_kernels.earth.blocks import PROPERTY_COLUMNS, TERMS, Blocks, Point
from seisweep_kernels.earth.changes import Change
from seisweep_kernels.earth.conversion import EARTH_RADIUS_KM
from seisweep_kernels.earth.coordinates import AXES
from seisweep_kernels.earth.materials import ImpossibleModelError
from seisweep_proto.arrays import pack_array, unpack_array
from seisweep_proto.fields import enum_word, enum_words
from seisweep_proto.v1 import blocks_pb2 as pb
from seisweep_proto.v1 import sweep_pb2
from seisweep_server.errors import choices

BOUNDARIES = SURFACE_PROPERTIES


def point_of(position: pb.Position) -> Point:
    return position.x, position.y, position.z


def decode(message: pb.Blocks) -> Blocks:
    if (coordinates := enum_word(message, "coordinates", "cartesian")) not in AXES:
        raise ImpossibleModelError(f"coordinates must be one of {', '.join(AXES)}")
    if coordinates == "cartesian" and message.HasField("radius_km"):
        raise ImpossibleModelError("radius_km is for geographic and spherical coordinates")
    surfaces = {surface.name: index for index, surface in enumerate(message.surfaces)}
    return Blocks(
        coordinates=coordinates,
        radius_km=message.radius_km if message.HasField("radius_km") else EARTH_RADIUS_KM,
        lower=point_of(message.lower),
        upper=point_of(message.upper),
        surfaces=tuple(blocks.Surface(surface.name, _shape(surface)) for surface in message.surfaces),
        blocks=tuple(_block(block, surfaces) for block in message.blocks),
        reference_period_s=message.reference_period_s if message.HasField("reference_period_s") else 1.0,
    )


def _shape(surface: pb.Surface) -> blocks.Shape:
    place = f"surface {surface.name!r}"
    match surface.WhichOneof("shape"):
        case "depth_km":
            return blocks.Level(surface.depth_km)
        case "plane":
            return blocks.Plane(point_of(surface.plane.point), surface.plane.dip_deg, surface.plane.dip_azimuth_deg)
        case "sphere":
            return blocks.Sphere(point_of(surface.sphere.centre), surface.sphere.radius_km)
        case "quadric":
            return _polynomial(surface.quadric, place)
        case "depth_map":
            return blocks.DepthMap(_grid(surface.depth_map, place))
    raise ImpossibleModelError(f"{place} has no shape")


def _polynomial(message: pb.Polynomial, place: str) -> blocks.Polynomial:
    if len(message.factors) > len(TERMS):
        raise ImpossibleModelError(f"{place}: a polynomial has at most {len(TERMS)} factors")
    return blocks.Polynomial.of(point_of(message.origin), **dict(zip(TERMS, message.factors, strict=False)))


def _grid(message: pb.Grid, place: str) -> blocks.Grid:
    x, y, z = (np.array(nodes or [0.0]) for nodes in (message.x, message.y, message.z))
    try:
        return blocks.Grid((x, y, z), unpack_array(message.values))
    except ValueError as error:
        raise ImpossibleModelError(f"{place}: {error}") from None


def _block(message: pb.Block, surfaces: dict[str, int]) -> blocks.Block:
    place, parts = f"block {message.name!r}", []
    for part in message.parts:
        sides = [*((name, 1) for name in part.positive), *((name, -1) for name in part.negative)]
        for name in (name for name, _ in sides if name not in surfaces):
            raise ImpossibleModelError(f"{place}: there is no surface {name!r}; {choices(name, surfaces)}")
        parts.append(tuple((surfaces[name], side) for name, side in sides))
    properties = {
        name: _property(getattr(message, column), f"{place}: {column}")
        for name, column in PROPERTY_COLUMNS.items()
        if message.HasField(column)  # type: ignore[arg-type]
    }
    return blocks.Block(message.name, tuple(parts) or ((),), properties)


def _property(message: pb.BlockProperty, place: str) -> blocks.Property:
    kind, base = message.WhichOneof("base"), None
    if kind is not None:
        given = getattr(message, kind)
        base = given if kind == "tied_to" else (_grid if kind == "grid" else _polynomial)(given, place)
    factor = message.factor if message.HasField("factor") else 1.0
    return blocks.Property(message.offset, base, factor, -0.5 if kind == "squared_slowness" else 1.0)


def encode(model: Blocks) -> pb.Blocks:
    message = pb.Blocks(lower=_position(model.lower), upper=_position(model.upper))
    if model.coordinates != "cartesian":
        message.coordinates = enum_words(pb.Coordinates.DESCRIPTOR)[model.coordinates]  # type: ignore[assignment]
    if model.radius_km != EARTH_RADIUS_KM:
        message.radius_km = model.radius_km
    if model.reference_period_s != 1:
        message.reference_period_s = model.reference_period_s
    for surface in model.surfaces:
        message.surfaces.add(name=surface.name, **_shape_fields(surface.shape))
    for block in model.blocks:
        entry = message.blocks.add(name=block.name)
        for part in block.parts if block.parts != ((),) else ():
            positive, negative = ([model.surfaces[s].name for s, side in part if side == sign] for sign in (1, -1))
            entry.parts.add(positive=positive, negative=negative)
        for name, given in block.properties.items():
            _write_property(getattr(entry, PROPERTY_COLUMNS[name]), given)
    return message


def _position(point: Point) -> pb.Position:
    return pb.Position(x=point[0] + 0.0, y=point[1] + 0.0, z=point[2] + 0.0)


def _polynomial_message(polynomial: blocks.Polynomial) -> pb.Polynomial:
    return pb.Polynomial(origin=_position(polynomial.origin), factors=polynomial.factors)


def _grid_message(grid: blocks.Grid, offset: float = 0.0, factor: float = 1.0) -> pb.Grid:
    x, y, z = (nodes[: len(nodes) if len(nodes) > 1 else 0].tolist() for nodes in grid.axes)
    values = grid.values if (offset, factor) == (0, 1) else offset + factor * grid.values
    return pb.Grid(x=x, y=y, z=z, values=pack_array(values))


def _shape_fields(shape: blocks.Shape) -> dict[str, Any]:
    match shape:
        case blocks.Level(depth_km):
            return {"depth_km": depth_km}
        case blocks.Plane(point, dip_deg, dip_azimuth_deg):
            return {"plane": pb.Plane(point=_position(point), dip_deg=dip_deg, dip_azimuth_deg=dip_azimuth_deg)}
        case blocks.Sphere(centre, radius_km):
            return {"sphere": pb.Sphere(centre=_position(centre), radius_km=radius_km)}
        case blocks.DepthMap(grid, offset_km, factor):
            return {"depth_map": _grid_message(grid, offset_km, factor)}
    return {"quadric": _polynomial_message(shape)}


def _write_property(message: pb.BlockProperty, given: blocks.Property) -> None:
    message.CopyFrom(pb.BlockProperty(offset=given.offset, factor=None if given.factor == 1 else given.factor))
    if isinstance(given.base, str):
        message.tied_to = given.base
    elif isinstance(given.base, blocks.Grid):
        message.grid.CopyFrom(_grid_message(given.base))
    elif given.base is not None:
        (message.polynomial if given.power == 1 else message.squared_slowness).CopyFrom(_polynomial_message(given.base))


def change(model: Blocks, target: sweep_pb2.ModelProperty, change: Change) -> Blocks:
    known = (*PROPERTY_COLUMNS, *BOUNDARIES)
    if target.property not in known:
        raise ImpossibleModelError(f"this model has no property {target.property!r}; {choices(target.property, known)}")
    kind = "surface" if target.property in BOUNDARIES else "block"
    for field, _ in target.ListFields():
        if field.name not in ("property", kind):
            raise ImpossibleModelError(f"in a block model {target.property} goes with {kind}, not with {field.name}")
    name = getattr(target, kind)
    names = [s.name for s in model.surfaces] if kind == "surface" else [b.name for b in model.blocks if b.properties]
    if name not in names and (name or kind == "surface"):
        raise ImpossibleModelError(f"the model has no {kind} {name!r} with a {target.property}; {choices(name, names)}")
    if kind == "surface":
        return change_surface(model, name, target.property, change)
    return change_property(model, name or None, target.property, change)

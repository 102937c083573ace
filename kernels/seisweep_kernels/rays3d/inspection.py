"""Looks through a block model for places where blocks overlap, none is defined, or the material cannot exist."""

import functools

import numpy as np

from seisweep_kernels.arrays import Flags, Floats
from seisweep_kernels.earth.blocks import PROPERTY_COLUMNS, Block, Blocks, DepthMap, Grid, Property
from seisweep_kernels.earth.coordinates import AXES, unit
from seisweep_kernels.earth.materials import ImpossibleModelError
from seisweep_kernels.rays3d.structure import MATERIAL, Structure, wrapped_longitudes

_POINTS = 1024  # within the bounds; a quarter as many lie just either side of each surface
_LIMITS = {"vp": (1e-6, 100.0), "vs": (0.0, 100.0), "density": (1e-6, 100.0), "qp": (0.0, np.inf), "qs": (0.0, np.inf)}
_HINTS = {"vp": ": is it in m/s?", "vs": ": is it in m/s?", "density": ": is it in kg/m3?"}


@functools.cache
def _even_points() -> Floats:
    """In the unit cube, by the additive recurrence of the root of x^4 = x + 1."""
    return (0.5 + np.arange(_POINTS)[:, None] / 1.2207440846057596 ** np.arange(1, 4)) % 1


def inspect(model: Blocks) -> None:
    """Raise `ImpossibleModelError` with a point where the model is at fault."""
    for block in model.blocks:
        for name in block.properties:
            _check_nodes(model, block, name)
    structure = Structure(model)
    places = [model.frame.to_space(model.lower + _even_points() * np.subtract(model.upper, model.lower))]
    with np.errstate(all="ignore"):
        for index in range(len(model.surfaces)):
            on = structure.project(index, places[0][: _POINTS // 4])
            step = 1e-9 * structure.size_km * unit(structure.jets(index, on)[:, 1:4])
            places += [on + step, on - step]
    points = np.concatenate(places)
    points = points[np.isfinite(points).all(axis=1)]
    coordinates = model.frame.from_space(points)
    points = points[((coordinates > model.lower) & (coordinates < model.upper)).all(axis=1)]

    positive = [structure.jets(surface, points)[:, 0] > 0 for surface in range(len(model.surfaces))]
    owners = np.full(len(points), -1)
    for index, block in enumerate(model.blocks):
        inside = np.zeros(len(points), bool)
        for part in block.parts:
            inside |= np.logical_and.reduce([positive[surface] == (side > 0) for surface, side in part], initial=True)
        for shared in np.flatnonzero(inside & (owners >= 0))[:1]:
            names = f"{model.blocks[owners[shared]].name!r} and {block.name!r}"
            raise ImpossibleModelError(f"the blocks {names} overlap at {model.frame.describe(points[shared])}")
        owners[inside] = index
        if block.properties and inside.any():
            _check_material(structure, block, points[inside])
    for lost in np.flatnonzero(owners < 0)[:1]:
        place = model.frame.describe(points[lost])
        raise ImpossibleModelError(f"no block is defined at {place}; if that is free space, give it a block too")
    for surface in model.surfaces:
        if isinstance(surface.shape, DepthMap):
            _check_cover(model, f"surface {surface.name!r}", surface.shape.grid, np.array([model.lower, model.upper]))


def _check_nodes(model: Blocks, block: Block, name: str) -> None:
    given = block.resolved(name)
    if isinstance(grid := given.base, Grid):
        for extreme, find in zip(grid.range, (np.argmin, np.argmax), strict=True):
            if _impossible(name, value := given.offset + given.factor * extreme):
                raise _refusal(block, name, value, grid.describe(int(find(grid.values)), model.frame))


def _impossible(name: str, values: Floats | float) -> Flags:
    least, most = _LIMITS[name]
    values = np.asarray(values)
    return ~((least <= values) & (values <= most)) | ((values > 0) & (values < 1) & name.startswith("q"))


def _refusal(block: Block, name: str, value: float, place: str, complaint: str = "") -> ImpossibleModelError:
    if not complaint and value > _LIMITS[name][1]:
        complaint = f"is too large{_HINTS[name]}"
    elif not complaint:
        complaint = "is below 1: is it 1/Q?" if value > 0 and name.startswith("q") else "is not possible"
    return ImpossibleModelError(f"block {block.name!r}: {PROPERTY_COLUMNS[name]} = {value:g} at {place} {complaint}")


def _check_material(structure: Structure, block: Block, places: Floats) -> None:
    """Between its nodes a spline may overshoot, so a grid is judged by its nodes alone."""
    model, describe = structure.model, structure.frame.describe
    first = structure.arrays.cells[structure.cell_owners.index(block), MATERIAL]
    values = {name: structure.jets(first + index, places)[:, 0] for index, name in enumerate(PROPERTY_COLUMNS)}
    for name in block.properties:
        if isinstance(grid := block.resolved(name).base, Grid):
            _check_cover(model, f"block {block.name!r}: {PROPERTY_COLUMNS[name]}", grid, model.frame.from_space(places))
        else:
            for row in np.flatnonzero(_impossible(name, values[name]))[:1]:
                raise _refusal(block, name, values[name][row], describe(places[row]))
    vp, vs = block.resolved("vp"), block.resolved("vs")
    too_fast = values["vs"] >= np.sqrt(0.75) * values["vp"]
    if too_fast.any() and not _nodes_are_stable(vp, vs):
        row, complaint = too_fast.argmax(), "must be below 0.866 vp, or the bulk modulus is not positive"
        raise _refusal(block, "vs", values["vs"][row], describe(places[row]), complaint)


def _nodes_are_stable(vp: Property, vs: Property) -> bool:
    if not (isinstance(vp.base, Grid) and isinstance(vs.base, Grid) and vp.base.values.shape == vs.base.values.shape):
        return False
    return bool((vs.offset + vs.factor * vs.base.values < 0.866 * (vp.offset + vp.factor * vp.base.values)).all())


def _check_cover(model: Blocks, label: str, grid: Grid, points: Floats) -> None:
    """A spline is not to be trusted far beyond its nodes."""
    for axis, (name, nodes) in enumerate(zip(AXES[model.coordinates], grid.axes, strict=True)):
        along = points[:, axis]
        if name == "longitude_deg":
            if len(wrapped_longitudes(nodes)[0]) > len(nodes):
                continue
            along = along - 360 * np.round((along - (nodes[0] + nodes[-1]) / 2) / 360)
        if len(nodes) > 1:
            low, high = 2 * nodes[0] - nodes[1], 2 * nodes[-1] - nodes[-2]
            for stray in along[(along < low) | (along > high)][:1]:
                raise ImpossibleModelError(
                    f"{label} is needed at {name} = {stray:g}, but its grid covers {nodes[0]:g} to {nodes[-1]:g}"
                )

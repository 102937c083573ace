"""A block model as the arrays that kernels read."""

import functools
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.compilation import entry_kernel, kernel
from seisweep_kernels.earth import blocks
from seisweep_kernels.earth.blocks import PROPERTY_COLUMNS, Blocks, Grid, Polynomial, Property
from seisweep_kernels.earth.coordinates import Frame, heading
from seisweep_kernels.rays3d import fields as f
from seisweep_kernels.rays3d.fields import Vector, field_jet, vector_at
from seisweep_kernels.rays3d.splines import Splines, fit

# The columns of a cell, which is a simple block. BLOCK is -1 in free space. MATERIAL is the first of five fields, in
# the order of PROPERTY_COLUMNS. The last faces of a cell that has a material are the model's bounds.
BLOCK, MATERIAL, FIRST_FACE, FACES = range(4)
VP, VS, DENSITY, QP = range(4)
# The columns of a face: its surface's field, the side on which the cell lies, and a cell on the other side, or -1.
FIELD, SIDE, NEIGHBOUR = range(3)
MOST_FACES = 62

_MARGIN = 1e-7  # of the model's size: the bounds lie this far out, so that what is on them is inside
_WRAPPED_NODES = 16


class Arrays(NamedTuple):
    fields: Floats  # the surfaces', the bounds', and then the materials'
    splines: Splines
    cells: Integers
    faces: Integers


class Structure:
    """Cells are also divided along the `watched` surfaces, so that rays stop on them even where nothing changes."""

    def __init__(self, model: Blocks, watched: Sequence[int] = ()) -> None:
        self.model, self.frame, self.size_km = model, model.frame, model.size_km
        self.grids: list[Grid] = []
        self.block_names = list(dict.fromkeys(block.name for block in model.blocks if block.properties))
        bounds = self._bounds()
        rows = [self._surface(shape) for shape in (*(surface.shape for surface in model.surfaces), *dict(bounds))]
        self.bound_sides = tuple((len(model.surfaces) + index, side) for index, (_, side) in enumerate(bounds))
        self.cell_owners: list[blocks.Block] = []
        cells: list[tuple[int, int, int, int]] = []
        faces: list[tuple[int, int]] = []
        owners: dict[tuple[int, int], int] = {}
        for block in model.blocks:
            number, material = self.block_names.index(block.name) if block.properties else -1, len(rows)
            rows += [self._property(block.resolved(name)) for name in PROPERTY_COLUMNS]
            for part in block.parts:
                cuts = [((surface, 1), (surface, -1)) for surface in watched if surface not in dict(part)]
                for more in itertools.product(*cuts):
                    sides = (*part, *more, *(self.bound_sides if block.properties else ()))
                    owners |= dict.fromkeys(sides, len(cells))
                    cells.append((number, material, len(faces), len(sides)))
                    faces += sides
                    self.cell_owners.append(block)
        self.arrays = Arrays(
            np.array(rows),
            _splines(tuple(self.grids), self.frame.is_flat),
            np.array(cells, np.int64),
            np.array([(*face, owners.get((face[0], -face[1]), -1)) for face in faces], np.int64).reshape(-1, 3),
        )

    def locate(self, places: Floats) -> Integers:
        """The cell at each place, or -1."""
        cells = np.full(len(places), -1)
        _locate_all(self.arrays, np.array(places, np.float64, order="C"), cells)
        return cells

    def blocks_of(self, cells: Integers) -> Integers:
        """-1 for free space, or for no cell."""
        return np.where(cells >= 0, self.arrays.cells[cells, BLOCK], -1)

    def jets(self, fields: Integers | int, places: Floats) -> Floats:
        jets = np.empty((len(places), 10))
        _jets(self.arrays, np.full(len(places), fields, np.int64), np.array(places, np.float64, order="C"), jets)
        return jets

    def material(self, cells: Integers, places: Floats, count: int = 3) -> Floats:
        """The first of vp, vs, density, qp and qs, as rows. Free space and no cell give zeros."""
        first = self.arrays.cells[cells, MATERIAL]
        return np.array([np.where(cells >= 0, self.jets(first + i, places)[:, 0], 0.0) for i in range(count)])

    def project(self, surface: int, places: Floats, along: Floats | None = None) -> Floats:
        """Places moved on to a surface, along its normal or along given vectors; NaN where that fails."""
        with np.errstate(all="ignore"):
            for _ in range(30):
                jets = self.jets(surface, places)
                way = jets[:, 1:4] if along is None else along
                shifts = way * (jets[:, 0] / (jets[:, 1:4] * way).sum(axis=1))[:, None]
                places, moving = places - shifts, np.abs(shifts).max(axis=1) > 1e-10 * self.size_km
                if not moving.any():
                    break
        return np.where(moving[:, None] | ~np.isfinite(places), np.nan, places)

    def _row(self, polynomial: Polynomial, in_space: bool = False, grid: Grid | None = None) -> Floats:
        row, frame = np.zeros(f.FIELD), self.frame
        row[f.ORIGIN : f.FACTORS], row[f.FACTORS : f.OFFSET] = polynomial.origin, polynomial.factors
        row[f.POWER], row[f.GRID] = 1, -1
        row[f.RADIUS], row[f.LONGITUDE] = frame.radius_km, frame.central_longitude_deg
        row[f.DOWNWARD] = -1 if frame.coordinates == "spherical" else 1
        terms = "".join(term for term, factor in zip(blocks.TERMS[1:], polynomial.factors[1:], strict=True) if factor)
        if grid is not None:
            self.grids += [] if grid in self.grids else [grid]
            row[f.GRID] = self.grids.index(grid)
            terms += "".join(term for term, nodes in zip("xyz", grid.axes, strict=True) if len(nodes) > 1) or "z"
        if terms and (in_space or frame.is_flat):
            row[f.ARGUMENTS] = f.SPACE
        elif terms:
            row[f.ARGUMENTS] = f.ANGLES_AND_DEPTH if terms.strip("z") else f.DEPTH
            grid_longitude = frame.central_longitude_deg if grid is None else (grid.axes[1][0] + grid.axes[1][-1]) / 2
            row[f.LONGITUDE] = grid_longitude
            row[f.ORIGIN + 1] -= 360 * round((row[f.ORIGIN + 1] - row[f.LONGITUDE]) / 360)
        return row

    def _property(self, given: Property) -> Floats:
        if given.base is None or given.factor == 0:
            return self._row(Polynomial.of(constant=given.offset))
        if isinstance(given.base, Grid):
            if (uniform := given.base.range[0]) == given.base.range[1]:
                return self._row(Polynomial.of(constant=given.offset + given.factor * uniform))
            row = self._row(Polynomial.of(constant=given.offset), grid=given.base)
            row[f.GRID_FACTOR] = given.factor
            return row
        assert isinstance(given.base, Polynomial)
        row = self._row(given.base)
        if given.power == 1:
            row[f.FACTORS : f.OFFSET] *= given.factor
            row[f.FACTORS] += given.offset
        else:
            row[f.OFFSET], row[f.FACTOR], row[f.POWER] = given.offset, given.factor, given.power
        return row

    def _surface(self, shape: blocks.Shape) -> Floats:
        frame = self.frame
        match shape:
            case blocks.Level(depth_km) if not frame.is_flat:
                return self._ball(np.zeros(3), depth_km - frame.radius_km)
            case blocks.Level(depth_km):
                return self._row(Polynomial.of((0.0, 0.0, depth_km), z=1.0))
            case blocks.Sphere(centre, radius_km):
                return self._ball(frame.to_space(np.array(centre)), radius_km)
            case blocks.Plane(point, dip_deg, dip_azimuth_deg):
                place = frame.to_space(np.array(point))
                x, y, z = heading(-dip_deg, dip_azimuth_deg) @ frame.local_axes(place)
                return self._row(Polynomial.of(tuple(place), x=x, y=y, z=z), in_space=True)
            case blocks.DepthMap(grid, offset_km, factor):
                top, down = (frame.radius_km, -1.0) if frame.coordinates == "spherical" else (0.0, 1.0)
                row = self._row(Polynomial.of(constant=top - offset_km, z=down), grid=grid)
                row[f.GRID_FACTOR], row[f.RELIEF] = -factor, 1.5 * abs(factor) * (grid.range[1] - grid.range[0])
                return row
        return self._row(shape)

    def _ball(self, centre: Floats, radius_km: float) -> Floats:
        """Positive outside, or inside if the radius is negative."""
        bend = 0.5 / radius_km
        return self._row(Polynomial.of(tuple(centre), constant=-radius_km / 2, xx=bend, yy=bend, zz=bend), True)

    def _bounds(self) -> list[tuple[blocks.Shape, int]]:
        model, frame, margin_km = self.model, self.frame, _MARGIN * self.size_km
        bounds: list[tuple[blocks.Shape, int]] = []
        for axis, term in enumerate("xyz"):
            for limit, side in ((model.lower[axis], 1), (model.upper[axis], -1)):
                if not frame.is_flat and axis == 2:
                    depth_km, side = (
                        (frame.radius_km - limit, -side) if frame.coordinates == "spherical" else (limit, side)
                    )
                    if depth_km + margin_km < frame.radius_km:
                        bounds.append((blocks.Level(depth_km - side * margin_km), side))
                elif frame.is_flat or not _is_open(frame, axis, limit, model.upper[axis] - model.lower[axis]):
                    margin = margin_km if frame.is_flat else np.degrees(margin_km / frame.radius_km)
                    origin = (0.0, 0.0 if frame.is_flat else frame.central_longitude_deg, 0.0)
                    constant = origin[axis] - limit + side * margin
                    bounds.append((Polynomial.of(origin, constant=constant, **{term: 1.0}), side))
        return bounds


def _is_open(frame: Frame, axis: int, limit_deg: float, span_deg: float) -> bool:
    """A pole is no bound, nor is a meridian if the model goes all the way round."""
    return span_deg > 359.99 if axis else limit_deg in ((0, 180) if frame.coordinates == "spherical" else (-90, 90))


def wrapped_longitudes(nodes: Floats) -> tuple[Floats, Integers]:
    """The nodes, continued periodically if they go round the planet, and the index that each has in the grid."""
    gap = 360 - (nodes[-1] - nodes[0])
    if len(nodes) < 3 or gap > 1.001 * np.diff(nodes).max():
        return nodes, np.arange(len(nodes))
    period = len(nodes) - (gap < 1e-6)
    turns, indices = np.divmod(np.arange(-_WRAPPED_NODES, period + _WRAPPED_NODES), period)
    return nodes[indices] + 360 * turns, indices


@functools.lru_cache(maxsize=2)
def _splines(grids: tuple[Grid, ...], is_flat: bool) -> Splines:
    """The cases of a sweep share their grids, and so their fit."""
    nodes: list[tuple[tuple[Floats, ...], Floats]] = []
    for grid in grids:
        (first, second, third), values = grid.axes, grid.values
        if not is_flat:
            second, indices = wrapped_longitudes(second)
            values = values[:, indices] if len(indices) > values.shape[1] else values
        nodes.append(((first, second, third), values))
    return fit(nodes)


@kernel
def _contains(model: Arrays, cell: int, place: Vector) -> bool:
    first = model.cells[cell, FIRST_FACE]
    for face in range(first, first + model.cells[cell, FACES]):
        if (
            not model.faces[face, SIDE] * field_jet(model.fields, model.splines, model.faces[face, FIELD], place)[0]
            >= 0
        ):
            return False
    return True


@kernel
def locate(model: Arrays, place: Vector, likely: int) -> int:
    for turn in range(-1, len(model.cells)):
        cell = likely if turn < 0 else turn
        if cell >= 0 and _contains(model, cell, place):
            return cell
    return -1


@entry_kernel("the search for blocks")
def _locate_all(model: Arrays, places: Floats, cells: Integers) -> None:
    for row in range(len(places)):
        cells[row] = locate(model, vector_at(places, row, 0), cells[row])


@entry_kernel("the fields of a block model")
def _jets(model: Arrays, fields: Integers, places: Floats, jets: Floats) -> None:
    for row in range(len(places)):
        jet = field_jet(model.fields, model.splines, fields[row], vector_at(places, row, 0))
        for index in range(10):
            jets[row, index] = jet[index]

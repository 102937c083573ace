"""Derivatives of a ray's time by the model, between fixed ends. By Fermat's principle the ray itself need not move."""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.earth.blocks import DepthMap, Grid
from seisweep_kernels.earth.coordinates import Frame
from seisweep_kernels.rays3d import records as r
from seisweep_kernels.rays3d.splines import axis_table, basis_at, interpolate_axis
from seisweep_kernels.rays3d.structure import MATERIAL, Structure, wrapped_longitudes

_NEGLIGIBLE = 1e-5  # of the largest derivative by a node
_GAUSS = np.polynomial.legendre.leggauss(3)
_SHARES = ((np.arange(4)[:, None] + (_GAUSS[0] + 1) / 2) / 4).ravel()  # a step spans up to three cells of a grid
_WEIGHTS = np.tile(_GAUSS[1], 4) / 8


class Derivative(NamedTuple):
    property: str  # vp or vs of a block, in s / (km/s), or depth of a surface, in s/km
    part: str
    whole: float  # for the same change everywhere
    nodes: Integers | None = None  # flat indices into a grid
    by_node: Floats | None = None


def time_derivatives(structure: Structure, path: Floats) -> Iterator[Derivative]:
    """From every record of one ray."""
    before, after = path[:-1], path[1:]
    in_cell = (before[:, r.CELL] == after[:, r.CELL]) & (before[:, r.LEG] == after[:, r.LEG])
    yield from _by_velocities(structure, before[in_cell], after[in_cell])
    crosses = before[:, r.LEG] != after[:, r.LEG]
    places, surfaces = r.vectors(before[crosses], r.PLACE), before[crosses, r.SURFACE].astype(np.int64)
    jumps = structure.frame.to_local(places, r.vectors(before[crosses] - after[crosses], r.SLOWNESS))[:, 2]
    for index in np.unique(surfaces):
        surface, rows = structure.model.surfaces[index], surfaces == index
        grid = surface.shape.grid if isinstance(surface.shape, DepthMap) else None
        yield _summed("depth", surface.name, grid, structure.frame, places[rows], jumps[rows])


def _by_velocities(structure: Structure, before: Floats, after: Floats) -> Iterator[Derivative]:
    spans_s, u = (after - before)[:, r.TIME, None], _SHARES[:, None]
    first, last = (r.vectors(ends, r.PLACE)[:, None] for ends in (before, after))
    early, late = ((spans_s * e[:, r.SPEED, None] ** 2 * r.vectors(e, r.SLOWNESS))[:, None] for e in (before, after))
    places = (first + (last - first) * u * u * (3 - 2 * u) + u * (1 - u) * ((1 - u) * early - u * late)).reshape(-1, 3)
    cells, waves = (np.repeat(before[:, column].astype(np.int64), len(_SHARES)) for column in (r.CELL, r.WAVE))
    terms = (
        -(spans_s * _WEIGHTS).ravel() / structure.jets(structure.arrays.cells[cells, MATERIAL] + waves, places)[:, 0]
    )
    groups = 2 * structure.blocks_of(cells) + waves
    for group in np.unique(groups):
        rows, name = groups == group, ("vp", "vs")[group % 2]
        owner = structure.cell_owners[cells[rows.argmax()]]
        grid = base if isinstance(base := owner.properties[name].base, Grid) else None
        yield _summed(name, owner.name, grid, structure.frame, places[rows], terms[rows])


@functools.lru_cache(maxsize=12)
def _cardinal(grid: Grid, axis: int, is_longitude: bool) -> tuple[Floats, Floats]:
    """An axis's table, and the coefficients of the spline that is 1 at each node and 0 at the others."""
    nodes = grid.axes[axis]
    extended, indices = wrapped_longitudes(nodes) if is_longitude else (nodes, np.arange(len(nodes)))
    table, coefficients = axis_table(extended), (indices[:, None] == np.arange(len(nodes))).astype(np.float64)
    interpolate_axis(coefficients, 0, extended, table)
    return table, np.pad(coefficients, ((0, 3), (0, 0)))


def _summed(name: str, part: str, grid: Grid | None, frame: Frame, places: Floats, terms: Floats) -> Derivative:
    if grid is None:
        return Derivative(name, part, float(terms.sum()))
    points, weights, used = frame.from_space(places), [], []
    for axis, nodes in enumerate(grid.axes):
        is_longitude, along = axis == 1 and not frame.is_flat, points[:, axis]
        if is_longitude:
            along = along - 360 * np.round((along - (nodes[0] + nodes[-1]) / 2) / 360)
        table, cardinal = _cardinal(grid, axis, is_longitude)
        indices, basis = basis_at(table, along)
        by_node = np.einsum("pb,pbn->pn", basis, cardinal[indices])
        used.append(np.flatnonzero(np.abs(by_node).max(axis=0) > _NEGLIGIBLE / 10))
        weights.append(by_node[:, used[-1]])
    box = np.tensordot(weights[0][:, :, None] * weights[1][:, None], terms[:, None] * weights[2], (0, 0))
    kept = np.nonzero(np.abs(box) >= _NEGLIGIBLE * np.abs(box).max())
    flat = np.ravel_multi_index(
        [indices[chosen] for indices, chosen in zip(used, kept, strict=True)], grid.values.shape
    )
    return Derivative(name, part, float(terms.sum()), flat, box[kept])

"""Cubic splines on rectilinear grids, with continuous second derivatives and not-a-knot ends.

They reproduce any cubic polynomial. An axis with fewer than four nodes carries the polynomial through them.
"""

from typing import NamedTuple

import numpy as np

from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.compilation import entry_kernel, inline_kernel
from seisweep_kernels.rays3d.tricubic import tricubic_jet

# A row of an axis's table describes one cell: its left node, the first of its four B-splines, the least width of the
# cells around it, and the B-splines' polynomials in the distance from the left node.
LEFT, FIRST, WIDTH, BASIS, ROW = 0, 1, 2, 4, 20
# How a grid is found: for each axis these numbers, and then where its coefficients start.
START, CELLS, STRIDE, DENSITY, PER_AXIS, OFFSET, LAYOUT = 0, 1, 2, 3, 4, 12, 13

# A value, its derivatives by x, y and z, and by xx, yy, zz, xy, xz and yz.
Jet = tuple[float, float, float, float, float, float, float, float, float, float]

_LINES_AT_ONCE = 256


class Splines(NamedTuple):
    layouts: Floats
    tables: Floats
    coefficients: Floats


def axis_table(nodes: Floats) -> Floats:
    """The recurrence of Cox and de Boor, carried out on polynomials."""
    degree, cells = min(3, len(nodes) - 1), np.arange(max(len(nodes) - 1, 1))
    knots = np.concatenate([[nodes[0]] * (degree + 1), nodes[2:-2], [nodes[-1]] * (degree + 1)])
    first = np.clip(cells - 1, 0, max(len(nodes) - 4, 0))
    basis = np.zeros((len(cells), 4, 4))  # by cell, B-spline and power
    basis[:, 0, 0] = 1
    for order in range(1, degree + 1):
        lower, basis = basis, np.zeros_like(basis)
        for index in range(order):
            start, end = knots[first + degree + index + 1 - order], knots[first + degree + index + 1]
            rising = lower[:, index] * (nodes[cells] - start)[:, None] + np.roll(lower[:, index], 1, axis=1)
            rising /= (end - start)[:, None]
            basis[:, index] += lower[:, index] - rising
            basis[:, index + 1] += rising
    widths = np.pad(np.diff(nodes), 3, "edge") if degree else np.full(7, np.inf)
    table = np.zeros((len(cells), ROW))
    table[:, LEFT], table[:, FIRST] = nodes[cells], first
    table[:, WIDTH] = np.lib.stride_tricks.sliding_window_view(widths, 7).min(axis=1)
    table[:, BASIS:] = basis.transpose(0, 2, 1).reshape(-1, 16)
    return table


def basis_at(table: Floats, places: Floats) -> tuple[Integers, Floats]:
    """The indices and values of the four B-splines at each place."""
    rows = table[np.maximum(np.searchsorted(table[:, LEFT], places, side="right") - 1, 0)]
    powers = (places - rows[:, LEFT])[:, None] ** np.arange(4)
    weights = np.einsum("np,npb->nb", powers, rows[:, BASIS:].reshape(-1, 4, 4))
    return rows[:, FIRST, None].astype(np.int64) + np.arange(4), weights


def interpolate_axis(values: Floats, axis: int, nodes: Floats, table: Floats) -> None:
    """Turn values at the nodes into the coefficients of B-splines, in place."""
    indices, weights = basis_at(table, nodes)
    band, rows = np.zeros((len(nodes), 7)), np.arange(len(nodes))[:, None]
    band[rows, indices - rows + 3] = weights
    _factorise(band)
    lines = values.reshape(int(np.prod(values.shape[:axis])), len(nodes), -1)
    if lines.shape[2] > 1:
        _solve(band, lines)
        return
    for start in range(0, len(lines), _LINES_AT_ONCE):  # side by side, so that the kernel's inner loops are long
        turned = lines[start : start + _LINES_AT_ONCE].T.copy()
        _solve(band, turned)
        lines[start : start + _LINES_AT_ONCE] = turned.T


@entry_kernel("the equations of a spline")
def _factorise(band: Floats) -> None:
    """The matrix is totally positive, so it needs no pivots."""
    count = len(band)
    for pivot in range(count):
        band[pivot, 3] = 1 / band[pivot, 3]
        for below in range(1, min(4, count - pivot)):
            factor = band[pivot + below, 3 - below] = band[pivot + below, 3 - below] * band[pivot, 3]
            for right in range(1, 4):
                band[pivot + below, 3 - below + right] -= factor * band[pivot, 3 + right]


@entry_kernel("the spline fit")
def _solve(band: Floats, values: Floats) -> None:
    """Along the middle axis."""
    count = len(band)
    for sheet in values:
        for row in range(count):
            for back in range(1, min(4, row + 1)):
                _subtract(sheet[row], band[row, 3 - back], sheet[row - back])
        for row in range(count - 1, -1, -1):
            for ahead in range(1, min(4, count - row)):
                _subtract(sheet[row], band[row, 3 + ahead], sheet[row + ahead])
            line, scale = sheet[row], band[row, 3]
            for index in range(len(line)):
                line[index] *= scale


@inline_kernel
def _subtract(line: Floats, factor: float, other: Floats) -> None:
    if abs(factor) > 1e-15:
        for index in range(len(line)):
            line[index] -= factor * other[index]


def fit(grids: list[tuple[tuple[Floats, ...], Floats]]) -> Splines:
    """From the axes and values of each grid."""
    layouts, tables = np.zeros((len(grids), LAYOUT)), [np.zeros((0, ROW))]
    # An axis with fewer than four nodes is read past its end, with weights of zero.
    room = [values.size + (2 * values.size if min(values.shape) < 4 else 0) + 8 for _, values in grids]
    coefficients = np.zeros(sum(room))
    for layout, offset, (axes, values) in zip(layouts, np.cumsum([0, *room]), grids, strict=False):
        layout[OFFSET] = offset
        fitted = coefficients[offset : offset + values.size].reshape(values.shape)
        fitted[...] = values
        for axis, nodes in enumerate(axes):
            table, stride = axis_table(nodes), fitted.strides[axis] // 8 if len(nodes) > 1 else 0
            density = len(table) / np.ptp(nodes) if stride else 0.0
            layout[axis * PER_AXIS : (axis + 1) * PER_AXIS] = sum(map(len, tables)), len(table), stride, density
            tables.append(table)
            if stride:
                interpolate_axis(fitted, axis, nodes, table)
    return Splines(layouts, np.concatenate(tables), coefficients)


@inline_kernel
def find_cell(layouts: Floats, tables: Floats, grid: int, axis: int, place: float) -> int:
    """The row of `tables`; beyond the grid, that of the nearest cell."""
    first = int(layouts[grid, axis * PER_AXIS + START])
    last = first + int(layouts[grid, axis * PER_AXIS + CELLS]) - 1
    guess = (place - tables[first, LEFT]) * layouts[grid, axis * PER_AXIS + DENSITY]
    row = first + int(min(guess, float(last - first))) if guess > 0 else first
    while row > first and place < tables[row, LEFT]:
        row -= 1
    while row < last and place > tables[row + 1, LEFT]:
        row += 1
    return row


@inline_kernel
def _cell(layouts: Floats, tables: Floats, grid: int, axis: int, place: float) -> tuple[int, float, int, int]:
    """Where its B-splines are in `tables`, the distance into it, and the start and stride of its coefficients."""
    row, stride = find_cell(layouts, tables, grid, axis, place), int(layouts[grid, axis * PER_AXIS + STRIDE])
    return row * ROW + BASIS, place - tables[row, LEFT], int(tables[row, FIRST]) * stride, stride


@inline_kernel
def spline_jet(splines: Splines, grid: int, x: float, y: float, z: float) -> Jet:
    """Beyond the grid, the outermost polynomials continue."""
    layouts, tables, coefficients = splines
    a, b, c = _cell(layouts, tables, grid, 0, x), _cell(layouts, tables, grid, 1, y), _cell(layouts, tables, grid, 2, z)
    layout = (int(layouts[grid, OFFSET]) + a[2] + b[2] + c[2], a[3], b[3])
    return tricubic_jet(tables, (a[0], b[0], c[0]), (a[1], b[1], c[1]), coefficients, layout)

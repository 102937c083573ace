"""The weights of all rays on the grid of times, and how a panel's values are spread over them.

Spreading costs a panel's cells times its columns, of which the exact form has hundreds. So long panels start at
multiples of their lengths, and those of many groups are pooled node by node before they are spread.
"""

from typing import NamedTuple

import numpy as np

from seisweep_kernels.alignment import aligned_zeros
from seisweep_kernels.arrays import Flags, Floats
from seisweep_kernels.compilation import entry_kernel, inline_kernel, kernel
from seisweep_kernels.lanes import WIDTH, filled, load, spread, store
from seisweep_kernels.layered.cagniard.splines import LONGEST, NODES, SHORT, first_row

_first_row = inline_kernel(first_row)


class Weights(NamedTuple):
    sums: Floats  # [lanes of columns, entry, lane]: they lack what is in the pools until `drain`
    pools: Floats  # [panel, lanes of columns, node, lane]; one of n cells from cell c is at (`span` + c) / n
    used: Flags  # by panel
    span: int  # cells: a power of two


def weights_for(column_count: int, cell_count: int) -> Weights:
    span = max(1 << cell_count.bit_length(), LONGEST)
    panel_count = (span + cell_count) // SHORT + 1
    return Weights(
        aligned_zeros(column_count // WIDTH, cell_count + LONGEST + 3, WIDTH),
        aligned_zeros(panel_count, column_count // WIDTH, NODES, WIDTH),
        np.zeros(panel_count, bool),
        span,
    )


@kernel
def _spread(rows: Floats, first: int, matrix: Floats, cells: int, cell: int, sums: Floats) -> None:
    """`matrix` is `Rules.spreading`, or the panel's own if that is within a cell."""
    top, scale = _first_row(cells) if cells > 1 else 0, 1 / cells
    for columns in range(len(sums)):
        at = (first + columns) * NODES
        a = (load(rows, at), load(rows, at + 1), load(rows, at + 2), load(rows, at + 3))
        b = (load(rows, at + 4), load(rows, at + 5), load(rows, at + 6), load(rows, at + 7))
        c = (load(rows, at + 8), load(rows, at + 9), load(rows, at + 10), load(rows, at + 11))
        d = (load(rows, at + 12), load(rows, at + 13), load(rows, at + 14), load(rows, at + 15))
        for entry in range(cells + 3):
            row, place = (top + entry) * NODES, columns * sums.shape[1] + cell + entry
            early, late = filled(0.0), filled(0.0)
            for node in range(4):
                early = a[node] * spread(matrix, row + node) + (b[node] * spread(matrix, row + 4 + node) + early)
                late = c[node] * spread(matrix, row + 8 + node) + (d[node] * spread(matrix, row + 12 + node) + late)
            store(sums, place, (early + late) * scale + load(sums, place))


@kernel
def add_panel(weights: Weights, rows: Floats, first: int, matrix: Floats, cells: int, cell: int) -> None:
    """From the lanes of columns `first` on, of `rows`, which is [lanes of columns, node, lane]."""
    if cells < SHORT:
        _spread(rows, first, matrix, cells, cell, weights.sums)
        return
    panel, count = (weights.span + cell) // cells, len(weights.sums) * NODES
    weights.used[panel] = True
    for row in range(count):
        place = panel * count + row
        store(weights.pools, place, load(weights.pools, place) + load(rows, first * NODES + row))


@entry_kernel("the Cagniard weights")
def drain(weights: Weights, matrix: Floats) -> None:
    """Empty the pools into the sums."""
    cells, count = SHORT, len(weights.sums)
    while cells <= LONGEST:
        for panel in range(weights.span // cells, min(2 * weights.span // cells, len(weights.used))):
            if weights.used[panel]:
                _spread(weights.pools, panel * count, matrix, cells, panel * cells - weights.span, weights.sums)
                weights.used[panel] = False
                for row in range(panel * count * NODES, (panel + 1) * count * NODES):
                    store(weights.pools, row, 0.0)
        cells *= 2


@entry_kernel("the sketch of Cagniard's sum")
def coarsen(sums: Floats, stride: int, coarse: Floats) -> None:
    """Share each entry between the two nearest multiples of `stride`. `coarse` is laid out like the sums."""
    for columns in range(len(coarse)):
        for place in range(coarse.shape[1]):
            middle, total = columns * sums.shape[1] + place * stride, filled(0.0)
            for offset in range(1 - stride if place else 0, stride):
                total += load(sums, middle + offset) * (stride - abs(offset))
            store(coarse, columns * coarse.shape[1] + place, total * (1 / stride))

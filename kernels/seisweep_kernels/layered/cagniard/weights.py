"""The weights of all rays on the grid of times, and how a panel's values are spread over them.

Spreading costs a panel's cells times its columns, and the exact form has hundreds of columns. So its long panels start
at multiples of their lengths, are added up node by node for all rays, and are spread once, at the end.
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
    prompt: Floats  # [lanes of columns, entry, lane]: the first columns, which are always up to date
    pooled: Floats  # the other columns likewise, which lack the `pools` until `drain`
    pools: Floats  # [panel, lanes of columns, node, lane]; one of n cells from cell c is at (`span` + c) / n
    used: Flags  # by panel
    span: int  # cells: a power of two


def weights_for(prompt_columns: int, pooled_columns: int, cell_count: int) -> Weights:
    entries, span = cell_count + LONGEST + 3, max(1 << cell_count.bit_length(), LONGEST)
    panel_count = (span + cell_count) // SHORT + 1
    return Weights(
        aligned_zeros(prompt_columns // WIDTH, entries, WIDTH),
        aligned_zeros(pooled_columns // WIDTH, entries, WIDTH),
        aligned_zeros(panel_count, pooled_columns // WIDTH, NODES, WIDTH),
        np.zeros(panel_count, bool),
        span,
    )


@kernel
def _spread(rows: Floats, first: int, matrix: Floats, cells: int, cell: int, sums: Floats) -> None:
    """From the lanes of columns `first` on. For one cell, `matrix` is the panel's own."""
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


@inline_kernel
def add_panel(weights: Weights, rows: Floats, matrix: Floats, cells: int, cell: int) -> None:
    """`rows` is [lanes of columns, node, lane], and `matrix` is `Rules.spreading` or that of a panel within a cell."""
    _spread(rows, 0, matrix, cells, cell, weights.prompt)
    if cells < SHORT:
        _spread(rows, len(weights.prompt), matrix, cells, cell, weights.pooled)
    elif len(weights.pooled):
        panel, first, count = (weights.span + cell) // cells, len(weights.prompt) * NODES, len(weights.pooled) * NODES
        weights.used[panel] = True
        for row in range(count):
            store(
                weights.pools, panel * count + row, load(weights.pools, panel * count + row) + load(rows, first + row)
            )


@entry_kernel("the Cagniard weights")
def drain(weights: Weights, matrix: Floats) -> None:
    """Spread the pools, after the last panel."""
    cells = SHORT
    while cells <= LONGEST:
        for panel in range(weights.span // cells, min(2 * weights.span // cells, len(weights.used))):
            if weights.used[panel]:
                first, cell = panel * len(weights.pooled), panel * cells - weights.span
                _spread(weights.pools, first, matrix, cells, cell, weights.pooled)
        cells *= 2

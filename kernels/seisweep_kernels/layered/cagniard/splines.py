"""Cubic B-splines on a grid of times, and the rules that integrate against them. Lengths are in cells.

A function is kept as its integral against each spline, which a singularity does not upset. Entry k is for the spline
centred on k - 1, so cell c adds to the entries c to c + 3.
"""

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from seisweep_kernels.arrays import Floats

NODES = 16  # of a panel
LONGEST = 512  # panel, in cells
SHORT = 32  # a panel of fewer cells may have any number, and a longer one has a power of two


def spline_values(x: Any) -> tuple[Any, Any, Any, Any]:
    """Of the four splines over a cell, at a share of the way across it."""
    y = 1.0 - x
    return (
        y * y * y / 6.0,
        (x * x * (3.0 * x - 6.0) + 4.0) / 6.0,
        (y * y * (3.0 * y - 6.0) + 4.0) / 6.0,
        x * x * x / 6.0,
    )


def gauss(count: int) -> tuple[Floats, Floats]:
    """Nodes and weights on 0 to 1."""
    nodes, weights = legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def projected(x: Floats, weighted: Floats, cell_count: int) -> Floats:
    """[entry, function] from rules within cells: places [rule, node], and weight x value [rule, node, function]."""
    cells = x[:, x.shape[1] // 2].astype(np.int64)
    parts = np.stack(spline_values(x - cells[:, None]), axis=1) @ weighted
    out, starts = np.zeros((cell_count + 3, weighted.shape[-1])), np.flatnonzero(np.diff(cells, prepend=-1))
    for offset in range(4):
        out[cells[starts] + offset] += np.add.reduceat(parts[:, offset], starts)
    return out


class Rules(NamedTuple):
    nodes: Floats
    weights: Floats
    tails: Floats  # [2, node]: gives the two highest Legendre coefficients of the polynomial through a panel's values
    spreading: Floats  # [entry, node]: a panel of n cells adds its values to n + 3 entries by the rows from `first_row`


def first_row(cells: int) -> int:
    return cells * (cells + 5) // 2 if cells < SHORT else SHORT * SHORT // 2 + 3 * cells


@functools.cache
def rules() -> Rules:
    nodes, weights = gauss(NODES)
    analysis = np.linalg.inv(legendre.legvander(2 * nodes - 1, NODES - 1))
    spreading, (inner, inner_weights) = np.zeros((first_row(LONGEST) + LONGEST + 3, NODES)), gauss(NODES // 2 + 2)
    for length in (*range(2, SHORT), *(SHORT << power for power in range((LONGEST // SHORT).bit_length()))):
        x = np.arange(length)[:, None] + inner
        cardinal = legendre.legvander(2 * x / length - 1, NODES - 1) @ analysis
        spreading[first_row(length) :][: length + 3] = projected(x, cardinal * inner_weights[:, None], length)
    return Rules(nodes, weights, analysis[-2:].astype(np.float64), spreading)

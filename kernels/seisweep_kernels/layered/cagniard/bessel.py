"""What follows each point of the contour: the inverse Laplace transform of K_m(s q) exp(s q), with q = p r.

At the lag x it is h(x) / sqrt(x), where h = T_m(1 + x / q) / sqrt(x + 2 q) and T_m is Chebyshev's polynomial. The exact
form interpolates h between fixed lags, eight to an interval; the expanded one is the start of its Taylor series, which
is the Bessel function's series in 1 / (s q). Either way it sums weights that depend on q times shapes that do not.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.compilation import inline_kernel, kernel
from seisweep_kernels.complex_lanes import ComplexLanes, fetch, inverse, joined, put, squared_modulus, upper_root
from seisweep_kernels.lanes import WIDTH, filled, load, store
from seisweep_kernels.layered.cagniard.splines import NODES, gauss, projected

_LAGS = -np.cos(np.pi * (np.arange(WIDTH) + 0.5) / WIDTH)


class Tails(NamedTuple):
    """Weights stand in columns, by term and then by shape, padded to whole lanes."""

    orders: Integers  # of each term's Bessel function
    series_length: int  # 0 for the exact form
    lags_s: Floats  # of the exact form


@functools.lru_cache(maxsize=8)
def exact_shapes(cell_count: int, first: float, ratio: float) -> tuple[Floats, Floats]:
    """The lags, and the shapes as splines [shape, entry], for cells of length 1.

    The first interval ends at `first` and each later one is `ratio` times as far; those are interpolated in log x.
    """
    ends = first * ratio ** np.arange(max(math.ceil(math.log(cell_count / first, ratio)), 0) + 1)
    lags = np.vstack([first * (1 + _LAGS) / 2, ends[1:, None] * ratio ** ((_LAGS - 1) / 2)])
    cardinal, shapes = np.linalg.inv(chebyshev.chebvander(_LAGS, WIDTH - 1)), []
    for start, end in zip([0.0, *ends], ends, strict=False):
        x, weights = _root_rules(start, min(end, cell_count))
        place = 2 * x / end - 1 if start == 0 else 2 * np.log(x / end) / np.log(ratio) + 1
        shapes.append(
            projected(x, chebyshev.chebvander(place, WIDTH - 1) @ cardinal * weights[..., None], cell_count).T
        )
    return lags.ravel(), np.vstack(shapes)


@functools.lru_cache(maxsize=8)
def series_shapes(cell_count: int, length: int) -> Floats:
    """x^(j - 1/2) sqrt(pi) / Gamma(j + 1/2), as splines [j, entry], for cells of length 1."""
    x, weights = _root_rules(0.0, cell_count)
    powers = [x**j * weights * math.sqrt(math.pi) / math.gamma(j + 0.5) for j in range(length)]
    return projected(x, np.stack(powers, axis=-1), cell_count).T


def _root_rules(start: float, end: float) -> tuple[Floats, Floats]:
    """Gauss rules for dx / sqrt(x), one in each cell."""
    roots = np.sqrt(np.unique([start, *range(math.ceil(start), math.ceil(end)), end]))
    nodes, weights = gauss(12 if start < 4 and end <= 64 else 6)
    return (roots[:-1, None] + np.diff(roots)[:, None] * nodes) ** 2, 2 * np.diff(roots)[:, None] * weights


@inline_kernel
def _inverse_root(z: ComplexLanes) -> ComplexLanes:
    """For the lower half-plane."""
    root = upper_root(joined(z.real, 0.0 - z.imag))
    scale = 1.0 / squared_modulus(root)
    return joined(root.real * scale, root.imag * scale)


@kernel
def weigh(tails: Tails, q: ComplexLanes, values: Floats, half: int, spare: Floats, rows: Floats) -> None:
    """Im(value x weight) for the eight nodes of half a panel, into `rows`, which is [lanes of columns, node, lane].

    `values` is complex lanes by term. `spare` holds six complex lanes.
    """
    orders, per_q = tails.orders, inverse(q)
    if tails.series_length:
        leading = _inverse_root(q * 2.0)
        for term in range(len(orders)):
            value = fetch(values, term) * leading
            for j in range(tails.series_length):
                store(spare, 0, value.imag)
                column = term * tails.series_length + j
                for lane in range(WIDTH):
                    rows[column // WIDTH, WIDTH * half + lane, column % WIDTH] = spare[0, lane]
                value = value * per_q * ((4 * orders[term] ** 2 - (2 * j + 1) ** 2) / (8 * (j + 1)))
        return

    intervals = len(tails.lags_s) // WIDTH
    put(spare, 4, q)
    put(spare, 5, per_q)
    for lane in range(WIDTH):
        for interval in range(intervals):
            x = load(tails.lags_s, interval)
            y = joined(x * spare[10, lane] + 1.0, x * spare[11, lane])
            h0 = _inverse_root(joined(x + 2 * spare[8, lane], filled(2 * spare[9, lane])))
            h1 = y * h0
            h2 = y * h1 * 2.0 - h0
            put(spare, 0, h0)
            put(spare, 1, h1)
            put(spare, 2, h2)
            put(spare, 3, y * h2 * 2.0 - h1)
            for term in range(len(orders)):
                h = fetch(spare, orders[term])
                weight = h.imag * values[2 * term, lane] + h.real * values[2 * term + 1, lane]
                store(rows, (term * intervals + interval) * NODES + WIDTH * half + lane, weight)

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
from seisweep_kernels.complex_lanes import ComplexLanes, fetch, inverse, joined, put, squared_modulus
from seisweep_kernels.lanes import WIDTH, if_positive, load, magnitude, spread, square_root, store
from seisweep_kernels.layered.cagniard.splines import NODES, gauss, projected

_LAGS = -np.cos(np.pi * (np.arange(WIDTH) + 0.5) / WIDTH)
_PLACES = 4 * WIDTH  # in the spare lanes: h by order and node comes first, and then 2 q and 1 / q
SPARE = _PLACES + 2


class Tails(NamedTuple):
    """Weights stand in columns, by term and then by shape, padded to whole lanes.

    In the exact form, copies of each term's first column come before those, padded likewise.
    """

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
    modulus = square_root(squared_modulus(z))
    square = 0.5 * (modulus + magnitude(z.real))
    scale = 1.0 / (square_root(square) * modulus)
    larger, smaller = square * scale, -0.5 * z.imag * scale
    return joined(if_positive(z.real, larger, smaller), if_positive(z.real, smaller, larger))


@kernel
def weigh(tails: Tails, q: ComplexLanes, values: Floats, half: int, spare: Floats, rows: Floats) -> None:
    """Im(value x weight) for the eight nodes of half a panel, into `rows`, which is [lanes of columns, node, lane].

    `values` is complex lanes by term. `spare` holds `SPARE` complex lanes.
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

    intervals, copies = len(tails.lags_s) // WIDTH, (len(orders) + WIDTH - 1) // WIDTH
    put(spare, _PLACES, q * 2.0)
    put(spare, _PLACES + 1, per_q)
    for interval in range(intervals):
        x = load(tails.lags_s, interval)
        for lane in range(WIDTH):
            at = 2 * WIDTH * _PLACES + lane
            y = joined(x * spread(spare, at + 2 * WIDTH) + 1.0, x * spread(spare, at + 3 * WIDTH))
            h0 = _inverse_root(joined(x + spread(spare, at), spread(spare, at + WIDTH)))
            h1 = y * h0
            h2 = y * h1 * 2.0 - h0
            put(spare, lane, h0)
            put(spare, WIDTH + lane, h1)
            put(spare, 2 * WIDTH + lane, h2)
            put(spare, 3 * WIDTH + lane, y * h2 * 2.0 - h1)
        for term in range(len(orders)):
            first, row = WIDTH * orders[term], (copies + term * intervals + interval) * NODES + WIDTH * half
            for lane in range(WIDTH):
                h, at = fetch(spare, first + lane), 2 * WIDTH * term + lane
                store(rows, row + lane, h.imag * spread(values, at) + h.real * spread(values, at + WIDTH))
    for term in range(len(orders)):
        for node in range(WIDTH * half, WIDTH * half + WIDTH):
            rows[term // WIDTH, node, term % WIDTH] = rows[copies + term * intervals, node, 0]

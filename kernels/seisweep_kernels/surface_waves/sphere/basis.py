"""Polynomial shapes on an element, and the order of the unknowns in its matrix.

Shape 0 is 1 at the top, shape 1 is 1 at the bottom, and shape a >= 2 is an integrated Legendre polynomial of degree
a that vanishes at both ends. An element of lower degree therefore uses a leading block of the same matrix. A fluid's
V jumps between elements: its shape a >= 1 is the Legendre polynomial of degree a - 1, and its shape 0 is unused.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.compilation import inline_kernel

MAX_DEGREE = 8
SHAPES = MAX_DEGREE + 1
MOMENTS = 2 * MAX_DEGREE + 1
MAX_UNKNOWNS = 3 * SHAPES
MAX_ENTRIES = MAX_UNKNOWNS * (MAX_UNKNOWNS + 1) // 2
VALUE, SLOPE, BROKEN = range(3)
PRODUCT_ROWS = 11  # SHAPES^2 products, in rows of eight lanes
MAX_GAUSS_POINTS = MAX_DEGREE + 4

# The relative error in frequency of a wave that turns x radians in an element is about constant * x^(2 degree).
LOG_ERROR_CONSTANT = np.array(
    [math.log((math.factorial(p) / math.factorial(2 * p)) ** 2 / (4 * p + 2)) for p in range(SHAPES)]
)


def _products() -> Floats:
    """[kind, kind, m, a * SHAPES + b]: the coefficient of the Legendre polynomial m in shape a times shape b."""
    x, weights = legendre.leggauss(MOMENTS)
    polynomials = legendre.legvander(x, MOMENTS - 1).T
    shapes = np.zeros((3, SHAPES, MOMENTS))
    shapes[VALUE, :2] = 0.5 * (1 + x), 0.5 * (1 - x)
    shapes[SLOPE, 0], shapes[SLOPE, 1] = 0.5, -0.5
    for a in range(2, SHAPES):
        shapes[VALUE, a] = (polynomials[a] - polynomials[a - 2]) / (2 * a - 1)
        shapes[SLOPE, a] = polynomials[a - 1]
    shapes[BROKEN, 1:] = polynomials[:MAX_DEGREE]
    projection = polynomials * weights * (np.arange(MOMENTS) + 0.5)[:, None]
    products = np.zeros((3, 3, MOMENTS, 8 * PRODUCT_ROWS))
    products[..., : SHAPES**2] = np.einsum("iaq,jbq,mq->ijmab", shapes, shapes, projection).reshape(3, 3, MOMENTS, -1)
    return np.where(np.abs(products) < 1e-13, 0.0, products)


def _gauss_rules() -> Floats:
    """[points, 0 or 1, i]: the positions on 0..1, and the weights."""
    rules = np.zeros((MAX_GAUSS_POINTS + 1, 2, MAX_GAUSS_POINTS))
    for points in range(1, MAX_GAUSS_POINTS + 1):
        x, weights = legendre.leggauss(points)
        rules[points, :, :points] = 0.5 * (1 + x), 0.5 * weights
    return rules


PRODUCTS = _products()
GAUSS_RULES = _gauss_rules()


@inline_kernel
def row_start(row: int) -> int:
    """Where a row begins in a symmetric matrix whose lower triangle is packed row by row."""
    return (row * (row + 1)) >> 1


@inline_kernel
def packed(i: int, j: int) -> int:
    return row_start(i) + j if i >= j else row_start(j) + i


class System(NamedTuple):
    """Some or all of the tabulated fields. Unknown `fields * shape + place` is that shape of the field at `place`."""

    fields: int
    places: Integers  # of U, P and V among the fields, or -1
    unknowns: Integers  # the tabulated unknown behind each of this system's
    entries: Integers  # the tabulated entry behind each entry of this system's packed matrix


def system(fields: str, tabulated: str) -> System:
    """Both arguments are letters of "UPV", in that order."""
    unknowns = np.array([len(tabulated) * a + tabulated.index(field) for a in range(SHAPES) for field in fields])
    rows, columns = (unknowns[indices] for indices in np.tril_indices(len(unknowns)))
    places = np.array([fields.find(field) for field in "UPV"])
    return System(len(fields), places, unknowns, rows * (rows + 1) // 2 + columns)

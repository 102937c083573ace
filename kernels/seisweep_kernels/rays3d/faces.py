"""Whether and where a step leaves its cell.

The clearance of a face is its surface's function, signed to be positive inside the cell. Along a step it is followed
by the cubic that has its values and rates at both ends, so a step cannot pass through a bulge and come back unseen.
"""

import math

from seisweep_kernels.arrays import Floats
from seisweep_kernels.compilation import inline_kernel, kernel
from seisweep_kernels.rays3d.fields import Vector, field_jet, field_jet_inline, gradient_of, inner, length
from seisweep_kernels.rays3d.structure import FACES, FIELD, FIRST_FACE, SIDE, Arrays

# The rows of the array of faces: clearance and rate before the step, the same after it, the size of the function's
# gradient, and how far in km the ray may pass beyond the face.
BEFORE, AFTER, STEEPNESS, SLACK, FACE_ROWS = 0, 2, 4, 5, 6


@kernel
def measure(model: Arrays, cell: int, place: Vector, velocity: Vector, faces: Floats, row: int) -> None:
    first = model.cells[cell, FIRST_FACE]
    for face in range(model.cells[cell, FACES]):
        jet = field_jet_inline(model.fields, model.splines, model.faces[first + face, FIELD], place)
        side = model.faces[first + face, SIDE]
        faces[row, face], faces[row + 1, face] = side * jet[0], side * inner(gradient_of(jet), velocity)
        faces[STEEPNESS, face] = length(gradient_of(jet))


@kernel
def time_to_face(model: Arrays, face: int, place: Vector, velocity: Vector, slack_km: float) -> float:
    """By one of Newton's steps; infinite unless the ray is heading out."""
    jet = field_jet(model.fields, model.splines, model.faces[face, FIELD], place)
    side = model.faces[face, SIDE]
    rate = side * inner(gradient_of(jet), velocity)
    return -(side * jet[0] + slack_km * length(gradient_of(jet))) / rate if rate < 0 else math.inf


@inline_kernel
def _value(cubic: tuple[float, float, float, float], share: float) -> float:
    return cubic[0] + share * (cubic[1] + share * (cubic[2] + share * cubic[3]))


@inline_kernel
def _root(cubic: tuple[float, float, float, float], low: float, high: float) -> float:
    """Of a cubic that falls from `low` to below zero at `high`."""
    if _value(cubic, low) <= 0:
        return low
    share = high
    for _ in range(60):
        value = _value(cubic, share)
        low, high = (share, high) if value > 0 else (low, share)
        following = share - value / (cubic[1] + share * (2 * cubic[2] + 3 * share * cubic[3]))
        if abs(following - share) <= 1e-9 * share:
            break
        share = following if low < following < high else (low + high) / 2
    return share


@kernel
def first_exit(faces: Floats, count: int, step: float, precision_km: float) -> tuple[float, int]:
    """The share of the step that can be taken, and the face that it then reaches.

    The face is -1 if the step ends at a near miss, where the cubic is too crude to be trusted, or is taken whole.
    """
    earliest, reached = 2.0, -1
    for face in range(count):
        slack = faces[SLACK, face] * faces[STEEPNESS, face]
        start, end = faces[BEFORE, face] + slack, faces[AFTER, face] + slack
        early, late = faces[BEFORE + 1, face] * step, faces[AFTER + 1, face] * step
        swing = abs(early) + abs(late)
        if min(start, end) > 0.2 * swing:
            continue
        cubic = (start, early, 3 * (end - start) - 2 * early - late, early + late - 2 * (end - start))
        discriminant, first, second = cubic[2] ** 2 - 3 * cubic[1] * cubic[3], 1.0, 1.0
        if discriminant > 0:
            half = -(cubic[2] + math.copysign(math.sqrt(discriminant), cubic[2]))
            first, second = cubic[1] / half, half / (3 * cubic[3])
        first = first if 0 < first < 1 else 1.0
        second = second if 0 < second < 1 else 1.0
        low, limit, ends = 0.0, -precision_km * faces[STEEPNESS, face], (min(first, second), max(first, second), 1.0)
        for piece in range(3):
            high = ends[piece]
            value = _value(cubic, high)
            if value < limit:
                share = _root(cubic, low, high)
                if share < earliest:
                    earliest, reached = share, face
                break
            if 0.05 < high < min(0.95, earliest) and value < min(0.01 * swing, _value(cubic, low) + limit):
                earliest, reached = high, -1
            low = high
    return min(earliest, 1.0), reached

"""A point of a ray as a row of numbers. It holds all that is needed to continue the ray from there."""

import enum

import numpy as np

from seisweep_kernels.arrays import Floats, Integers

# What is integrated. Q and P are the upper and lower halves of the propagator, by rows. E1 is the first unit vector
# across the ray, and SIGMA the integral of the squared speed over time. GRADIENT is that of the speed.
Q, P, PLACE, SLOWNESS, T_STAR, SIGMA, E1, TIME, LENGTH, GRADIENT, STATE = 0, 8, 16, 19, 22, 23, 24, 27, 28, 29, 32
# AMPLITUDE is the complex 2 x 2 product of the normalised coefficients, from the components at the source (columns)
# to those here: along e1 and e2 for S, and for P the first only. SOURCE is the 4 x 2 matrix of the first Q and P.
AMPLITUDE, SOURCE, SPEED, KMAH = 32, 40, 48, 49
# CELL is the simple block. A leg ends at each interface, and HISTORY is a hash of the interfaces met. STAGE counts the
# events of the wave code that have happened. SURFACE is the one that this point lies on, or -1. DRIFT is the largest
# departure so far from the eikonal and from a unit E1 across the ray.
CELL, WAVE, LEG, LEG_START, HISTORY, STAGE, SURFACE, ENDING, DRIFT = range(50, 59)
# Instructions: the time at which to stop and, unless it is -1, the leg in which to do so.
STOP_TIME, FINAL_LEG, RECORD = 59, 60, 64

P_WAVE, S_WAVE = 0, 1


class Ending(enum.IntEnum):
    RUNNING = 0
    TIME_LIMIT = 1
    LEFT_MODEL = 2
    FREE_SURFACE = 3
    POST_CRITICAL = 4
    FLUID = 5
    GRAZING = 6
    LENGTH_LIMIT = 7
    STEP_LIMIT = 8
    ZERO_VELOCITY = 9
    UNDEFINED = 10  # no block lies beyond the surface
    OBSTRUCTED = 11  # the final leg was ended by an interface

    @property
    def word(self) -> str:
        return self.name.lower().replace("_", "-")


def vectors(records: Floats, column: int) -> Floats:
    return records[..., column : column + 3]


def cells_of(records: Floats) -> Integers:
    return records[:, CELL].astype(np.int64)


def propagators(records: Floats) -> Floats:
    return records[:, Q : Q + 16].reshape(-1, 4, 4)


def paraxial_matrices(records: Floats) -> tuple[Floats, Floats]:
    """Q and P for the ray's own source."""
    both = propagators(records) @ records[:, SOURCE : SOURCE + 8].reshape(-1, 4, 2)
    return both[:, :2], both[:, 2:]


def ray_axes(records: Floats) -> Floats:
    """e1, e2 and the tangent, as the rows of a matrix."""
    slowness, e1 = vectors(records, SLOWNESS), vectors(records, E1)
    tangent = slowness / np.linalg.norm(slowness, axis=1, keepdims=True)
    return np.stack([e1, np.cross(tangent, e1), tangent], axis=1)


def determinants(matrices: np.ndarray) -> np.ndarray:
    return matrices[..., 0, 0] * matrices[..., 1, 1] - matrices[..., 0, 1] * matrices[..., 1, 0]


def launch(places: Floats, directions: Floats, e1: Floats, cells: Integers, wave: int) -> Floats:
    """The first records of rays from a point source."""
    first = np.zeros(RECORD)
    first[[Q, Q + 5, P + 2, P + 7, AMPLITUDE, SOURCE + 4, SOURCE + 7]], first[AMPLITUDE + 6] = 1, wave == S_WAVE
    first[[HISTORY, SURFACE, FINAL_LEG]], first[WAVE], first[STOP_TIME] = -1, wave, np.inf
    records = np.tile(first, (len(directions), 1))
    vectors(records, PLACE)[:], vectors(records, SLOWNESS)[:], vectors(records, E1)[:] = places, directions, e1
    records[:, CELL] = cells
    return records

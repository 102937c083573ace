"""Work arrays for lanes."""

import math

import numpy as np

from seisweep_kernels.arrays import Floats

_LINE = 8  # doubles in a cache line


def aligned_zeros(*shape: int) -> Floats:
    """An array whose rows of lanes each lie in one cache line."""
    size = math.prod(shape)
    memory = np.zeros(size + _LINE)
    start = -memory.ctypes.data // 8 % _LINE
    return memory[start : start + size].reshape(shape)

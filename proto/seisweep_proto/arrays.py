"""The Array message, to and from NumPy."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seisweep_proto.v1.table_pb2 import Array


def pack_array(values: ArrayLike) -> Array:
    array = np.asarray(values, dtype="<f8")
    return Array(shape=array.shape, data=array.tobytes())


def unpack_array(message: Array) -> NDArray[np.float64]:
    """Raises ValueError if the shape and the data disagree."""
    if any(length < 0 for length in message.shape):
        raise ValueError("an array's shape must not be negative")
    return np.frombuffer(message.data, dtype="<f8").reshape(tuple(message.shape)).astype(np.float64)

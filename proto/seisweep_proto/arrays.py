"""The Array message, and lists of numbers, to and from NumPy."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seisweep_proto.v1.table_pb2 import Array

_FEW = 200
_LENGTH_DELIMITED = 2


def pack_array(values: ArrayLike) -> Array:
    array = np.asarray(values, dtype="<f8")
    return Array(shape=array.shape, data=array.tobytes())


def unpack_array(message: Array) -> NDArray[np.float64]:
    """Raises ValueError if the shape and the data disagree."""
    if any(length < 0 for length in message.shape):
        raise ValueError("an array's shape must not be negative")
    return np.frombuffer(message.data, dtype="<f8").reshape(tuple(message.shape)).astype(np.float64)


def extend_numbers(message: Any, field: str, values: NDArray[Any]) -> None:
    """Append to a list of doubles or of int64. Parsing their packed wire form is ten times quicker than `extend`."""
    descriptor = message.DESCRIPTOR.fields_by_name[field]
    if len(values) < _FEW:
        getattr(message, field).extend(values.tolist())
        return
    packed = np.ascontiguousarray(values, "<f8") if descriptor.type == descriptor.TYPE_DOUBLE else _varints(values)
    tag = _varint(descriptor.number << 3 | _LENGTH_DELIMITED)
    message.MergeFromString(b"".join([tag, _varint(packed.nbytes), packed.data]))


def _varint(number: int) -> bytes:
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + _varint(number >> 7)


def _varints(values: NDArray[Any]) -> NDArray[np.uint8]:
    """All padded to the width of the widest."""
    numbers = values.astype(np.int64, copy=False).view(np.uint64)
    groups = np.empty((len(numbers), len(_varint(int(numbers.max())))), np.uint8)
    for place in range(groups.shape[1]):
        groups[:, place] = (numbers >> 7 * place).astype(np.uint8) | 128
    groups[:, -1] &= 127
    return groups

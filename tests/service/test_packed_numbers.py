"""Long lists of numbers go into messages by their wire form."""

import numpy as np
import pytest

from seisweep_proto.arrays import extend_numbers
from seisweep_proto.v1.table_pb2 import Integers, Reals


@pytest.mark.parametrize(
    ("kind", "values"),
    [
        (Reals, [0.1, -0.0, 5e-324, 1e308]),
        (Integers, [0]),
        (Integers, [0, 127, 128, 16384]),
        (Integers, [1, -1, 2**63 - 1, -(2**63)]),
    ],
)
@pytest.mark.parametrize("repeats", [1, 5000])
def test_the_message_is_the_one_that_a_list_gives(kind, values, repeats):
    message = kind()
    extend_numbers(message, "values", np.array(values * repeats)[::-1])
    assert message.SerializeToString() == kind(values=(values * repeats)[::-1]).SerializeToString()

"""Short and long lists of numbers take different routes through the checks, on the way in and on the way out."""

import numpy as np
import pytest

import seisweep
from layered_models import CRUST, layers
from seisweep_server.tables import Column, conform

COLUMNS = (Column("a"), Column("maybe", nullable=True), Column("b"), Column("perhaps", nullable=True))


@pytest.mark.parametrize("count", [3, 5000])
@pytest.mark.parametrize("wrong", [np.nan, np.inf, -1.0])
def test_one_impossible_number_in_a_list_is_named(client, count, wrong):
    periods_s = np.linspace(1, 50, count)
    periods_s[-2] = wrong
    with pytest.raises(seisweep.InputError, match=f"periods_s: must be from .* not {wrong:g}"):
        client.dispersion(layers(CRUST), periods_s=periods_s)


@pytest.mark.parametrize("count", [3, 5000])
@pytest.mark.parametrize(("name", "wrong"), [("a", np.nan), ("b", np.inf), ("maybe", -np.inf), ("perhaps", np.inf)])
def test_a_result_that_is_not_finite_is_never_delivered(count, name, wrong):
    values = {column.name: np.arange(count) + place / 4 for place, column in enumerate(COLUMNS)}
    values["maybe"][0] = np.nan
    np.testing.assert_equal(conform(COLUMNS, values), values)
    values[name][-1] = wrong
    with pytest.raises(FloatingPointError, match=f"of {name} is not finite"):
        conform(COLUMNS, values)

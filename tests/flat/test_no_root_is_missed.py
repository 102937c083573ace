import numpy as np
import pytest

from flat import propagator, sites
from layered_models import layers


def random_rows(seed):
    """Half of the models are mild, and half have contrasts of up to 20; slow layers lie anywhere."""
    random = np.random.default_rng(seed)
    count = random.integers(2, 6)
    vs = 0.1 * (20 if seed % 2 else 2) ** random.random(count)
    vs[-1] = vs.max() * random.uniform(0.9, 1.2)
    vp = vs * 1.3 * 5 ** random.random(count)
    return np.column_stack(
        [np.append(random.uniform(0.002, 0.02, count - 1), 0), vp, vs, random.uniform(1.6, 2.4, count)]
    )


@pytest.mark.parametrize("seed", range(40))
def test_roots_are_those_of_a_dense_scan(client, seed):
    rows = random_rows(seed)
    period_s = (rows[:, 0] / rows[:, 2]).sum() * np.random.default_rng(seed).uniform(0.3, 1.5)
    speeds = np.geomspace(0.4 * rows[:, 2].min(), rows[-1, 2] * (1 - 1e-12), 2500)
    if seed % 3 == 0:
        rows = np.vstack([(rows[0, 0], 1.5, 0, 1), rows])
    found = client.dispersion(layers(rows), modes=range(100), periods_s=[period_s])["phase_velocity_km_s"]
    assert (np.searchsorted(speeds, found) - 1).tolist() == propagator.scanned_roots(rows, period_s, speeds).tolist()


def test_a_backward_wave_is_found_up_to_its_turning_point(client):
    rows = sites.reference_rows("soil-on-rock")

    def roots(period_s):
        return client.dispersion(layers(rows), modes=range(6), periods_s=[period_s])

    with_pair, without, count = 0.1029, 0.11, len(roots(0.1029))
    assert len(roots(without)) == count - 2
    for _ in range(36):
        middle = 0.5 * (with_pair + without)
        with_pair, without = (middle, without) if len(roots(middle)) == count else (with_pair, middle)
    last = roots(with_pair)
    backward = int(np.argmin(last["group_velocity_km_s"]))
    pair = last["phase_velocity_km_s"][backward - 1 : backward + 1]
    assert pair[0] == pytest.approx(pair[1], rel=1e-4)
    assert -1e-5 < last["group_velocity_km_s"][backward] < 0 < last["group_velocity_km_s"][backward - 1] < 1e-5
    assert propagator.rayleigh(rows, with_pair, pair[1])[0] == pytest.approx(pair[1], rel=1e-7)


def test_a_thousand_thin_layers_of_high_contrast_neither_overflow_nor_lose_modes(client):
    pair = [(0.001, 0.6, 0.3, 1.8), (0.001, 3.6, 2, 2.5)]
    result = client.dispersion(layers(pair * 500 + pair[1:]), wave="love", modes=range(600), periods_s=[0.004])
    assert len(result) == 600  # the first 500 are one band, a mode to each soft layer
    assert np.all(np.diff(result["phase_velocity_km_s"]) >= 0)
    assert result["phase_velocity_km_s"][499] < 0.4 < result["phase_velocity_km_s"][500]
    shallow, deep = (client.dispersion(layers(pair * n + pair[1:]), periods_s=[0.004]) for n in (20, 500))
    for column in ("phase_velocity_km_s", "group_velocity_km_s", "ellipticity"):
        assert deep[column][0] == pytest.approx(shallow[column][0], rel=1e-10)

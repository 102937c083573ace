import numpy as np
import pytest
from numpy.testing import assert_allclose

import seisweep
from flat import sites
from layered_models import layers

CASES = {
    "buried slow layer": (sites.reference_rows("buried-slow-layer"), [3, 12]),
    "water": (sites.TWO_WATERS, [1, 5]),
    "pavement": (sites.PAVEMENT, [0.02, 0.05]),
    "ice": (sites.LAKE_ICE, [0.01, 0.1]),
    "ten layers": (sites.reference_rows("timing-10-layers"), [10]),
}
VELOCITIES = ("phase", "group")


def with_loss(rows):
    return np.column_stack([rows, 80 + 10 * np.arange(len(rows)), 30 + 5 * np.arange(len(rows))])


@pytest.mark.parametrize("wave", ["rayleigh", "love"])
@pytest.mark.parametrize("case", CASES)
def test_kernels_match_finite_differences(client, case, wave):
    rows, request = with_loss(CASES[case][0]), {"wave": wave, "modes": [0, 1], "periods_s": CASES[case][1]}
    result = client.dispersion(layers(rows), kernels=True, **request)
    kernels, speed = result.tables["kernels"], result["phase_velocity_km_s"]
    assert_allclose(kernels["depth_km"][0], np.cumsum(rows[:, 0]) - rows[:, 0], atol=1e-12)
    for column, name in enumerate(("vp", "vs", "density"), 1):
        for layer in range(len(rows)):
            step = np.zeros_like(rows)
            step[layer, column] = 1e-5 * rows[layer, column]
            more, less = (client.dispersion(layers(rows + sign * step), **request) for sign in (1, -1))
            for velocity in VELOCITIES:
                expected = (more[f"{velocity}_velocity_km_s"] - less[f"{velocity}_velocity_km_s"]) / 2e-5
                ours = np.stack(kernels[f"{velocity}_by_{name}"])[:, layer] * rows[layer, column]
                assert_allclose(ours / speed, expected / speed, atol=1e-5)


def test_the_vs_kernel_of_an_anisotropic_layer_moves_both_speeds(client):
    def love(change, **options):
        columns = {"thickness_km": [2, 0], "vp_km_s": [2.5, 4], "vph_km_s": [2.5, 4], "density_g_cm3": [2, 3]}
        model = seisweep.Model.layers(vs_km_s=[1 + change, 2], vsh_km_s=[1.2 + change, 2.1], **columns)
        return client.dispersion(model, wave="love", periods_s=[6], **options)

    for velocity in VELOCITIES:
        expected = (love(1e-6)[f"{velocity}_velocity_km_s"] - love(-1e-6)[f"{velocity}_velocity_km_s"]) / 2e-6
        assert_allclose(love(0, kernels=True).tables["kernels"][f"{velocity}_by_vs"][0][0], expected, rtol=1e-7)


@pytest.mark.parametrize("wave", ["rayleigh", "love"])
def test_loss_follows_the_logarithmic_law(client, wave):
    rows, period_s = with_loss(sites.reference_rows("water-layer")), 4.0
    result = client.dispersion(
        layers(rows), wave=wave, modes=[0, 1], periods_s=period_s * np.array([1 - 1e-5, 1, 1 + 1e-5])
    )
    wavenumber = (1 / (result["period_s"] * result["phase_velocity_km_s"])).reshape(-1, 3)
    slope = (1 / result["period_s"][0] - 1 / result["period_s"][2]) / (wavenumber[:, 0] - wavenumber[:, 2])
    assert_allclose(result["group_velocity_km_s"][1::3], slope, rtol=1e-7)

    def frozen(loss_step):
        """Elastic layers with the moduli at that period, each less its loss times a step."""
        _, vp, vs, _, qp, qs = rows.T
        share, log_frequency = 4 * vs**2 / (3 * vp**2), 2 / np.pi * np.log(1 / period_s)
        bulk_loss = (1 / qp - share / qs) / (1 - share)
        bulk = vp**2 * (1 - share) * (1 + log_frequency * bulk_loss) * (1 + loss_step * bulk_loss)
        shear = vs**2 * (1 + log_frequency / qs) * (1 + loss_step / qs)
        model = layers(np.column_stack([rows[:, 0], np.sqrt(bulk + 4 / 3 * shear), np.sqrt(shear), rows[:, 3]]))
        return client.dispersion(model, wave=wave, modes=[0, 1], periods_s=[period_s])

    phase, group = frozen(0)["phase_velocity_km_s"], frozen(0)["group_velocity_km_s"]
    assert_allclose(result["phase_velocity_km_s"][1::3], phase, rtol=1e-12)
    change = (frozen(1e-4)["phase_velocity_km_s"] - frozen(-1e-4)["phase_velocity_km_s"]) / 2e-4
    assert_allclose(result["q"][1::3], phase**2 / (2 * group * change), rtol=1e-6)


def test_elastic_ignores_q_and_a_hopeless_q_is_reported(client):
    rows = sites.reference_rows("crust")
    lossy = layers(np.column_stack([rows, [4] * 5, [2] * 5]))
    elastic, plain = (
        client.dispersion(lossy, periods_s=[50], elastic=True),
        client.dispersion(layers(rows), periods_s=[50]),
    )
    assert list(elastic.rows()) == list(plain.rows())
    assert elastic["q"].mask.all()
    result = client.dispersion(lossy, periods_s=[1, 50])
    assert result["period_s"].tolist() == [1]
    assert "Q" in result.missing["reason"][0]


def test_a_love_mode_has_as_many_nodes_as_its_number_and_its_group_velocity_in_its_energy(client):
    rows = sites.reference_rows("water-layer")
    request = {"wave": "love", "modes": range(4), "periods_s": [0.7], "eigenfunctions": True}
    for shape in client.dispersion(layers(rows), **request).tables["eigenfunctions"].rows():
        motion = shape["horizontal"][shape["horizontal"] != 0]
        assert np.count_nonzero(np.diff(np.sign(motion))) == shape["mode"]
        assert np.abs(motion).max() == pytest.approx(1)
        assert not shape["vertical"].any()
        assert not shape["horizontal"][shape["depth_km"] < 4].any()
    depths_km = np.arange(4.0005, 25, 0.001)
    _, _, vs, density = rows[np.searchsorted(np.cumsum(rows[:-1, 0]), depths_km)].T
    result = client.dispersion(layers(rows), eigenfunction_depths_km=depths_km, **request)
    squared = np.stack(result.tables["eigenfunctions"]["horizontal"]) ** 2
    product = result["phase_velocity_km_s"] * result["group_velocity_km_s"]
    assert_allclose(squared @ (density * vs**2) / (squared @ density), product, rtol=1e-4)


def test_water_slips_on_the_sea_floor(client):
    result = client.dispersion(sites.FOLDER / "water-layer.csv", periods_s=[5], eigenfunctions=True)
    [shape] = result.tables["eigenfunctions"].rows()
    above, below = np.flatnonzero(shape["depth_km"] == 4)
    assert shape["vertical"][above] == pytest.approx(shape["vertical"][below])
    assert shape["horizontal"][below] / shape["vertical"][below] == pytest.approx(result["ellipticity"][0])
    wavenumber = 2 * np.pi / (5 * result["phase_velocity_km_s"][0])
    decay = wavenumber * np.sqrt(1 - (result["phase_velocity_km_s"][0] / 1.5) ** 2)
    water = slice(0, above + 1)
    expected = wavenumber / decay * np.tanh(decay * shape["depth_km"][water])
    assert_allclose(shape["horizontal"][water] / shape["vertical"][water], expected, atol=1e-12)


@pytest.mark.parametrize("wave", ["rayleigh", "love"])
def test_modes_trapped_under_many_opaque_layers_keep_their_derivatives(client, wave):
    """Above such a mode the solution cancels to rounding, and at some periods to exactly 0."""
    lid = [(1 + 0.1 * layer, 1.5, 0.6 + 0.01 * layer, 2) for layer in range(30)]
    guide = [(40, 1.5, 0.28, 2.1), (3, 1.5, 0.06, 2.9), (0, 1.9, 1, 2.2)]
    request = {"wave": wave, "modes": range(3), "periods_s": np.linspace(8, 16, 300), "kernels": True}
    covered, bare = (client.dispersion(layers(rows), **request) for rows in (lid + guide, guide))
    assert len(covered) == 900
    assert_allclose(covered["group_velocity_km_s"], bare["group_velocity_km_s"], rtol=1e-10)
    ours, expected = (np.stack(result.tables["kernels"]["group_by_vs"])[:, -3:] for result in (covered, bare))
    assert_allclose(ours, expected, atol=1e-8)

"""Closed forms, and propagator matrices in as many digits as they need."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import seisweep
from flat import propagator, sites
from layered_models import layers


@pytest.mark.parametrize("cuts", [0, 3, 40])
def test_a_poisson_half_space_however_it_is_cut(client, cuts):
    model = layers([(0.3, 3**0.5, 1, 2)] * (cuts + 1))
    result = client.dispersion(model, wave=["rayleigh", "love"], modes=[0, 1], periods_s=[1e-5, 1, 1e5])
    assert result["wave"].tolist() == ["rayleigh"] * 3
    for column in ("phase_velocity_km_s", "group_velocity_km_s"):
        assert_allclose(result[column], np.sqrt(2 - 2 / 3**0.5), rtol=1e-12)
    assert_allclose(result["ellipticity"], np.sqrt(2 * 3**0.5 - 3), rtol=1e-12)


@pytest.mark.parametrize("vsh", [1.0, 1.2])
def test_hundreds_of_love_modes_of_one_layer(client, vsh):
    vp = [2.5, 4]
    model = seisweep.Model.layers(
        thickness_km=[2, 0], vp_km_s=vp, vs_km_s=[1, 2], density_g_cm3=[2, 3], vph_km_s=vp, vsh_km_s=[vsh, 2 * vsh]
    )
    result = client.dispersion(model, wave="love", modes=range(1000), periods_s=[0.01])
    assert len(result) == int(2 * 2 / 0.01 * 0.75**0.5) + 1
    inside = np.sqrt(1 - (vsh / result["phase_velocity_km_s"]) ** 2)
    below = np.sqrt((vsh / result["phase_velocity_km_s"]) ** 2 - 0.25)
    phase = 2 * np.pi / 0.01 * 2 * inside - np.arctan(12 * below / (2 * inside))
    assert_allclose(phase / np.pi, result["mode"], atol=1e-9)


def test_a_scholte_wave_under_deep_water(client):
    def secular(c):
        p_decay, s_decay, water_decay = np.sqrt(1 - (c / np.array([3, 1.6, 1.5])) ** 2)
        return (1 + s_decay**2) ** 2 - 4 * p_decay * s_decay + (c / 1.6) ** 4 * p_decay / (2.2 * water_decay)

    result = client.dispersion(layers([(5, 1.5, 0, 1), (0, 3, 1.6, 2.2)]), periods_s=[0.01])
    for column in ("phase_velocity_km_s", "group_velocity_km_s"):
        assert_allclose(result[column], brentq(secular, 0.5, 1.4999, xtol=1e-15), rtol=1e-12)


def test_a_waveguide_of_two_fluids(client):
    model = layers([(0.1, 1.5, 0, 1), (0, 1.8, 0, 1.8)])
    result = client.dispersion(model, wave=["rayleigh", "love"], modes=range(20), periods_s=[0.01])
    inside = np.sqrt(1.5**-2 - result["phase_velocity_km_s"] ** -2)
    below = np.sqrt(result["phase_velocity_km_s"] ** -2 - 1.8**-2)
    assert result["mode"].tolist() == list(range(7))
    assert_allclose(20 * inside + np.arctan(1.8 * inside / below) / np.pi, result["mode"] + 1, rtol=1e-11)
    assert result["ellipticity"].mask.all()
    assert "fluid" in result.missing["reason"][-1]


def test_love_waves_in_floating_ice_are_those_of_a_free_plate(client):
    result = client.dispersion(layers(sites.LAKE_ICE), wave="love", modes=range(9), periods_s=[3e-4])
    slowness = np.sqrt(1.8**-2 - (np.arange(4) * 3e-4 / 0.002) ** 2)
    assert_allclose(result["phase_velocity_km_s"], 1 / slowness, rtol=1e-12)
    assert_allclose(result["group_velocity_km_s"], 1.8**2 * slowness, rtol=1e-11)


@pytest.mark.parametrize(
    ("rows", "periods_s"),
    [
        (sites.PAVEMENT, [0.02, 0.2, 2]),
        (sites.BURIED_SLAB, [0.02, 0.2]),
        (sites.LAKE_ICE, [0.01, 1, 10]),
        (sites.SEA_ICE, [0.01, 10]),
        (sites.TWO_WATERS, [1, 5]),
        (sites.reference_rows("stiff-over-soft"), [0.002, 0.05]),  # at 500 Hz the surface moves by 1e-26
        (sites.reference_rows("soil-on-rock"), [0.1029, 0.2]),  # prograde at 5 Hz
    ],
)
def test_velocities_ellipticity_and_motion_match_exact_propagators(client, rows, periods_s):
    top = next(index for index, row in enumerate(rows) if row[2])
    depths_km = sum(row[0] for row in rows[:top]) + np.array([0, 0.4, 0.9]) * rows[top][0]
    result = client.dispersion(
        layers(rows), modes=range(3), periods_s=periods_s, eigenfunctions=True, eigenfunction_depths_km=depths_km
    )
    assert set(result["period_s"]) == set(periods_s)
    for root, shape in zip(result.rows(), result.tables["eigenfunctions"].rows(), strict=True):
        phase, group, ellipticity, motion = propagator.rayleigh(
            rows, root["period_s"], root["phase_velocity_km_s"], depths_km
        )
        assert root["phase_velocity_km_s"] == pytest.approx(phase, rel=1e-9)
        assert root["group_velocity_km_s"] == pytest.approx(group, rel=1e-8)
        assert root["ellipticity"] == pytest.approx(ellipticity, rel=1e-6)
        assert shape["vertical"][0] > 0
        ours = np.column_stack([shape["vertical"], shape["horizontal"]]) / shape["vertical"][0]
        assert_allclose(ours, motion, rtol=1e-5, atol=1e-7)


@pytest.mark.parametrize("wave", ["rayleigh", "love"])
def test_twin_waveguides_give_each_root_twice(client, wave):
    fast, slow = (20, 7, 4, 3), (2, 5, 2.6, 2.6)
    periods_s = np.geomspace(0.1, 0.6, 40)
    twins = client.dispersion(layers([fast, slow, fast, slow, fast]), wave=wave, modes=[0, 1], periods_s=periods_s)
    single = client.dispersion(layers([fast, slow, fast]), wave=wave, periods_s=periods_s)
    for column in ("phase_velocity_km_s", "group_velocity_km_s"):
        assert_allclose(twins[column], np.tile(single[column], 2), rtol=1e-11)

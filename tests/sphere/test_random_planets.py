"""What must hold on any planet."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from seisweep import Model

SEEDS = range(12)
ORDERS = [2, 5, 23, 160]


@pytest.mark.parametrize("kind", ["spheroidal", "toroidal"])
@pytest.mark.parametrize("seed", SEEDS)
def test_modes_are_complete_ordered_and_within_the_tolerance(client, random_planet, seed, kind):
    model = Model.profile(**random_planet(seed, loss=seed % 2))
    usual, fine = (client.modes(model, type=kind, n=range(15), l=ORDERS, tolerance=t) for t in (None, 1e-9))
    assert len(usual) + len(usual.missing) == 15 * len(ORDERS)
    assert all("gravity waves" in row["reason"] for row in usual.missing.rows())
    assert_allclose(usual["frequency_mhz"], fine["frequency_mhz"], rtol=1e-6)
    assert_allclose(usual["group_velocity_km_s"], fine["group_velocity_km_s"], rtol=1e-4, atol=1e-5)
    for l in ORDERS:
        assert (np.diff(fine["frequency_mhz"][fine["l"] == l]) > 0).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_dispersion_at_a_modes_period_gives_back_its_order(client, random_planet, seed):
    model = Model.profile(**random_planet(seed, loss=seed % 2))
    for kind, wave in (("spheroidal", "rayleigh"), ("toroidal", "love")):
        modes = client.modes(model, type=kind, n=[0, 3, 8], l=90)
        assert len(modes)
        for mode in modes.rows():
            [root] = client.dispersion(model, wave=wave, modes=mode["n"], periods_s=mode["period_s"]).rows()
            assert root["phase_velocity_km_s"] == pytest.approx(mode["phase_velocity_km_s"], rel=3e-6)
            assert root["group_velocity_km_s"] == pytest.approx(mode["group_velocity_km_s"], rel=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_group_velocity_is_the_slope_of_the_branch(client, random_planet, seed):
    columns = random_planet(seed, loss=True)
    frequencies_hz = 60 / columns["depth_km"][-1] * np.array([1 + 1e-4, 1, 1 - 1e-4])
    result = client.dispersion(Model.profile(**columns), modes=range(4), frequencies_hz=frequencies_hz, tolerance=1e-9)
    wavenumber = frequencies_hz / result["phase_velocity_km_s"].reshape(4, 3)
    slope = (frequencies_hz[0] - frequencies_hz[2]) / (wavenumber[:, 0] - wavenumber[:, 2])
    assert_allclose(result["group_velocity_km_s"][1::3], slope, rtol=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_similar_planet_has_the_same_modes(client, random_planet, seed):
    """Lengths and speeds times one factor leave frequencies alone, as do densities times another and G over it."""
    columns = random_planet(seed)
    similar = {name: values * (2.0 if name == "density_g_cm3" else 0.01) for name, values in columns.items()}
    first = client.modes(Model.profile(**columns), n=range(8), l=[0, *ORDERS])
    second = client.modes(
        Model.profile(**similar), n=range(8), l=[0, *ORDERS], gravitational_constant_m3_kg_s2=6.6743e-11 / 2
    )
    assert_allclose(first["frequency_mhz"], second["frequency_mhz"], rtol=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_reduced_gravity_holds_four_figures(client, random_planet, seed):
    model = Model.profile(**random_planet(seed))
    for n in (range(10), 4):
        full, reduced = (client.modes(model, n=n, l=[*ORDERS, 500], gravity=level) for level in ("full", "reduced"))
        assert_allclose(reduced["frequency_mhz"], full["frequency_mhz"], rtol=5e-5)


def test_each_level_of_gravity_on_prem(client):
    roots = {
        level: client.dispersion("prem", modes=range(5), periods_s=np.linspace(20, 200, 37), gravity=level)
        for level in ("full", "reduced", "cowling", "none")
    }
    error = {k: np.abs(v["phase_velocity_km_s"] / roots["full"]["phase_velocity_km_s"] - 1) for k, v in roots.items()}
    assert error["reduced"].max() < 1e-5 < 1e-4 < error["cowling"].max() < error["none"].max() < 2e-2
    assert_allclose(roots["reduced"]["group_velocity_km_s"], roots["full"]["group_velocity_km_s"], rtol=1e-3)


def test_a_root_does_not_depend_on_what_else_was_asked(client):
    together = client.dispersion("prem", modes=range(101), periods_s=[10, 14])
    assert len(together) == 202
    for period in (10, 14):
        assert (np.diff(together["phase_velocity_km_s"][together["period_s"] == period]) > 0).all()
    for mode in (0, 37, 100):
        alone = client.dispersion("prem", modes=mode, periods_s=10)
        assert_allclose(alone["phase_velocity_km_s"], together["phase_velocity_km_s"][2 * mode], rtol=1e-6)


def test_a_catalogue_holds_every_mode_below_its_frequency(client):
    catalogue = client.modes("prem", max_frequency_mhz=6)
    grid = client.modes("prem", n=range(catalogue["n"].max() + 3), l=range(1, catalogue["l"].max() + 3))
    below = grid["frequency_mhz"] < 6
    for name in "nl":
        assert_array_equal(catalogue[name], grid[name][below])
    assert_allclose(catalogue["frequency_mhz"], grid["frequency_mhz"][below], rtol=1e-6)


def test_beyond_a_cut_off_the_answer_is_a_reason(cli):
    outcome = cli("dispersion", "prem", "--modes", "0,30", "--periods", 300)
    assert [row["mode"] for row in outcome.rows] == ["0"]
    assert "mode 30" in outcome.err
    assert "longer than any on this branch" in outcome.err


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("dispersion prem --periods 0", "periods"),
        ("dispersion prem --periods nan", "periods"),
        ("dispersion prem", "periods"),
        ("dispersion prem --periods 20 --gravity some", "gravity"),
        ("dispersion prem --periods 20 --tolerance 1", "tolerance"),
        ("modes prem --type radial --n 0 --l 3", "l"),
        ("modes prem --n 0-9999 --l 1-9999", "limit"),
        ("modes prem --n 0 --l 2 --eigenfunctions --eigenfunction-depths 7000", "depths"),
    ],
)
def test_an_impossible_request_names_its_field(cli, words, named):
    outcome = cli(*words.split())
    assert outcome.status == 2
    assert named in outcome.err

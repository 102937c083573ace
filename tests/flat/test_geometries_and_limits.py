import numpy as np
import pytest
from numpy.testing import assert_allclose

import seisweep
from flat import sites
from layered_models import layers
from seisweep_kernels.earth.conversion import layers_from_profile
from seisweep_kernels.earth.prem import prem

BOTH = {"wave": ["rayleigh", "love"], "modes": [0, 1]}


def profile(rows):
    return seisweep.Model.profile(
        **dict(zip(("depth_km", "vp_km_s", "vs_km_s", "density_g_cm3"), np.array(rows, float).T, strict=True))
    )


def test_a_profile_of_uniform_shells_is_its_layers(client):
    shells = profile([(0, 6, 3.5, 2.7), (10, 6, 3.5, 2.7), (30, 6, 3.5, 2.7), (30, 8, 4.5, 3.3), (6371, 8, 4.5, 3.3)])
    cut = client.dispersion(shells, earth="flat", periods_s=[5, 50], **BOTH)
    flat = client.dispersion(layers([(30, 6, 3.5, 2.7), (0, 8, 4.5, 3.3)]), periods_s=[5, 50], **BOTH)
    assert list(cut.rows()) == list(flat.rows())


def test_short_waves_cannot_tell_a_cut_gradient_from_the_sphere(client):
    gradient = profile([(0, 2, 1, 2), (0.2, 4, 2.2, 2.4), (6371, 4, 2.2, 2.4)])
    flat = client.dispersion(gradient, earth="flat", periods_s=[0.02, 0.06], **BOTH)
    sphere = client.dispersion(gradient, gravity="none", periods_s=[0.02, 0.06], **BOTH)
    assert len(flat) == 8
    for column in ("phase_velocity_km_s", "group_velocity_km_s"):
        assert_allclose(flat[column], sphere[column], rtol=2e-4)
    assert_allclose(flat["ellipticity"][:2], sphere["ellipticity"][:2], rtol=2e-4)
    assert_allclose(flat["ellipticity"][2:4], sphere["ellipticity"][2:4], atol=1e-4)  # the overtone's is near zero


def test_layers_on_a_sphere_share_the_conventions_of_flat_ones(client):
    model = layers([(0.004, 1.5, 0, 1, 500, 0), (0.01, 1.6, 0.3, 1.9, 60, 20), (0, 2, 0.9, 2.1, 150, 70)])
    request = {
        "periods_s": [0.02, 0.04],
        "eigenfunctions": True,
        "eigenfunction_depths_km": [0.002, 0.004, 0.01],
        **BOTH,
    }
    flat, sphere = (
        client.dispersion(model, **request),
        client.dispersion(model, earth="sphere", gravity="none", **request),
    )
    for column in ("phase_velocity_km_s", "group_velocity_km_s", "q", "ellipticity"):
        assert_allclose(np.ma.getdata(flat[column]), np.ma.getdata(sphere[column]), rtol=3e-4)
    for column in ("vertical", "horizontal"):
        assert_allclose(*(np.stack(result.tables["eigenfunctions"][column]) for result in (flat, sphere)), atol=0.03)


def test_a_planet_is_cut_down_to_its_core():
    planet = prem(ocean=True)
    cut = layers_from_profile(planet)
    cut.check()
    assert cut.thickness_km.sum() == pytest.approx(2891)
    assert np.flatnonzero(cut.vs_km_s == 0).tolist() == [0]
    assert cut.vs_km_s[-1] == pytest.approx(7.26466, rel=1e-5)
    assert layers_from_profile(planet, bottom_km=100).thickness_km.sum() == pytest.approx(100)


def test_a_wave_too_slow_to_compute_is_reported(client):
    result = client.dispersion(layers(sites.SEA_ICE), periods_s=[100, 1e4, 1e8])
    assert result["period_s"].tolist() == [100]
    assert all("too slow" in reason for reason in result.missing["reason"])


@pytest.mark.parametrize("name", ["crust", "soil-on-rock", "water-layer"])
def test_the_ends_of_the_range_of_periods_give_answers(client, name):
    rows = sites.reference_rows(name)
    result = client.dispersion(layers(rows), periods_s=[1e-6, 1e8], kernels=True, eigenfunctions=True, **BOTH)
    fundamental = client.dispersion(layers(rows[-1:]), periods_s=[1])["phase_velocity_km_s"][0]
    assert result["phase_velocity_km_s"][1] == pytest.approx(fundamental, rel=1e-6)
    assert np.count_nonzero(result["period_s"] == 1e-6) == 4


def test_refusals(client):
    model = seisweep.Model.layers(thickness_km=[0], vp_km_s=[3], vs_km_s=[1.4], density_g_cm3=[2], vph_km_s=[3.3])
    with pytest.raises(seisweep.InputError, match="transversely isotropic"):
        client.dispersion(model, periods_s=[1])
    crust = layers(sites.reference_rows("timing-50-layers"))
    with pytest.raises(seisweep.InputError, match="gravity"):
        client.dispersion(crust, periods_s=[1], gravity="full")
    with pytest.raises(seisweep.InputError, match=r"modes.*limit"):
        client.dispersion(crust, periods_s=np.arange(1, 1000), modes=100_000)
    with pytest.raises(seisweep.InputError, match=r"eigenfunctions.*limit"):
        client.dispersion(crust, wave="love", periods_s=[1e-4], modes=range(10_000), eigenfunctions=True)

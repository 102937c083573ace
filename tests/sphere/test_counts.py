"""The count of modes below a trial, on which every mode's number rests."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from seisweep import Model
from seisweep_kernels import threads
from seisweep_kernels.earth.prem import prem
from seisweep_kernels.surface_waves.sphere.planet import Family
from seisweep_kernels.surface_waves.sphere.solver import Gravity, Solver


@pytest.mark.parametrize("tolerance", [1e-6, 1e-8])
def test_a_count_does_not_depend_on_the_trials_that_share_its_mesh(tolerance):
    rng = np.random.default_rng(0)
    order = 10 ** rng.uniform(0.4, 3, 4000)
    omega = (order + 0.5) / 6371 * rng.uniform(4, 12, len(order))
    settings = {"gravity": Gravity.FULL, "gravitational_constant": 6.6743e-11, "elastic": False, "tolerance": tolerance}
    solver, rank = Solver(prem(ocean=True), Family.SPHEROIDAL, **settings), np.argsort(omega)
    assert_array_equal(solver.count_below(omega, order)[rank], solver.count_below(omega[rank], order[rank]))


def test_a_buried_scholte_wave_under_a_thin_stiff_skin_is_found(client):
    """It is slower than any wave of the skin that touches the fluid, and far below the reach of the surface's."""
    model = Model.profile(
        depth_km=np.repeat([0, 10, 10.1, 25, 3000], 2)[1:-1],
        vp_km_s=np.repeat([0.6, 1.2, 1.5, 8], 2),
        vs_km_s=np.repeat([0.35, 0.55, 0, 4], 2),
        density_g_cm3=np.repeat([2.2, 3, 3.4, 4], 2),
    )
    coarse, fine = (client.modes(model, n=range(3), l=6000, gravity="none", tolerance=t) for t in (1e-4, 1e-9))
    assert_allclose(coarse["frequency_mhz"], fine["frequency_mhz"], rtol=1e-4)
    assert fine["phase_velocity_km_s"][0] < 0.3 < fine["phase_velocity_km_s"][1] < 0.35


def test_a_planet_too_soft_for_its_weight_has_only_its_short_waves(client, uniform_sphere):
    jelly = uniform_sphere(6371, 0.6, 0.3, 2)
    result = client.dispersion(jelly, periods_s=[0.1, 2000])
    assert_allclose(result["phase_velocity_km_s"], [0.3 * 0.93253], rtol=2e-4)
    assert "too soft" in result.missing["reason"][0]
    assert len(client.dispersion(jelly, periods_s=2000, gravity="none")) == 1


def test_the_slow_flexure_of_a_shell_on_an_unstable_fluid_converges(client):
    model = Model.profile(
        depth_km=[0, 220, 220, 3770],
        vp_km_s=[0.9, 0.9, 7, 7],
        vs_km_s=[0.54, 0.54, 0, 0],
        density_g_cm3=[3.6, 3.6, 7.7, 7.7],
    )
    coarse, fine = (client.modes(model, n=range(3), l=[2, 8, 20, 60], tolerance=t) for t in (1e-5, 1e-9))
    assert fine.missing["l"].tolist() == [2, 8, 20]  # at these, the soft shell buckles under its weight
    assert all("unstable" in reason for reason in fine.missing["reason"])
    assert_allclose(coarse["frequency_mhz"], fine["frequency_mhz"], rtol=1e-5)


def test_a_floating_plate_has_no_root_midway_between_its_modes(client):
    model = Model.profile(
        depth_km=np.repeat([0, 0.2, 16, 2800], 2)[1:-1],
        vp_km_s=np.repeat([0.68, 1.6, 6], 2),
        vs_km_s=np.repeat([0.36, 0, 3], 2),
        density_g_cm3=np.repeat([1, 2.5, 5], 2),
    )
    for period_s in np.geomspace(5, 200, 40):
        [root] = client.dispersion(model, periods_s=period_s, tolerance=1e-8).rows()
        order = 2800 * 2 * np.pi / (period_s * root["phase_velocity_km_s"]) - 0.5
        longer, shorter = client.modes(model, n=0, l=[int(order), int(order) + 1])["period_s"]
        assert shorter < period_s < longer


def test_a_catalogue_is_the_same_on_one_core_and_on_several(monkeypatch):
    n, l = np.repeat(np.arange(8), 400), np.tile(np.arange(2.0, 402), 8)
    settings = {"gravity": Gravity.FULL, "gravitational_constant": 6.6743e-11, "elastic": False, "tolerance": 1e-6}
    found = []
    for cores in (1, 3):
        monkeypatch.setattr(threads, "thread_count", lambda cores=cores: cores)
        found.append(Solver(prem(ocean=True), Family.SPHEROIDAL, **settings).at_orders(n, l))
    assert found[0].found.all()
    assert_array_equal(found[0].omega_rad_s, found[1].omega_rad_s)

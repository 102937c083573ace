"""Amplitudes against conservation laws and closed forms, and paths against straight lines."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from seisweep import Model

MANTLE_AND_CORE = Model.profile(
    depth_km=[0, 3000, 3000, 6000], vp_km_s=[10, 10, 8, 8], vs_km_s=[6, 6, 0, 0], density_g_cm3=[5, 5, 10, 10]
)
BALL = Model.profile(
    depth_km=[0, 1000], vp_km_s=[5, 5], vs_km_s=[3, 3], density_g_cm3=[3, 3], qp=[100, 900], qs=[50, 50]
)


def amplitudes(client, model, **request):
    return client.times(model, amplitudes=True, **request).tables["amplitudes"]


@pytest.mark.parametrize("wave", ["P", "S"])
def test_the_core_shares_out_all_the_energy(client, wave):
    fan = {"takeoffs_deg": [0, 5, 10, 15]}
    reflected = amplitudes(client, MANTLE_AND_CORE, phases=f"{wave}cP,{wave}cS", **fan)["coefficient"].reshape(2, -1)
    entering = amplitudes(client, MANTLE_AND_CORE, phases=f"{wave}Ked", receiver_depth_km=3001, **fan)["coefficient"]
    assert_allclose((reflected**2).sum(axis=0) + entering**2, 1, rtol=1e-12)


def test_pcp_straight_down_and_up(client):
    table = client.model("ak135").table
    impedance = table["vp_km_s"] * table["density_g_cm3"]
    jumps = np.flatnonzero((np.diff(table["depth_km"]) == 0) & (table["depth_km"][1:] < 3000))
    contrast = (impedance[jumps + 1] - impedance[jumps]) / (impedance[jumps + 1] + impedance[jumps])
    ray = client.times("ak135", phases="PcP", distances_deg=0, amplitudes=True)
    (row,) = ray.tables["amplitudes"].rows()
    assert row["coefficient"] == pytest.approx(contrast[-1] * np.prod(1 - contrast[:-1] ** 2), rel=1e-12)
    assert row["amplitude_per_km"] == pytest.approx(row["coefficient"] / ray["spreading_km"][0])
    assert (row["coefficient_phase_deg"], row["sh_coefficient"], row["t_star_s"]) == (0, None, None)


def test_amplitudes_are_reciprocal(client):
    """A force's far field is amplitude / (density x velocity^2) at the source, whichever end that is."""
    there = amplitudes(client, "prem", phases="ScP", depths_km=500, receiver_depth_km=10, distances_deg=40)
    back = amplitudes(client, "prem", phases="PcS", depths_km=10, receiver_depth_km=500, distances_deg=40)
    table = client.model("prem").table
    density, vs = (np.interp(500, table["depth_km"], table[name]) for name in ("density_g_cm3", "vs_km_s"))
    assert_allclose(there["amplitude_per_km"] / (density * vs**2), back["amplitude_per_km"] / (2.6 * 5.8**2), rtol=1e-6)
    assert_allclose(there["t_star_s"], back["t_star_s"], rtol=1e-7)


def test_sh_is_wholly_reflected_by_a_fluid_and_by_the_surface(client):
    rows = amplitudes(client, MANTLE_AND_CORE, phases="ScS,sScSScS", depths_km=100, distances_deg=[10, 60])
    assert_allclose(rows["sh_coefficient"], [1] * 4)
    assert_allclose(rows["sh_coefficient_phase_deg"], 0)


def test_total_reflection_within_p_is_that_of_the_named_phase(client):
    rows = amplitudes(client, "ak135", phases="P,PmP", distances_deg=1.5)
    (named,) = (row for row in rows.rows() if row["phase"] == "PmP")
    (twin,) = (row for row in rows.rows() if row["phase"] == "P" and abs(row["time_s"] - named["time_s"]) < 1e-9)
    for column in ("coefficient", "coefficient_phase_deg", "flux_per_km2", "kmah"):
        assert twin[column] == pytest.approx(named[column], rel=1e-6)
    assert abs(named["coefficient_phase_deg"]) > 10


def test_sv_comes_up_from_a_turn_with_its_horizontal_part_reversed(client):
    rows = amplitudes(client, BALL, phases="s,S", depths_km=100, distances_deg=[5, 90])
    assert np.abs(rows["coefficient_phase_deg"]).tolist() == [0, 180]


def test_caustics_of_familiar_phases(client):
    rows = amplitudes(client, "ak135", phases="PKIKP,PKPbc,PKPab,PP", distances_deg=150)
    assert dict(zip(rows["phase"][:4], rows["kmah"], strict=False)) == {"PKIKP": 0, "PKPbc": 0, "PKPab": 1, "PP": 1}


def test_the_flux_of_all_rays_is_that_of_the_source(client):
    """A source at the surface of a smooth planet sends half of its rays down, and all of them come up."""
    model = Model.profile(depth_km=[0, 1000], vp_km_s=[5, 9], vs_km_s=[3, 5], density_g_cm3=[3, 3])
    nodes, weights = np.polynomial.legendre.leggauss(80)
    rays = client.times(model, phases="P", distances_deg=90 * (nodes + 1), amplitudes=True)
    through_surface = rays.tables["amplitudes"]["flux_per_km2"] * np.cos(np.radians(rays["incidence_deg"]))
    ring_km2 = 2 * np.pi * 1000**2 * np.sin(np.radians(rays["distance_deg"])) * weights * np.pi / 2
    assert (through_surface * ring_km2).sum() == pytest.approx(2 * np.pi, rel=1e-6)


def test_t_star(client):
    through_centre = amplitudes(client, BALL, phases="P", distances_deg=180)
    assert_allclose(through_centre["t_star_s"], 2 * 1000 / 5 * np.log(9) / 800, rtol=1e-9)
    uniform = amplitudes(client, BALL, phases="S,SS", distances_deg=70)
    assert_allclose(uniform["t_star_s"], uniform["time_s"] / 50, rtol=1e-12)


@pytest.mark.parametrize("degrees", [3, 100, 180])
def test_a_path_in_a_uniform_sphere_is_straight(client, degrees):
    (path,) = client.times(BALL, phases="p,P", depths_km=200, distances_deg=degrees, paths=True).tables["paths"].rows()
    points = (1000 - path["path_depth_km"]) * np.exp(1j * np.radians(path["path_distance_deg"]))
    chord = 1000 * np.exp(1j * np.radians(degrees)) - 800
    assert len(points) > 5
    assert_allclose(points, 800 + chord * path["path_time_s"] / path["time_s"], atol=1e-6)


def test_pierce_points_by_coordinates(client):
    places = {"source_at": (0, 170), "receivers": [(0, -130), (60, 170)]}
    rays = client.times(MANTLE_AND_CORE, phases="PcS", pierce_depths_km=1000, **places)
    receivers, pierce = rays.tables["receivers"], rays.tables["pierce"]
    assert_allclose(receivers["distance_deg"], 60)
    assert_allclose([receivers["azimuth_deg"], receivers["back_azimuth_deg"]], [[90, 0], [270, 180]], atol=1e-12)
    assert pierce["pierce_depth_km"].tolist() == [0, 1000, 3000, 1000, 0] * 2
    assert "".join(pierce["wave"]) == "PPPSS" * 2
    closest_km = np.degrees(rays["ray_parameter_s_deg"][0]) * 10
    down_deg = np.degrees(np.arccos(closest_km / 6000) - np.arccos(closest_km / np.array([6000, 5000, 3000])))
    assert_allclose(pierce["pierce_distance_deg"][:3], down_deg, atol=1e-9)
    assert_allclose(pierce["longitude_deg"][:5] % 360, 170 + pierce["pierce_distance_deg"][:5])
    assert_allclose(pierce["latitude_deg"][5:], pierce["pierce_distance_deg"][5:], atol=1e-12)


def test_a_ray_that_goes_the_long_way_ends_at_its_receiver(client):
    rays = client.times("ak135", phases="PKKP", source_at=(-20, 30), receivers=[(45, 120)], pierce=True)
    assert (rays["travelled_deg"] > 180).all()
    assert_allclose([rays.tables["pierce"][name][-1] for name in ("latitude_deg", "longitude_deg")], [45, 120])

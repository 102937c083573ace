"""Rays against closed forms: a uniform sphere, and linear gradients at 40 digits."""

import itertools

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose

from seisweep import Model
from seisweep_kernels import threads


def uniform(radius_km, **more):
    return Model.profile(depth_km=[0, radius_km], vp_km_s=[6, 6], vs_km_s=[3, 3], density_g_cm3=[3, 3], **more)


@pytest.mark.parametrize("radius_km", [0.01, 45, 6371, 700_000])
@pytest.mark.parametrize("receiver_share", [0, 0.3])
def test_the_one_direct_ray_in_a_uniform_sphere_is_the_chord(client, radius_km, receiver_share):
    depths_km = radius_km * np.array([0, 1e-15, 1e-12, 1e-8, 0.01, 0.5, 0.99, 0.999999])
    degrees = np.array([1e-3, 0.1, 1, 30, 89, 120, 179, 179.999, 179.99999, 180])
    receiver_km = radius_km * receiver_share
    rays = client.times(
        uniform(radius_km), phases="p,P,Ped", depths_km=depths_km, distances_deg=degrees, receiver_depth_km=receiver_km
    )
    assert len(rays) == len(depths_km) * len(degrees)
    source, receiver, angle = radius_km - rays["depth_km"], radius_km - receiver_km, np.radians(rays["distance_deg"])
    chord_km = np.hypot(source - receiver * np.cos(angle), receiver * np.sin(angle))
    assert_allclose(rays["time_s"], chord_km / 6, rtol=1e-10)
    takeoff = np.arctan2(receiver * np.sin(angle), source - receiver * np.cos(angle))
    assert_allclose(rays["takeoff_deg"], np.degrees(takeoff), atol=1e-6)
    assert_allclose(rays["spreading_km"], chord_km, rtol=1e-5)
    closest_km = np.where(rays["phase"] == "P", source * np.sin(takeoff), np.minimum(source, receiver))
    assert_allclose(rays["turning_depth_km"], radius_km - closest_km, atol=1e-10 * radius_km)


def test_a_receiver_at_the_source_has_time_zero(client):
    rays = client.times("ak135", phases="first_P", depths_km=[0, 1e-300, 1e-9], distances_deg=0)
    assert_allclose(rays["time_s"], rays["depth_km"] / 5.8, atol=1e-12 * 6371 / 5.8)  # the thinnest shell that counts
    assert len(rays) == 3


def test_multiples_in_a_uniform_sphere_are_polygons(client):
    rays = client.times(uniform(1000), phases="SSS", distances_deg=50, amplitudes=True)
    assert_allclose(rays["travelled_deg"], [50, 310, 410])
    assert_allclose(rays["time_s"], 3 * 2000 * np.sin(np.radians(rays["travelled_deg"] / 6)) / 3, rtol=1e-11)
    assert_allclose(rays["dtime_ddistance_s_deg"], rays["ray_parameter_s_deg"] * [1, -1, 1])
    assert rays.tables["amplitudes"]["kmah"].tolist() == [2, 3, 4]


def half_way(depth_km, speeds, p):
    """Distance and time from the surface down to where the ray turns or is reflected, in closed form.

    With b = dv/dr, c = p b, sin i = p v / r and J the integral of di / (sin i - c): D = [i] + c J, and
    T = (J - [ln tan(i / 2)]) / b.
    """
    angle = time = 0
    radii = [mpmath.mpf(depth_km[-1]) - depth for depth in depth_km]
    for (top, v_top), (bottom, v_bottom) in itertools.pairwise(zip(radii, map(mpmath.mpf, speeds), strict=True)):
        if top == bottom:
            continue
        if p * v_top >= top:
            break
        turns = p * v_bottom >= bottom
        ends = mpmath.asin(p * v_top / top), mpmath.pi / 2 if turns else mpmath.asin(p * v_bottom / bottom)
        b = (v_top - v_bottom) / (top - bottom) or mpmath.mpf("1e-18")
        c, (upper, lower) = p * b, (mpmath.tan(i / 2) for i in ends)
        root = mpmath.sqrt(mpmath.mpc(1 - c * c))
        ratios = [(c * t - 1 + root) / (c * t - 1 - root) for t in (upper, lower)]
        j = mpmath.log(ratios[1] / ratios[0]) / root
        angle += ends[1] - ends[0] + c * j.real
        time += (j.real - mpmath.log(lower / upper)) / b
        if turns:
            break
    return angle, time


def random_planet(seed):
    """Thick and thin shells, jumps of either sign, low-velocity zones and steep gradients."""
    random = np.random.default_rng(seed)
    radius_km = 10 ** random.uniform(1, 4)
    steps = 10 ** random.uniform(-4, 0, 9) * (random.random(9) < 0.75)
    steps[[0, -1]] += 0.01
    depth_km = np.append(0, np.cumsum(steps)) / steps.sum() * radius_km
    vp = 2 * np.exp(np.cumsum(random.normal(0.1, 0.2, 10) * 10 ** random.uniform(-2, 0, 10)))
    return depth_km, vp, Model.profile(depth_km=depth_km, vp_km_s=vp, vs_km_s=vp / 2, density_g_cm3=np.full(10, 3))


@pytest.mark.parametrize("seed", range(8))
def test_arrivals_in_random_planets_obey_the_closed_form(client, seed):
    depth_km, vp, model = random_planet(seed)
    rays = client.times(model, phases="P", distances_deg=[0.3, 2, 9, 40, 100, 170, 179.5])
    assert len(rays)
    with mpmath.workdps(50):
        for ray in rays.rows():
            p, step = mpmath.mpf(ray["ray_parameter_s_deg"]) * 180 / mpmath.pi, mpmath.mpf("1e-20")
            angle, time = half_way(depth_km, vp, p)
            slope = float(2 * (half_way(depth_km, vp, p + step)[0] - angle) / step)
            miss = mpmath.radians(ray["travelled_deg"]) - 2 * angle
            assert abs(miss) < 1e-10 + 1e-14 * abs(slope * p)
            assert ray["time_s"] == pytest.approx(float(2 * time + p * miss), rel=1e-10)
            assert ray["ddistance_dp_deg2_s"] == pytest.approx(slope * (180 / np.pi) ** 2, rel=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_every_ray_of_a_fan_is_found_again_from_its_distance(client, seed):
    depth_km, _, model = random_planet(seed)
    random = np.random.default_rng(seed)
    for source_km in (0, depth_km[3], depth_km[4] * (1 - 1e-13), random.uniform(0, depth_km[-1])):
        settings = {"phases": "p,P,PS,sP", "depths_km": source_km}
        fan = client.times(
            model, takeoffs_deg=np.append(random.uniform(0, 180, 200), random.normal(90, 2, 50)), **settings
        )
        found = client.times(model, distances_deg=fan["distance_deg"], **settings)
        aimed = found["receiver"]
        same = (found["phase"] == fan["phase"][aimed]) & (abs(found["takeoff_deg"] - fan["takeoff_deg"][aimed]) < 1e-6)
        assert aimed[same].tolist() == list(range(len(fan)))
        assert_allclose(found["time_s"][same], fan["time_s"], rtol=1e-10)


@pytest.mark.parametrize("seed", range(8))
def test_rows_added_along_the_gradients_change_no_ray(client, seed):
    """With so many rows, the shells far above a turning point are summed by a series."""
    depth_km, vp, model = random_planet(seed)
    places = np.unique(np.append(np.arange(10), np.random.default_rng(seed).uniform(0, 9, 1200)))
    places = places[(places % 1 == 0) | (np.append(np.diff(depth_km), 0)[places.astype(int)] > 0)]
    fine_km, fine_vp = (np.interp(places, np.arange(10), column) for column in (depth_km, vp))
    fine = Model.profile(depth_km=fine_km, vp_km_s=fine_vp, vs_km_s=fine_vp / 2, density_g_cm3=np.full(len(places), 3))
    request = {"phases": "p,P,PS", "depths_km": depth_km[-1] / 50, "distances_deg": np.linspace(0.5, 179.5, 150)}
    few, many = (client.times(each, branches=True, **request) for each in (model, fine))
    assert_allclose(many["time_s"], few["time_s"], rtol=1e-9)
    assert_allclose(many["ray_parameter_s_deg"], few["ray_parameter_s_deg"], rtol=1e-8)
    assert_allclose(*(rays.tables["branches"]["end_distance_deg"] for rays in (many, few)), rtol=1e-7)


@pytest.mark.parametrize("depths_km", [[10], [600, 0, 35, 10]])
def test_threads_change_no_number(embedded, monkeypatch, depths_km):
    results = []
    for count in (1, 3):
        monkeypatch.setattr(threads, "thread_count", lambda count=count: count)
        rays = embedded.times("ak135", phases="P,PKP", depths_km=depths_km, distances_deg=np.linspace(0, 180, 12_000))
        results.append({name: column.tobytes() for name, column in dict(rays).items()})
    assert results[0] == results[1]


def test_no_distance_is_left_out_where_rays_turn_at_a_row(client):
    """At these distances one cell of the search ends and the next begins."""
    table = client.model("ak135").table
    lower_mantle = (table["depth_km"] > 800) & (table["depth_km"] < 2700)
    sines = (6371 - table["depth_km"]) / table["vp_km_s"] / (6371 / 5.8)
    edges = client.times("ak135", phases="P", takeoffs_deg=np.degrees(np.arcsin(sines[lower_mantle])))["distance_deg"]
    degrees = np.add.outer(edges, [-1e-9, -1e-13, 0, 1e-13, 1e-9]).ravel()
    assert not len(client.times("ak135", phases="P", distances_deg=degrees).missing)


def test_a_shell_in_which_rays_are_spirals(client):
    """Where velocity is proportional to radius, a ray keeps its angle, and one near the level circles without end."""
    model = Model.profile(
        depth_km=[0, 500, 500, 1000], vp_km_s=[8, 4, 9, 9], vs_km_s=[4, 2, 5, 5], density_g_cm3=[3] * 4
    )
    rays = client.times(model, phases="Pv500P", distances_deg=100)
    assert_allclose(rays["travelled_deg"], [100, 260, 460, 620])
    assert_allclose(rays["time_s"], 125 * np.hypot(2 * np.log(2), np.radians(rays["travelled_deg"])), rtol=1e-10)


def test_derivatives_by_depth_and_distance_are_those_of_the_times(client):
    def times(depth_km, degrees):
        return client.times("iasp91", phases="P,pP,sP,ScS,PKKP,Pdiff", depths_km=depth_km, distances_deg=degrees)

    for degrees in (60, 110, 250):
        rays, step = times(300, degrees), 1e-3
        by_depth = times(300 + step, degrees)["time_s"] - times(300 - step, degrees)["time_s"]
        by_distance = times(300, degrees + step)["time_s"] - times(300, degrees - step)["time_s"]
        assert_allclose(rays["dtime_ddepth_s_km"], by_depth / (2 * step), rtol=1e-6)
        assert_allclose(rays["dtime_ddistance_s_deg"], by_distance / (2 * step), rtol=1e-6)

"""Every arrival at each receiver, against independent searches and the other operations."""

import numpy as np
import pytest
from scipy import ndimage, optimize

import seisweep
from block_models import EXAMPLES, described, green_tensors, solid, vectors
from reference_data import read_table

CLOSED = read_table("rays-3d/closed_form.csv")
CRUST = {
    "thickness_km": [3, 27, 0],
    "vp_km_s": [4, 6.2, 8],
    "vs_km_s": [2.2, 3.6, 4.6],
    "density_g_cm3": [2.3, 2.8, 3.3],
}


def through_a_ball(takeoffs, height_km):
    """Where and when rays from the origin reach a plane, through a ball of 3 km/s and 3 km at z = 10, in 5 km/s."""
    incidence = np.arcsin(10 / 3 * np.sin(takeoffs))
    inner = np.arcsin(0.6 * np.sin(incidence))
    first, chord = 10 * np.cos(takeoffs) - 3 * np.cos(incidence), 6 * np.cos(inner)
    within, after = takeoffs - incidence + inner, takeoffs - 2 * (incidence - inner)
    last = (height_km - first * np.cos(takeoffs) - chord * np.cos(within)) / np.cos(after)
    x_km = first * np.sin(takeoffs) + chord * np.sin(within) + last * np.sin(after)
    return x_km, (first + last) / 5 + chord / 3


def test_all_arrivals_behind_a_lens(client):
    blocks = {"rock": solid(5, outside="rim"), "lens": solid(3, inside="rim")}
    lens = described(blocks, {"rim": {"centre": [0, 0, 10], "radius_km": 3}})
    offsets_km = np.array([0.001, 0.02, 0.05, 0.1, 0.2, 0.5, 2.0, 6.0])
    receivers = np.column_stack([0.6 * offsets_km, 0.8 * offsets_km, np.full(8, 14.5)])
    result = client.rays(lens, source_at=[0, 0, 0], receivers=receivers)
    takeoffs = np.arcsin(0.3 * np.sin(np.radians(np.linspace(-89.99, 89.99, 4000))))
    for receiver, offset_km in enumerate(offsets_km):
        miss = lambda takeoff, x_km=offset_km: through_a_ball(takeoff, 14.5)[0] - x_km  # noqa: E731
        roots = [optimize.brentq(miss, *takeoffs[i : i + 2]) for i in np.flatnonzero(np.diff(np.sign(miss(takeoffs))))]
        expected = [through_a_ball(root, 14.5)[1] for root in roots]
        expected += [np.hypot(offset_km, 14.5) / 5] if offset_km / np.hypot(offset_km, 14.5) > 0.3 else []
        assert result["time_s"][result["receiver"] == receiver] == pytest.approx(sorted(expected), abs=1e-7)
    assert np.bincount(result["receiver"]).max() == 3 and result["miss_km"].max() < 1e-6


@pytest.mark.parametrize("seed", range(2))
def test_arrivals_in_a_random_medium_come_in_pairs_and_are_reciprocal(client, seed):
    rng, axis = np.random.default_rng(seed), np.linspace(-30, 30, 31)
    noise = ndimage.gaussian_filter(rng.normal(size=(31, 31, 31)), 1.5)
    vp = 5 * np.exp(0.06 * noise / noise.std())
    grid = seisweep.Model.grid(x_km=axis, y_km=axis, z_km=axis, vp_km_s=vp, vs_km_s=vp / 1.8, density_g_cm3=2.5)
    source, receivers = [-22, 0, 0], rng.uniform([15, -10, -10], [24, 10, 10], (100, 3))
    result = client.rays(grid, source_at=source, receivers=receivers)
    counts = np.bincount(result["receiver"])
    # Rays appear in pairs at caustics, one with each sign of det Q.
    assert np.bincount(result["receiver"], (-1.0) ** result["kmah"]).tolist() == [1] * 100
    assert counts.max() >= 3
    back = client.rays(grid, source_at=receivers[counts.argmax()], receivers=[source])
    for column, tolerance in (("time_s", 2e-7), ("det_q2", 1e-3), ("kmah", 0)):
        assert back[column] == pytest.approx(result[column][result["receiver"] == counts.argmax()], rel=tolerance)


@pytest.mark.parametrize(
    ("wave", "reverse"),
    [
        ("S", "S"),
        ("S reflected at floor", "S reflected at floor"),
        ("P reflected at floor as S", "S reflected at floor as P"),
        ("S reflected at floor reflected at roof as P", "P reflected at roof as S reflected at floor"),
    ],
)
@pytest.mark.parametrize("far_end", [[9, 7, 2], [9, 7, 0]], ids=["buried", "on-the-surface"])
def test_the_green_tensor_is_reciprocal(client, wave, reverse, far_end):
    surfaces = {
        "roof": {"depth_km": 0},
        "middle": {"quadric": {"constant": -6, "z": 1, "x": 0.1, "xy": 0.004, "yy": -0.003}},
        "floor": {"point": [0, 0, 18], "dip_deg": 9, "dip_azimuth_deg": 200},
    }
    blocks = {
        "air": {"above": "roof", "free_space": True},
        "top": solid({"value": 4, "gradient": [0.02, -0.03, 0.1]}, below="roof", above="middle"),
        "main": solid({"value": 5.5, "gradient": [-0.02, 0.01, 0.03]}, below="middle", above="floor", density_g_cm3=3),
        "base": solid(9, below="floor", density_g_cm3=3.3),
    }
    model, ends = described(blocks, surfaces, 25), [[-6, -4, 11], far_end]
    there = client.rays(model, source_at=ends[0], receivers=ends[1:], wave=wave, details=True)
    back = client.rays(model, source_at=ends[1], receivers=ends[:1], wave=reverse, details=True)
    assert len(there) == len(back) == (far_end[2] > 0 or "roof" not in wave)
    if len(there):
        assert there["time_s"] == pytest.approx(back["time_s"], abs=1e-8)
        assert green_tensors(there) == pytest.approx(green_tensors(back).mT, abs=1e-6 * there["amplitude_m_n"][0])


@pytest.mark.parametrize("coordinates", ["geographic", "spherical"])
def test_the_same_rays_in_cartesian_and_curvilinear_coordinates(client, coordinates):
    """A planet of 100 km with a tilted gradient and a buried ball. The model straddles the date line."""

    def in_space(latitude, longitude, depth_km):
        latitude, longitude = np.radians(latitude), np.radians(longitude)
        parts = np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)
        return np.stack(np.broadcast_arrays(*((100 - depth_km) * part for part in parts)), axis=-1)

    def native(latitude, longitude, depth_km):
        return (
            [latitude, longitude, depth_km]
            if coordinates == "geographic"
            else [90 - latitude, longitude, 100 - depth_km]
        )

    names = (
        ("latitude_deg", "longitude_deg", "depth_km")
        if coordinates == "geographic"
        else ("colatitude_deg", "longitude_deg", "radius_km")
    )
    gradient, centre, source = np.array([0.01, 0.008, -0.006]), (42, 181, 25), (35, 172, 8)
    axes = np.linspace(20, 60, 41), np.linspace(160, 200, 41), np.linspace(0, 50, 4)
    grid = dict(zip(names, native(*axes), strict=True), vp_km_s=6 + in_space(*np.ix_(*axes)) @ gradient)
    bounds = {name: sorted(grid[name][[0, -1]]) for name in names}

    def model(vp, centre, **more):
        blocks = {"rock": solid(vp, outside="rim"), "ball": solid(4.5, inside="rim")}
        return described(blocks, {"rim": {"centre": list(centre), "radius_km": 10}}, 101, **more)

    curved = model({"grid": grid}, native(*centre), coordinates=coordinates, radius_km=100, bounds=bounds)
    flat = model({"value": 6, "gradient": list(gradient)}, in_space(*centre))
    points = np.array([[48, -170, 40], [45, 185, 5], [30, -175, 10]], float)
    request = {"wave": ["S", "P reflected at rim as S"], "details": True}
    ours = client.rays(
        curved, source_at=native(*source), receivers=dict(zip(names, native(*points.T), strict=True)), **request
    )
    theirs = client.rays(flat, source_at=in_space(*source), receivers=in_space(*points.T), **request)
    assert len(ours) >= 5 and ours["kmah"].tolist() == theirs["kmah"].tolist()
    assert ours["time_s"] == pytest.approx(theirs["time_s"], abs=1e-7)
    assert ours["det_q2"] == pytest.approx(theirs["det_q2"], rel=1e-4)
    sizes = [np.linalg.norm(green_tensors(result), axis=(1, 2)) for result in (ours, theirs)]
    np.testing.assert_allclose(*sizes, rtol=1e-4)


@pytest.mark.parametrize(
    ("wave", "phases", "degrees"),
    [
        ("P", "p,P,PKP,PKIKP", [1, 14, 22, 60, 95, 120, 147, 170]),
        ("S reflected at cmb", "ScS", [10, 60]),
        ("P reflected at icb", "PKiKP", [30, 110]),
        ("S transmitted at cmb as P transmitted at cmb as S", "SKS,SKIKS", [90, 125]),
    ],
)
def test_ak135_agrees_with_times(client, wave, phases, degrees):
    receivers = {"latitude_deg": np.zeros(len(degrees)), "longitude_deg": -np.array(degrees, float)}
    rays = client.rays("ak135", wave=wave, source_at=[0, 0, 100], receivers=receivers, receivers_on="surface")
    times = client.times("ak135", phases=phases, depths_km=100, distances_deg=degrees, amplitudes=True)
    # There a total reflection is a branch of the phase, and here another wave.
    turns = ~np.isin(times["turning_depth_km"], [210, 410, 660, 5153.5]) | ("reflected" in wave)
    for receiver, distance in enumerate(degrees):
        ours, theirs = rays["receiver"] == receiver, np.flatnonzero(turns & (times["distance_deg"] == distance))
        theirs = theirs[np.argsort(times["time_s"][theirs])]
        assert rays["time_s"][ours] == pytest.approx(times["time_s"][theirs], abs=1e-5)
        assert rays["kmah"][ours].tolist() == times.tables["amplitudes"]["kmah"][theirs].tolist()


def test_a_flat_crust_agrees_with_arrivals_in_time_and_amplitude(client):
    crust, distances_km = seisweep.Model.layers(**CRUST, qp=[100, 500, 900], qs=[50, 250, 400]), [5.0, 40.0, 130.0]
    receivers = [[0.6 * distance, 0.8 * distance, 0] for distance in distances_km]
    waves = ["P", "P transmitted at 3 as S", "P reflected at 30", "P reflected at 30 as S"]
    rays = client.rays(crust, source_at=[0, 0, 12], receivers=receivers, wave=waves, details=True)
    flat = client.arrivals(
        crust, depth_km=12, distances_km=distances_km, duration_s=60, max_reflections=1, each_ray=True
    )
    assert len(rays) == 12
    takeoffs = np.radians(rays["takeoff_deg"])
    forces = np.column_stack([0.6 * np.sin(takeoffs), 0.8 * np.sin(takeoffs), np.cos(takeoffs)])
    # Over the motion, in a whole space, at the straight-line distance from the source.
    motions = np.einsum("nij,nj->ni", green_tensors(rays), forces) * 4e12 * np.pi * 2.8 * 6.2**2
    motions *= np.hypot(np.take(distances_km, rays["receiver"]), 12)[:, None]
    for ray, motion in zip(rays.rows(), motions, strict=True):
        row = np.abs(flat["time_s"] - ray["time_s"]).argmin()
        assert (flat["time_s"][row], flat["t_star_s"][row]) == pytest.approx((ray["time_s"], ray["t_star_s"]), abs=1e-7)
        for name, ours in (("z", -motion[2]), ("r", motion @ [0.6, 0.8, 0])):
            theirs = flat[f"{name}_amplitude"][row] * np.exp(-1j * np.radians(flat[f"{name}_phase_deg"][row]))
            assert ours == pytest.approx(theirs, rel=1e-5)


def test_a_fault_makes_a_shadow_and_an_overlap(client):
    waves = ["P reflected at high", "P reflected at low"]
    result = client.rays(
        EXAMPLES / "fault-under-cover.toml", source_at=[0, -2, 0], receivers=EXAMPLES / "line.csv", wave=waves
    )
    # The footwall's reflection points are half-way to the receivers, and it ends at y = 0.
    high = result["receiver"][result["wave"] == waves[0]]
    assert set(range(10)) <= set(high) <= set(range(11))
    assert result["receiver"][result["wave"] == waves[1]].min() > 10
    assert len(result) + len(result.missing) == 2 * 17
    assert all(reason.startswith("in shadow") for reason in result.missing["reason"])


def test_order_generates_reflections_and_conversions(client):
    layer = seisweep.Model.layers(**{name: values[1:] for name, values in CRUST.items()})
    request = {"source_at": [0, 0, 10], "receivers": [[12, 0, 0]]}
    first, second = (client.rays(layer, order=order, **request) for order in (1, 2))
    assert first["wave"].tolist() == ["P", "P reflected at interface-1", "P reflected at interface-1 as S"]
    assert len(second) == 3 + 4
    multiple = second["wave"] == "P reflected at surface reflected at interface-1"
    assert second["time_s"][multiple] == pytest.approx([np.hypot(12, 64) / 6.2], abs=1e-9)
    assert vectors(second) == pytest.approx(np.tile([12, 0, 0], (7, 1)), abs=1e-6)


@pytest.mark.parametrize("case", ["fisheye", "waveguide"])
def test_the_closed_form_rays_are_among_the_arrivals_in_a_grid(client, case):
    row = CLOSED[CLOSED["case"] == case][-2]
    x, z = np.linspace(-60, 60, 4), np.linspace(-9, 9, 181)
    if case == "fisheye":
        x = z = np.linspace(-40, 40, 9)
    squares = np.add.outer(np.add.outer(x**2, x**2), z**2)
    vp = 2 + squares / 50 if case == "fisheye" else (0.0625 - (0.025 * z) ** 2) ** -0.5 + 0 * squares
    grid = seisweep.Model.grid(x_km=x, y_km=x, z_km=z, vp_km_s=vp, vs_km_s=1.0, density_g_cm3=2.5)
    result = client.rays(grid, source_at=vectors(row, "{}0_km"), receivers=[vectors(row)], max_time_s=2 * row["time_s"])
    ray = np.abs(result["time_s"] - row["time_s"]).argmin()
    assert (result["time_s"][ray], result["kmah"][ray]) == pytest.approx((row["time_s"], row["kmah"]), abs=1e-5)
    assert result["det_q2"][ray] == pytest.approx(row["abs_det_q2_km4_s2"], rel=2e-3)


def test_rays_along_the_faces_and_edges_of_a_uniform_grid(client):
    axis = np.linspace(0, 10, 3)
    grid = seisweep.Model.grid(
        x_km=axis, y_km=axis, z_km=axis, vp_km_s=np.full((3, 3, 3), 5), vs_km_s=3, density_g_cm3=2
    )
    receivers = np.array([[10, 0, 0], [7, 3, 0], [0, 4, 9], [0, 0, 10], [10, 10, 10], [1e-4, 0, 1e-4]])
    result = client.rays(grid, source_at=[0, 0, 0], receivers=receivers)
    assert result["time_s"] == pytest.approx(np.linalg.norm(receivers, axis=1) / 5, abs=1e-9)

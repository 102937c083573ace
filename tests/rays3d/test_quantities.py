"""What is known along a ray and around it, and how rays end."""

import numpy as np
import pytest

import seisweep
from block_models import EXAMPLES, described, green_tensors, solid, vectors

UNIFORM = described({"rock": solid(5, qp=200)})
RNG = np.random.default_rng(1)


def test_a_uniform_medium(client):
    result = client.rays(UNIFORM, source_at=[1, 1, 1], receivers=[[13, 4, 5]], details=True, fresnel_frequency_hz=4)
    details, path, tangent = result.tables["details"], next(result.tables["paths"].rows()), np.array([12, 3, 4]) / 13
    assert result["t_star_s"] == pytest.approx([13 / 5 / 200])
    assert green_tensors(result)[0] * 4e12 * np.pi * 2.7 * 25 * 13 == pytest.approx(np.outer(tangent, tangent))
    assert [details[f"curvature_{which}_per_km"][0] for which in ("max", "min")] == pytest.approx([1 / 13] * 2)
    radii_km = np.sqrt(np.abs(5 / 4 * path["length_km"] * (13 - path["length_km"]) / 13))
    assert path["fresnel_major_km"] == pytest.approx(radii_km, abs=1e-6)


def test_paraxial_times_and_slownesses(client):
    offset = np.array([0.05, -0.08, 0.06])
    receivers = np.array([10, 20, 3]) + np.array([0 * offset, offset])
    request = {"source_at": [0, 0, 10], "wave": "P reflected at moho as S", "details": True}
    result = client.rays(EXAMPLES / "dipping-layers.toml", receivers=receivers, **request)
    details, slownesses = next(result.tables["details"].rows()), vectors(result, "p{}_s_km")
    hessian = np.array([[details[f"time_{min(i, j)}{max(i, j)}_s_km2"] for j in "xyz"] for i in "xyz"])
    assert np.diff(result["time_s"])[0] - slownesses[0] @ offset == pytest.approx(
        offset @ hessian @ offset / 2, rel=0.02
    )
    assert slownesses[1] - slownesses[0] == pytest.approx(hessian @ offset, rel=0.02, abs=2e-6)


def test_line_and_surface_sources(client):
    line = {"source_at": [0, 0, 0], "source_to": [4, 0, 0], "source_points": 3, "takeoffs_deg": 30, "azimuths_deg": 90}
    cylinder = client.rays(UNIFORM, max_time_s=2, details=True, **line)
    assert vectors(cylinder) == pytest.approx(np.array([[x, 5, 75**0.5] for x in (0, 2, 4)]))
    assert cylinder.tables["details"]["curvature_max_per_km"] == pytest.approx([0.1] * 3)
    assert cylinder.tables["details"]["curvature_min_per_km"] == pytest.approx([0] * 3)
    shell = described({"rock": solid(5)}, {"rim": {"centre": [0, 0, 0], "radius_km": 10}})
    for near, radius_km, kmah in ((11, 25, 0), (9, 5, 2)):
        sphere = client.rays(shell, source_at=[0, near, 0], source_surface="rim", max_time_s=3, details=True)
        assert sphere["kmah"].tolist() == [kmah]
        assert sphere.tables["details"]["curvature_min_per_km"] == pytest.approx([1 / radius_km])
        assert sphere.tables["details"]["det_q"] == pytest.approx([(radius_km / 10) ** 2])


def test_values_at_a_surface_that_bounds_no_block(client):
    model = described({"rock": solid(5)}, {"screen": {"depth_km": 8}})
    crossings = client.rays(model, source_at=[0, 0, 0], takeoffs_deg=[0, 60, 120], surfaces="screen").tables[
        "crossings"
    ]
    assert crossings["ray"].tolist() == [0, 1]
    assert crossings["det_q2"] == pytest.approx([40**2, 80**2])


def test_derivatives_by_nodes_and_depths_predict_a_change(client):
    axis = np.linspace(-20, 20, 11)
    vp, depths = 5 + 0.1 * RNG.normal(size=(11, 11, 11)), 12 + 0.2 * RNG.normal(size=(11, 11))
    changes = {"vp": 1e-4 * RNG.normal(size=vp.shape), "depth": 1e-4 * RNG.normal(size=depths.shape)}

    def rays(sign, **more):
        plan = {"x_km": axis, "y_km": axis}
        upper = solid({"grid": {**plan, "z_km": axis, "vp_km_s": vp + sign * changes["vp"]}}, above="floor")
        floor = {"grid": {**plan, "depth_km": depths + sign * changes["depth"]}}
        model = described({"upper": upper, "lower": solid(7, below="floor")}, {"floor": floor}, 20)
        return client.rays(model, source_at=[-5, 1, 0], receivers=[[6, 3, 2]], wave="P reflected at floor", **more)

    rows = list(rays(0, derivatives=True).tables["derivatives"].rows())
    predicted = sum(
        row["node_derivative"] @ changes[row["property"]].flat[row["node"].astype(int)]
        for row in rows
        if not row["ray"]
    )
    assert predicted == pytest.approx((rays(1)["time_s"][0] - rays(-1)["time_s"][0]) / 2, rel=2e-3)


def test_every_ray_says_why_it_ended(client):
    sea = seisweep.Model.layers(
        thickness_km=[2, 5, 0], vp_km_s=[1.5, 4, 8], vs_km_s=[0, 2, 4.5], density_g_cm3=[1, 2, 3]
    )
    endings = client.rays(sea, source_at=[0, 0, 4], wave="P,S", takeoffs_deg=[0, 60, 180], max_time_s=5)["ending"]
    assert endings.tolist() == ["time-limit", "post-critical", "free-surface", "time-limit", "post-critical", "fluid"]
    assert client.rays(UNIFORM, source_at=[0, 0, 0], takeoffs_deg=10)["ending"].tolist() == ["left-model"]


@pytest.mark.parametrize("thickness_km", [1e-2, 1e-5, 1e-8])
def test_a_thin_block_is_not_stepped_over(client, thickness_km):
    surfaces = {"top": {"depth_km": 10}, "base": {"depth_km": 10 + thickness_km}}
    blocks = {
        "rock": solid(5, parts=[{"above": "top"}, {"below": "base"}]),
        "vein": solid(8, below="top", above="base"),
    }
    result = client.rays(
        described(blocks, surfaces), source_at=[0, 0, 0], takeoffs_deg=[0, 50], max_time_s=4, details=True
    )
    assert result["ending"].tolist() == ["time-limit", "post-critical"]
    assert result.tables["details"]["reduced_11_real"][0] == pytest.approx(4 * 5 * 8 / 13**2)


@pytest.mark.parametrize("clearance_km", [1e-3, 1e-7, -1e-7, -1e-3])
def test_a_ray_that_grazes_a_ball_meets_it_only_if_it_should(client, clearance_km):
    blocks = {"rock": solid(5, outside="rim"), "ball": solid(8, inside="rim")}
    model = described(blocks, {"rim": {"centre": [0, 0, 0], "radius_km": 1}})
    ending = client.rays(model, source_at=[1 + clearance_km, 0, -43], takeoffs_deg=0)["ending"][0]
    assert ending == ("left-model" if clearance_km > 0 else "post-critical")


def test_rays_aimed_at_edges_and_corners_stay_in_their_blocks(client):
    """The salt is uniform, so the speed along a path tells which block the tracer took it to be in."""
    source = np.array([0.0, 0.0, 3.0])
    targets = np.array([[x, y, 2] for x in (-1.5, 0, 0.7, 1.5) for y in (-2, 0, 2)]) - source
    takeoffs = np.degrees(np.arctan2(np.hypot(*targets.T[:2]), targets[:, 2]))
    azimuths = np.degrees(np.arctan2(targets[:, 1], targets[:, 0]))
    for start in (source, [-6, 2, 2], [1.5, 2, 2]):
        fan = {"takeoffs_deg": [*set(takeoffs), 20, 70, 90], "azimuths_deg": list(set(azimuths))}
        result = client.rays(EXAMPLES / "body-with-edges.toml", source_at=start, paths=True, **fan)
        assert set(result["ending"]) <= {"left-model", "free-surface", "post-critical", "grazing"}
        x, y, z, speeds = (
            np.concatenate(result.tables["paths"][name]) for name in ("x_km", "y_km", "z_km", "speed_km_s")
        )
        flare = (z - 2) / np.tan(np.radians(70))
        within = np.min([z - 2, 5 - z, 1.5 + flare - np.abs(x), 2 + flare - np.abs(y)], axis=0)
        clear = np.abs(within) > 1e-6
        assert speeds[clear] == pytest.approx(np.where(within > 0, 4.5, 2.2 + 0.25 * z)[clear])

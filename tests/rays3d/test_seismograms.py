"""`synth` by rays and by beams in 3-D, against closed forms, each other and the wavenumber method."""

import numpy as np
import pytest

import seisweep
from block_models import EXAMPLES, described, solid

HALF_SPACE = {"thickness_km": [0], "vp_km_s": [6], "vs_km_s": [3.5], "density_g_cm3": [2.7]}
CRUST = seisweep.Model.layers(thickness_km=[30, 0], vp_km_s=[6, 8], vs_km_s=[3.5, 4.6], density_g_cm3=[2.7, 3.3])
FAULT = {"source": "dc:30,60,70,1e15", "stf": "ricker:8", "dt_s": 0.01, "duration_s": 9}


def traces(result, unit="m"):
    return np.stack([np.stack(result[f"{component}_{unit}"]) for component in "zrt"], axis=1)


def misfits(ours, theirs):
    return np.linalg.norm(ours - theirs, axis=(1, 2)) / np.linalg.norm(theirs, axis=(1, 2))


@pytest.mark.parametrize("source", ["mt:1e15,-2e15,4e14,3e15,-1e15,2e15", "force:1e10,-2e10,3e10"])
def test_the_far_field_in_a_whole_space(client, source):
    request = {"stf": "hann:0.5", "dt_s": 0.02, "duration_s": 6, "source_at": [1, 1, 1], "receivers": [[4, 5, 13]]}
    result = client.synth(described({"rock": solid(5)}), method="rays", source=source, tolerance=1e-4, **request)
    values, ray = np.array(source.split(":")[1].split(","), float), np.array([3, 4, 12]) / 13
    expected = np.zeros((3, 301))
    for speed, share in ((5e3, np.outer(ray, ray)), (5e3 / 3**0.5, np.eye(3) - np.outer(ray, ray))):
        turn = 2 * np.pi * np.clip((result["time_s"][0] - 13e3 / speed) / 0.5, 0, 1)
        if len(values) == 3:
            motion = np.outer(share @ values, (turn - np.sin(turn)) / (2 * np.pi))
        else:
            motion = np.outer(share @ values[[[0, 3, 4], [3, 1, 5], [4, 5, 2]]] @ ray / speed, 2 * (1 - np.cos(turn)))
        expected += (
            np.array([[0, 0, -1], [0.6, 0.8, 0], [-0.8, 0.6, 0]]) @ motion / (4 * np.pi * 2700 * speed**2 * 13e3)
        )
    assert misfits(traces(result), expected[None]) < 1e-3
    assert (result["distance_km"][0], result["azimuth_deg"][0]) == pytest.approx((5, 53.130102))


@pytest.mark.parametrize("receiver_depth_km", [0, 0.05, 4])
def test_rays_and_beams_agree_with_each_other_and_the_whole_wavefield(client, receiver_depth_km):
    request = {
        **FAULT,
        "depth_km": 20,
        "distances_km": [0, 10],
        "azimuths_deg": 40,
        "receiver_depth_km": receiver_depth_km,
    }
    model = seisweep.Model.layers(**HALF_SPACE) if receiver_depth_km else CRUST
    whole = traces(client.synth(model, **request))
    rays, beams = (traces(client.synth(model, method=method, order=1, **request)) for method in ("rays", "beams"))
    assert misfits(beams, rays).max() < 0.03
    assert max(misfits(rays, whole).max(), misfits(beams, whole).max()) < 0.05


def test_absorption(client):
    lossy = seisweep.Model.layers(**HALF_SPACE, qp=[100], qs=[50])
    request = {**FAULT, "source": "explosion:1e15", "depth_km": 30, "distances_km": 10}
    causal, plain, elastic = (
        traces(client.synth(lossy, method="rays", wave="P", **request, **more))
        for more in ({}, {"absorption": "non-causal"}, {"elastic": True})
    )
    assert misfits(causal, traces(client.synth(lossy, **request))) < 0.03
    damping = np.exp(-np.pi * np.fft.rfftfreq(901, 0.01) * np.hypot(30, 10) / 6 / 100)
    assert misfits(plain, np.fft.irfft(np.fft.rfft(elastic) * damping, 901)) < 1e-3


def test_beams_follow_the_whole_wavefield_through_a_caustic(client):
    depths_km, speeds = np.array([0, 10, 14, 60]), np.array([5, 5.2, 6.6, 7])
    edges_km = np.r_[0:10:0.25, 10:14:0.05, 14:20.1:0.5]
    vp = np.interp((edges_km[1:] + edges_km[:-1]) / 2, depths_km, speeds)
    steps = seisweep.Model.layers(
        thickness_km=np.diff(edges_km), vp_km_s=vp, vs_km_s=vp / 3**0.5, density_g_cm3=2.7 + 0 * vp
    )
    blocks = {"air": {"above": "top-0", "free_space": True}}
    for row, slope in enumerate(np.diff(speeds) / np.diff(depths_km)):
        speed = {"value": speeds[row], "gradient": [0, 0, slope], "at": [0, 0, depths_km[row]]}
        blocks[f"zone-{row}"] = solid(speed, below=f"top-{row}", above=f"top-{row + 1}" if row < 2 else None)
    smooth = described(blocks, {f"top-{row}": {"depth_km": depths_km[row]} for row in range(3)}, 100)
    request = {"source": "explosion:1e15", "stf": "ricker:5", "dt_s": 0.02, "duration_s": 11, "depth_km": 4.125}
    request["distances_km"] = [39, 42, 45]
    whole = traces(client.synth(steps, **request))
    rays, beams = (traces(client.synth(smooth, method=method, wave="P", **request)) for method in ("rays", "beams"))
    assert misfits(beams, whole).max() < 0.12
    assert misfits(rays, whole)[:2].min() > 0.5


def test_beams_are_finite_and_continuous_at_a_perfect_focus(client):
    fisheye = described({"all": solid({"value": 2, "quadratic": dict.fromkeys(("xx", "yy", "zz"), 0.005)})}, half_km=70)
    request = {"source": "force:0,0,1e10", "stf": "ricker:2", "dt_s": 0.02, "duration_s": 19, "quantity": "velocity"}
    request |= {"source_at": [-20, 0, 0], "receivers": [[20, 0, 0], [20.001, 0, 0], [15, 0, 10]], "wave": "P"}
    beams = traces(client.synth(fisheye, method="beams", **request), "m_s")
    assert misfits(beams[1:2], beams[:1]).max() < 0.02
    assert np.abs(beams[0]).max() > 10 * np.abs(beams[2]).max()


def test_rays_say_where_a_caustic_spoils_them(client):
    request = {**FAULT, "source_at": [0, 0, 35], "receivers": [[0, 4, 0], [0, 20, 0]], "wave": "P"}
    notes = client.synth(EXAMPLES / "lens.toml", method="rays", **request).missing
    assert [row["receiver"] for row in notes.rows() if "near a caustic" in row["reason"]] == [0]


def test_components_on_a_sphere(client):
    """An explosion moves nothing sideways, and P pushes up and away, wherever the source is."""
    ball = seisweep.Model.profile(depth_km=[0, 1000], vp_km_s=[6, 6], vs_km_s=[3.5, 3.5], density_g_cm3=[3, 3])
    request = {"source": "explosion:1e15", "stf": "hann:2", "dt_s": 0.2, "duration_s": 300, "wave": "P"}
    places = {"latitude_deg": [-10, 70], "longitude_deg": [100, -150], "depth_km": [0, 0]}
    placed = client.synth(ball, method="rays", source_at=[50, 160, 300], receivers=places, **request)
    laid_out = client.synth(
        ball, method="beams", depth_km=300, distances_km=placed["distance_km"], azimuths_deg=77, **request
    )
    motion = traces(placed)
    assert np.abs(motion[:, 2]).max() < 1e-6 * motion.max()
    assert (motion[:, :2].max(axis=2) > -20 * motion[:, :2].min(axis=2)).all()
    assert traces(laid_out).max(axis=2)[:, :2] == pytest.approx(motion.max(axis=2)[:, :2], rel=0.05)


def test_beams_agree_with_rays_through_the_shells_of_prem(client):
    request = {**FAULT, "stf": "ricker:0.5", "dt_s": 0.2, "duration_s": 620, "depth_km": 100, "distances_deg": 60}
    rays, beams = (traces(client.synth("prem", method=method, wave="P", **request)) for method in ("rays", "beams"))
    assert misfits(beams, rays) < 0.1


def test_the_command_and_a_sweep(client, cli):
    flags = {
        "source": "explosion:1e12",
        "stf": "hann:0.1",
        "dt": 0.02,
        "duration": 4,
        "source-at": "0,0,6",
        "wave": "P",
    }
    flags |= {"receivers": EXAMPLES / "line.csv", "method": "rays"}
    model = EXAMPLES / "fault-under-cover.toml"
    outcome = cli("synth", model, *(word for flag, value in flags.items() for word in (f"--{flag}", value)))
    assert len(outcome.rows) == 17 * 201
    axis = {"name": "throw", "model": "depth", "surface": "low", "add": [0, 0.5]}
    client.run_sweep({"name": "block-traces", "model": model, "synth": flags, "vary": [axis]})
    first, second = traces(client.query("block-traces"))[:, 0].reshape(2, 17, -1)
    assert first.ravel() == pytest.approx([float(row["z_m"]) for row in outcome.rows], abs=1e-9 * first.max())
    assert second[12].argmax() > first[12].argmax() and second[2].argmax() == first[2].argmax()


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"source_at": [0, 0, 5]}, "depth_km: give either"),
        ({"receivers": [[1, 2, 0]]}, "distances_km: does not go with receivers"),
        ({"wave": "P reflected at mojo"}, "no surface 'mojo'.*moho"),
        ({"source": "sv:1e15"}, "flat layers only"),
        ({"beam_width": 2}, "only to the method beams"),
        ({"depth_km": 0, "distances_km": 0}, "within 1 mm"),
        ({"depth_km": 100}, "outside the model"),
        ({"method": "wavenumber"}, "takes layers, not blocks"),
    ],
)
def test_refusals(client, change, complaint):
    request = {**FAULT, "method": "rays", "depth_km": 10, "distances_km": 5, **change}
    with pytest.raises(seisweep.InputError, match=complaint):
        client.synth(EXAMPLES / "dipping-layers.toml", **request)

"""Sums of modes against Stokes's solution, which holds inside a uniform sphere until its surface echoes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from reference_data import read_table
from seisweep import Model

RADIUS, VP, VS, DENSITY = 100.0, 6.0, 3.5, 2.7
PULSE_S = 4.0
TIMES = np.arange(0, 16.01, 0.25)
MOMENT = 1e15 * np.array([[0.3, -0.8, 0.5], [-0.8, 1.0, 0.7], [0.5, 0.7, -0.4]])
FORCE = 1e12 * np.array([0.6, -0.9, 0.5])
TENSOR = "mt:" + ",".join(str(MOMENT[pair]) for pair in ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)))


def growth(t):
    """The integral of a Hann pulse."""
    share = np.clip(t / PULSE_S, 0, 1)
    return share - np.sin(2 * np.pi * share) / (2 * np.pi)


def stokes(offset_m, vs_km_s):
    """[time, motion, force] for a force that grows as the pulse's integral; the S speed may be 0."""
    r = np.linalg.norm(offset_m)
    along, vp, vs = np.outer(offset_m, offset_m) / r**2, 1e3 * VP, 1e3 * max(vs_km_s, 0.5)
    points, weights = np.polynomial.legendre.leggauss(400)
    delays = r / vp + (r / vs - r / vp) * (1 + points) / 2
    near = growth(TIMES[:, None] - delays) @ (delays * weights) * (r / vs - r / vp) / 2
    terms = (
        np.multiply.outer(near / r**3, 3 * along - np.eye(3))
        + np.multiply.outer(growth(TIMES - r / vp) / (vp**2 * r), along)
        + np.multiply.outer(growth(TIMES - r / vs) / (vs**2 * r), np.eye(3) - along)
    )
    return terms / (4e3 * np.pi * DENSITY)


def exact(source_km, receiver_km, distance_deg, azimuth_deg, moment=None, vs_km_s=VS):
    """[Z R T, time], for the force if there is no moment."""
    angle, azimuth = np.radians([distance_deg, azimuth_deg])
    toward, down = np.array([np.cos(azimuth), np.sin(azimuth), 0]), np.array([0, 0, 1.0])
    up, away = np.sin(angle) * toward - np.cos(angle) * down, np.cos(angle) * toward + np.sin(angle) * down
    offset_m = 1e3 * ((RADIUS - receiver_km) * up + (RADIUS - source_km) * down)
    if moment is None:
        motion = stokes(offset_m, vs_km_s) @ FORCE
    else:
        steps = zip(np.eye(3), moment, strict=True)
        motion = sum((stokes(offset_m - s, vs_km_s) - stokes(offset_m + s, vs_km_s)) / 2 @ row for s, row in steps)
    return np.array([up, away, np.cross(down, toward)]) @ motion.T


def misfits(result, expected):
    ours = np.stack([np.stack(result[name]) for name in ("z_m", "r_m", "t_m")], axis=1)
    return np.linalg.norm(ours - expected, axis=(1, 2)) / np.linalg.norm(expected, axis=(1, 2))


def synth(client, model, **request):
    return client.synth(model, method="modes", stf=f"hann:{PULSE_S}", dt_s=0.25, duration_s=16, **request)


@pytest.mark.parametrize(("source", "moment"), [(TENSOR, MOMENT), ("force:" + ",".join(map(str, FORCE)), None)])
@pytest.mark.parametrize(
    ("source_km", "receiver_km", "degrees"), [(60, 70, [40, 40, 70]), (85, 55, [0, 30, 60]), (80, 84, [100, 150, 180])]
)
def test_near_field_far_field_and_static_offset(
    client, uniform_sphere, source, moment, source_km, receiver_km, degrees
):
    azimuths = [20, 130, 290]
    place = {
        "depth_km": source_km,
        "receiver_depth_km": receiver_km,
        "distances_deg": degrees,
        "azimuths_deg": azimuths,
    }
    result = synth(client, uniform_sphere(RADIUS, VP, VS, DENSITY), source=source, **place)
    expected = [exact(source_km, receiver_km, *pair, moment) for pair in zip(degrees, azimuths, strict=True)]
    assert misfits(result, np.array(expected)).max() < 5e-3
    assert not len(result.missing)


def shells(vs_km_s):
    return Model.profile(
        depth_km=[0, 2, 2, 4, 4, RADIUS], vp_km_s=[VP] * 6, vs_km_s=np.repeat(vs_km_s, 2), density_g_cm3=[DENSITY] * 6
    )


def test_a_shell_under_a_buried_ocean_has_its_own_toroidal_modes(client):
    result = synth(client, shells([VS, 0, VS]), source=TENSOR, depth_km=62, receiver_depth_km=70, distances_deg=45)
    assert misfits(result, np.array([exact(62, 70, 45, 0, MOMENT)])) < 5e-3


def test_an_explosion_in_a_fluid(client):
    result = synth(
        client, shells([VS, VS, 0]), source="explosion:1e15", depth_km=62, receiver_depth_km=70, distances_deg=45
    )
    assert misfits(result, np.array([exact(62, 70, 45, 0, 1e15 * np.eye(3), vs_km_s=0)])) < 5e-3


def test_prem_with_attenuation_against_mineos(client):
    reference = read_table("surface-waves/prem-no-ocean-q-seismograms.csv")
    request = {"stf": "ricker:0.006", "dt_s": 20, "duration_s": 6000, "quantity": "acceleration", "azimuths_deg": 90}
    source = "mt:0.3e20,1e20,-0.4e20,-0.8e20,0.5e20,0.7e20"
    result = client.synth(
        "prem-no-ocean", method="modes", source=source, depth_km=100, distances_deg=[40, 110], **request
    )
    for name in ("z_m_s2", "r_m_s2", "t_m_s2"):
        theirs = reference[name].reshape(2, -1)
        assert (np.linalg.norm(np.stack(result[name]) - theirs, axis=1) < 5e-3 * np.linalg.norm(theirs, axis=1)).all()


def test_receivers_on_the_sea_are_told_where_its_floor_is(cli):
    request = "synth prem --method modes --source explosion:1e18 --depth 50 --degrees 70 --stf hann:600"
    outcome = cli(*request.split(), "--dt", 50, "--duration", 900)
    assert len(outcome.rows) == 19
    assert "receiver_depth_km = 3" in outcome.err


def test_source_and_receiver_may_change_places(client):
    def trace(source, component, source_km, receiver_km):
        place = {"depth_km": source_km, "receiver_depth_km": receiver_km, "distances_deg": 70}
        return client.synth("prem", method="modes", source=source, stf="hann:400", dt_s=20, duration_s=4000, **place)[
            component
        ][0]

    there, back = trace("force:1e15,0,0", "z_m", 300, 3), trace("force:0,0,1e15", "r_m", 3, 300)
    assert_allclose(there, back, atol=1e-6 * np.abs(there).max())


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--depth 1 --degrees 40 --stf hann:300", "in a fluid"),
        ("--depth 6371 --degrees 40 --stf hann:300", "radius"),
        ("--depth 10 --distances 30000 --stf hann:300", "antipode"),
        ("--depth 10 --distances 5 --stf hann:300", "too near"),
        ("--depth 10 --degrees 40 --stf hann:1", "too short"),
        ("--depth 10 --degrees 40 --stf hann:1 --lowpass 3", "limit"),
    ],
)
def test_what_modes_cannot_give_is_refused(cli, flags, said):
    common = "synth prem --method modes --source dc:0,45,90,1e18 --dt 0.2 --duration 900"
    outcome = cli(*common.split(), *flags.split())
    assert outcome.status == 2
    assert said in outcome.err

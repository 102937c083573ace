"""What phase names mean, in the Earth and in planets that lack some of its parts."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from seisweep import InputError, Model


def shells(*rows, **more):
    """A planet of uniform shells, each (depth of its bottom, vp, vs)."""
    bottoms, vp, vs = np.repeat(rows, 2, axis=0).T
    return Model.profile(depth_km=np.append(0, bottoms[:-1]), vp_km_s=vp, vs_km_s=vs, density_g_cm3=vp / 2, **more)


EARTHLIKE = shells((30, 6, 3), (400, 8, 4), (3000, 10, 5), (5000, 8, 0), (6000, 12, 4))
OCEAN = shells((3, 1.5, 0), (9, 6, 3), (3000, 8, 4), (6000, 7, 0))
ICY_MOON = shells((20, 4, 2), (100, 1.5, 0), (900, 8, 4), (1500, 4, 0))


@pytest.mark.parametrize(
    ("model", "phase", "source_km", "receiver_km", "degrees", "time_s"),
    [
        (EARTHLIKE, "PmP", 6, 0, 0, 4 + 5),
        (EARTHLIKE, "SvmP", 6, 0, 0, 8 + 5),
        (EARTHLIKE, "Ped", 6, 110, 0, 4 + 10),
        (EARTHLIKE, "sPed", 6, 110, 0, 2 + 5 + 10),
        (EARTHLIKE, "p410s", 500, 0, 0, 10 + 92.5 + 10),
        (EARTHLIKE, "p^400Pcp", 500, 30, 0, 10 + 520 + 46.25),
        (EARTHLIKE, "Pv410Pms", 0, 0, 0, 5 + 92.5 + 10),
        (EARTHLIKE, "S410PcS", 400 - 4, 400, 0, 1 + 260 + 520),
        (EARTHLIKE, "PKiKP", 0, 0, 0, 2 * (311.25 + 250)),
        (EARTHLIKE, "PKJKP", 0, 0, 180, 2 * (311.25 + 250 + 250)),
        (EARTHLIKE, "PKIIKP", 0, 0, 0, 2 * (311.25 + 250) + 4000 / 12),
        (EARTHLIKE, "kP", 3800, 0, 0, 100 + 311.25),
        (EARTHLIKE, "PKIed", 0, 5120, 0, 311.25 + 250 + 10),
        (EARTHLIKE, "PmP", 0, 0, 0, 10),
        (OCEAN, "pPmP", 6, 3, 0, 0.5 + 2 + 2 + 1 + 1),
        (OCEAN, "p^3PmP", 6, 3, 0, 0.5 + 1 + 1),
        (OCEAN, "sSmS", 6, 3, 0, 1 + 2 + 2),
        (OCEAN, "s3p", 6, 0, 0, 1 + 2),
        (ICY_MOON, "PKP", 0, 0, 180, 2 * (5 + 80 / 1.5 + 100 + 150)),
        (ICY_MOON, "Sv20S", 0, 0, 0, 20),
    ],
)
def test_the_vertical_ray_takes_the_sum_of_its_legs(client, model, phase, source_km, receiver_km, degrees, time_s):
    rays = client.times(model, phases=phase, depths_km=source_km, receiver_depth_km=receiver_km, distances_deg=degrees)
    assert rays["time_s"][rays["ray_parameter_s_deg"] < 1e-9] == pytest.approx([time_s], rel=1e-11)


@pytest.mark.parametrize(
    ("model", "phase", "source_km", "reason"),
    [
        (EARTHLIKE, "pP", 0, "the source is at the surface"),
        (EARTHLIKE, "PmP", 30, "cannot descend from 30 km to 30 km"),
        (EARTHLIKE, "Pg", 50, "runs in the crust"),
        (EARTHLIKE, "P", 3500, "runs in the crust and mantle"),
        (EARTHLIKE, "P660s", 0, "no discontinuity near 660 km; the nearest is at 400 km"),
        (EARTHLIKE, "Pn", 100, "must start and end above its boundary"),
        (OCEAN, "S", 6, "put it on the sea floor, at 3 km"),
        (OCEAN, "first_S", 6, "put it on the sea floor, at 3 km"),
        (OCEAN, "PKIKP", 6, "no inner core"),
        (ICY_MOON, "ScS", 0, "cannot cross the fluid from 20 to 100 km"),
        (shells((45, 5, 3)), "PcP", 0, "no outer core"),
        (shells((45, 5, 3)), "Pn", 0, "no Moho"),
        (shells((100, 9, 5), (200, 6, 3), (1000, 7, 4)), "P200n", 0, "grazes the boundary at 200 km"),
    ],
)
def test_an_impossible_phase_says_why(client, model, phase, source_km, reason):
    rays = client.times(model, phases=phase, depths_km=source_km, distances_deg=20)
    assert not len(rays)
    assert reason in rays.missing["reason"].item()


def test_a_group_tells_why_it_has_no_s(client):
    rays = client.times(OCEAN, phases="ttbasic,S", depths_km=6, distances_deg=20)
    assert "P" in rays["phase"]
    assert rays.missing["phase"].tolist() == ["S"]


def test_branches_of_core_phases(client):
    rays = client.times("ak135", phases="PKPab,PKPbc,PKPcd,PKPdf,PKP,PKIKP,PKiKP", distances_deg=150)
    assert [(row["phase"], row["branch"]) for row in rays.rows()] == [
        *[("PKPdf", "PKIKP"), ("PKIKP", "PKIKP"), ("PKPbc", "PKPbc"), ("PKP", "PKPbc")],
        *[("PKPcd", "PKiKP"), ("PKiKP", "PKiKP"), ("PKPab", "PKPab"), ("PKP", "PKPab")],
    ]
    assert rays["time_s"][::2] == pytest.approx(rays["time_s"][1::2], rel=1e-13)
    far = client.times("ak135", phases="PKPab,PKPbc", distances_deg=170)
    assert (far["phase"].tolist(), far.missing["phase"].tolist()) == (["PKPab"], ["PKPbc"])


def test_first_p_reaches_every_distance_once(client):
    degrees = np.linspace(0, 180, 361)
    first = client.times("ak135", phases="First P", depths_km=100, distances_deg=degrees)
    assert first["distance_deg"].tolist() == degrees.tolist()
    assert list(dict.fromkeys(first["branch"])) == ["p", "P", "Pdiff", "PKIKP"]
    every = client.times("ak135", phases="ttp", depths_km=100, distances_deg=degrees[:300])
    assert_allclose(first["time_s"][:300], every["time_s"][np.unique(every["receiver"], return_index=True)[1]])


def test_a_depth_in_a_name_means_the_nearest_discontinuity(client):
    assert set(client.times("prem", phases="P^660P", distances_deg=120)["branch"]) == {"P^670P"}


def test_head_diffracted_and_surface_waves_are_straight_lines(client):
    rays = client.times(EARTHLIKE, phases="Sn,P400n,P400diff,4kmps", distances_deg=[12, 16, 50, 54])

    def slope(phase):
        chosen = (rays["phase"] == phase) & (rays["travelled_deg"] < 180)
        return np.degrees(np.diff(rays["time_s"][chosen]) / np.diff(rays["distance_deg"][chosen]))[0]

    assert [slope(name) for name in ("Sn", "P400n", "P400diff", "4kmps")] == pytest.approx([5970 / 4, 560, 700, 1500])
    assert rays["spreading_km"].mask.all()


def test_agreement_with_obspy_for_buried_receivers_and_rare_phases(client):
    taup = pytest.importorskip("obspy.taup").TauPyModel("iasp91")
    phases = ["P", "sS", "Pg", "Pms", "S660p", "S410P", "p^410S", "Pv660s", "PKIIKP", "PKdiffP", "sPn", "SKKP", "SP"]
    for source_km, receiver_km, degrees in [(12, 0, 4), (450, 30, 47), (450, 30, 171)]:
        theirs = taup.get_travel_times(source_km, degrees, phases, receiver_km)
        ours = client.times(
            "iasp91", phases=phases, depths_km=source_km, receiver_depth_km=receiver_km, distances_deg=degrees
        )
        assert ours["phase"].tolist() == [arrival.name for arrival in theirs]
        assert_allclose(ours["time_s"], [arrival.time for arrival in theirs], atol=0.01)


LEGS = st.sampled_from([*"PSPSpsKKkIJ", "Pg", "Ped", "Sed", "Pn", "Sn", "Pdiff", "Kdiff", "P400n", "S20diff"])
MARKS = st.sampled_from([*[""] * 8, *"mci0", "^m", "vm", "^400", "v400", "400", "v3", "^3000", "5000", "^c", "vi"])


@settings(max_examples=250)
@given(
    st.sampled_from([EARTHLIKE, OCEAN, ICY_MOON]),
    st.lists(st.tuples(MARKS, LEGS), min_size=1, max_size=3),
    st.sampled_from([0, 3, 10, 30, 400, 900, 1400]),
    st.sampled_from([0, 3, 30, 400, 1400]),
)
def test_any_name_gives_rays_that_add_up_or_a_reason(client, model, parts, source_km, receiver_km):
    name = "".join(mark + leg for mark, leg in parts).removeprefix(parts[0][0])
    settings = {"depths_km": source_km, "receiver_depth_km": receiver_km, "distances_deg": [0, 15, 120, 180]}
    try:
        rays = client.times(model, phases=name, amplitudes=True, paths=True, branches=True, **settings)
    except InputError as error:
        assert "is not a phase" in str(error)
        return
    assert len(set(rays["distance_deg"])) + len(rays.missing) == 4
    assert (rays.tables["amplitudes"]["coefficient"] <= 1 + 1e-9).tolist().count(False) == 0
    for ray, path in zip(rays.rows(), rays.tables["paths"].rows(), strict=True):
        ends = [path[f"path_{column}"][-1] for column in ("depth_km", "distance_deg", "time_s")]
        assert ends == pytest.approx([receiver_km, ray["travelled_deg"], ray["time_s"]], abs=1e-6)
        assert path["path_depth_km"].max() == pytest.approx(ray["turning_depth_km"], abs=1e-3)

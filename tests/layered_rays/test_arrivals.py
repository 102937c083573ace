"""`arrivals` against the reference times, closed forms, and rays enumerated one by one."""

import itertools
from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

import seisweep
from layered_models import CRUST, SEA, SOIL, layers, reference_model
from reference_data import read_table
from seisweep_kernels.coefficients import VACUUM, Medium, plane_wave_coefficients

CODES = {
    "P": "P2u-P1u",
    "S": "S2u-S1u",
    "PmP": "P2d-P3d-P3u-P2u-P1u",
    "PmS": "P2d-P3d-S3u-S2u-S1u",
    "SmS": "S2d-S3d-S3u-S2u-S1u",
    "pPmP": "P2u-P1u-P1d-P2d-P3d-P3u-P2u-P1u",
    "Pn": "P2d-P3d-P4h-P3u-P2u-P1u",
    "Sn": "S2d-S3d-S4h-S3u-S2u-S1u",
}


def motion(table, component):
    return table[f"{component}_amplitude"] * np.exp(1j * np.radians(table[f"{component}_phase_deg"]))


@pytest.mark.parametrize(
    "flags", [("--min-amplitude", 0, "--max-reflections", 2), ("--codes", ",".join(CODES.values()))]
)
def test_times_match_the_reference(cli, flags):
    outcome = cli(
        "arrivals",
        reference_model("crust3"),
        "--depth",
        10,
        "--distances",
        "10,30,60,100,150,200",
        "--duration",
        60,
        *flags,
    )
    assert outcome.status == 0
    rows = {(float(row["distance_km"]), row["code"]): row for row in outcome.rows}
    reference = read_table("synthetics/arrivals.csv")
    for expected in reference:
        row = rows[expected["distance_km"], CODES[expected["name"]]]
        assert float(row["time_s"]) == pytest.approx(expected["time_s"], abs=1e-6)
        assert float(row["ray_parameter_s_km"]) == pytest.approx(expected["ray_parameter_s_km"], abs=1e-8)
        assert row["kind"] == {"P": "direct", "S": "direct", "Pn": "head", "Sn": "head"}.get(
            expected["name"], "reflected"
        )
    assert sum(code in CODES.values() for _, code in rows) == len(reference)
    for name, critical_km in (("Pn", 69.745), ("Sn", 72.058)):
        row = rows[200, CODES[name]]
        assert float(row["critical_distance_km"]) == pytest.approx(critical_km, abs=1e-3)
        assert float(row["refractor_length_km"]) == pytest.approx(200 - critical_km, abs=1e-3)


def enumerated(rows, depth_km, distance_km, duration_s, most_reflections):
    """The time and the upward motion of each ray to the surface, by following every one."""
    rows = np.array(rows)
    tops = np.append(0, np.cumsum(rows[:-1, 0]))
    media = [Medium(*row[1:]) for row in rows] + [VACUUM]
    first, found = int(np.searchsorted(tops, depth_km, side="right")) - 1, {}

    def follow(legs, reflections):
        layer, up, _, _ = legs[-1]
        h, v = np.array([(thickness, rows[at, 1 + wave]) for at, _, wave, thickness in legs]).T
        if not v.all() or (layer == len(rows) - 1 and not up) or (h / v).sum() > duration_s:
            return
        if layer == 0 and up:
            finish(legs, h, v)
        for wave, turns in itertools.product((0, 1), (0, 1)):
            onward = layer if turns else layer + 1 - 2 * up
            if onward >= 0 and reflections + turns <= most_reflections:
                follow([*legs, (onward, up ^ turns, wave, rows[onward, 0])], reflections + turns)

    def finish(legs, h, v):
        p = brentq(
            lambda p: (h * v * p / np.sqrt(1 - (v * p) ** 2)).sum() - distance_km, 0, (1 - 1e-12) / v.max(), xtol=1e-16
        )
        cos = np.sqrt(1 - (v * p) ** 2)
        if (time_s := (h / v / cos).sum()) > duration_s:
            return
        amplitude = (
            np.sqrt(p / distance_km / (h * v / cos**3).sum()) * v[0] / cos[0] * (-1 if legs[0][1:3] == (1, 1) else 1)
        )
        for (layer, up, wave, _), (onward, _, outgoing, _) in itertools.pairwise(legs):
            amplitude *= plane_wave_coefficients(media[layer], media[layer + 1 - 2 * up], p)[onward != layer][
                wave, outgoing
            ]
        to_p, to_s, _ = plane_wave_coefficients(media[0], VACUUM, p)[0][legs[-1][2]]
        cos_p, sin_s = np.sqrt(1 - (rows[0, 1] * p) ** 2 + 0j), rows[0, 2] * p
        upward = (-sin_s if legs[-1][2] else cos_p) - to_p * cos_p + to_s * sin_s
        code = "-".join(f"{'PS'[wave]}{layer + 1}{'du'[up]}" for layer, up, wave, _ in legs)
        found[code] = time_s, np.conj(amplitude * upward) * np.hypot(distance_km, depth_km)

    for wave in (0, 1):
        follow([(first, 1, wave, depth_km - tops[first])], 0)
        follow([(first, 0, wave, rows[first, 0] - depth_km + tops[first])], 0)
    return found


@pytest.mark.parametrize(("rows", "depth_km", "distance_km", "duration_s"), [(CRUST, 3, 47, 19), (SEA, 3.1, 9, 7)])
def test_every_ray_is_there_and_groups_sum_their_rays(client, rows, depth_km, distance_km, duration_s):
    expected = enumerated(rows, depth_km, distance_km, duration_s, 3)
    request = {"depth_km": depth_km, "distances_km": distance_km, "duration_s": duration_s, "min_amplitude": 0}
    request |= {"max_reflections": 3, "kinds": ["direct", "reflected"]}
    single, grouped = (client.arrivals(layers(rows), **request, each_ray=each) for each in (True, False))
    assert len(expected) > 50
    assert sorted(single["code"]) == sorted(expected)
    times_s, upward = np.array([expected[code] for code in single["code"]]).T
    np.testing.assert_allclose(single["time_s"], times_s.real, rtol=1e-11)
    np.testing.assert_allclose(motion(single, "z"), upward, atol=1e-8)

    sums = defaultdict(list)
    for code, (time_s, value) in expected.items():
        sums[round(time_s, 8), code[:3], code[-3:]].append(value)
    assert len(grouped) == len(sums) < len(expected)
    for row, value in zip(grouped.rows(), motion(grouped, "z"), strict=True):
        members = sums[round(row["time_s"], 8), row["code"][:3], row["code"][-3:]]
        assert (row["ray_count"], value) == (len(members), pytest.approx(sum(members), abs=1e-8))


def test_groups_stand_for_more_rays_than_could_be_followed(client):
    found = client.arrivals(reference_model("barker1"), depth_km=0.5, distances_km=5, duration_s=45, min_amplitude=0)
    assert found["ray_count"].sum() > 1e15
    assert len(found) < 20_000


def test_a_direct_wave_in_a_uniform_solid_has_amplitude_one(client):
    solid = layers([(0, 5, 3, 2.5)])
    for receiver_km, distance_km in ((97, 4), (103, 0), (100, 6)):
        found = client.arrivals(
            solid, depth_km=100, receiver_depth_km=receiver_km, distances_km=distance_km, duration_s=9
        )
        straight_km = np.hypot(distance_km, receiver_km - 100)
        np.testing.assert_allclose(found["time_s"], [straight_km / 5, straight_km / 3])
        np.testing.assert_allclose(found["amplitude"], 1)
        np.testing.assert_allclose(found["t_amplitude"], [0, 1])
        assert motion(found, "z")[0] == pytest.approx((100 - receiver_km) / straight_km, abs=1e-9)


def test_the_sh_head_wave_has_its_closed_form(client):
    (h, _, v1, rho1), (_, _, v2, rho2) = rows = [(10, 5, 3, 2.5), (0, 8, 4.6, 3.3)]
    distances_km = np.array([100.0, 400.0])
    found = client.arrivals(
        layers(rows), depth_km=4, distances_km=distances_km, duration_s=200, codes="S1d-S2h-S1u", frequency_hz=2
    )
    eta = np.sqrt(v1**-2 - v2**-2)
    length_km = distances_km - (2 * h - 4) / (v2 * eta)
    size = 2 * 2 * rho2 * v2 / (rho1 * v1**2 * eta**2) / np.sqrt(distances_km * length_km**3) / (4 * np.pi)
    np.testing.assert_allclose(motion(found, "t"), -1j * size * np.hypot(distances_km, 4), rtol=1e-7)


def test_a_head_wave_is_flagged_and_bounded_near_its_critical_distance(client):
    found = client.arrivals(
        layers(CRUST),
        depth_km=10,
        distances_km=[20, 69.7455, 72, 200],
        duration_s=60,
        codes=[CODES["Pn"], CODES["PmP"]],
    )
    assert found["near_critical"].tolist() == [0, 1, 1, 1, 1, 0, 0]
    assert found["amplitude"].max() < 2
    assert (found.missing["distance_km"].tolist(), found.missing["code"].tolist()) == ([20], [CODES["Pn"]])


@pytest.mark.parametrize(
    ("rows", "depth_km", "receiver_km", "distance_km", "duration_s", "frequency_hz"),
    [(CRUST, 10, 0, 100, 32, 1), (CRUST, 4, 18, 60, 24, 1), (SOIL, 0, 0, 0.1, 0.6, 30), (SEA, 6, 0.1, 20, 12, 5)],
)
def test_the_cut_off_drops_only_faint_arrivals(
    client, rows, depth_km, receiver_km, distance_km, duration_s, frequency_hz
):
    request = {"depth_km": depth_km, "receiver_depth_km": receiver_km, "distances_km": distance_km}
    request |= {"duration_s": duration_s, "frequency_hz": frequency_hz}
    whole, cut = (
        {
            (round(time_s, 9), code[:3], code[-3:], kind): amplitude
            for time_s, code, kind, amplitude in zip(
                *(found[name] for name in ("time_s", "code", "kind", "amplitude")), strict=True
            )
        }
        for found in (client.arrivals(layers(rows), **request, min_amplitude=least) for least in (0, 1e-3))
    )
    assert 100 < len(cut) < len(whole)
    assert max(abs(amplitude - cut.get(key, 0)) for key, amplitude in whole.items()) < 4e-3


def test_the_switches_select_rays(client):
    request = {"depth_km": 10, "distances_km": 100, "duration_s": 30, "min_amplitude": 0, "max_reflections": 2}
    whole = client.arrivals(layers(CRUST), **request)
    for kind in ("direct", "reflected", "head"):
        assert sorted(client.arrivals(layers(CRUST), **request, kinds=kind)["code"]) == sorted(
            whole["code"][whole["kind"] == kind]
        )
    only_p = client.arrivals(layers(CRUST), **request, p_only=True)
    assert sorted(only_p["code"]) == sorted(code for code in whole["code"] if "S" not in code)


def test_a_surface_shot_has_the_refraction_survey_s_first_arrivals(client):
    found = client.arrivals(layers(SOIL), depth_km=0, distances_km=[0.01, 0.06, 0.3], duration_s=0.2, frequency_hz=30)
    first = [found["time_s"][found["distance_km"] == distance_km][0] for distance_km in (0.01, 0.06, 0.3)]
    second = 0.06 / 1.6 + 0.02 * np.sqrt(0.5**-2 - 1.6**-2)
    third = 0.3 / 4 + 0.02 * np.sqrt(0.5**-2 - 4**-2) + 0.06 * np.sqrt(1.6**-2 - 4**-2)
    np.testing.assert_allclose(first, [0.01 / 0.5, second, third], rtol=1e-12)


def test_t_star_adds_up_along_a_head_wave(client):
    found = client.arrivals(
        reference_model("crust3_q"), depth_km=10, distances_km=200, duration_s=40, codes=CODES["Pn"]
    )
    h, v, q = np.array([4, 22, 28]), np.array([5.2, 6.1, 6.7]), np.array([120, 300, 500])
    expected = (h / v / q / np.sqrt(1 - (v / 8.1) ** 2)).sum() + found["refractor_length_km"][0] / 8.1 / 900
    assert found["t_star_s"][0] == pytest.approx(expected)


@settings(max_examples=40)
@given(
    st.lists(
        st.tuples(st.sampled_from([0.01, 1, 2]), st.sampled_from([2, 3, 5]), st.sampled_from([0, 0.4, 0.6])),
        min_size=1,
        max_size=4,
    ),
    st.sampled_from([0, 0.5, 1, 2, 7]),
    st.sampled_from([0, 0.5, 1, 3]),
)
def test_each_code_names_a_ray_of_its_time(client, drawn, depth_km, receiver_km):
    model = layers([(h * (at + 1 < len(drawn)), vp, ratio * vp, vp**0.5) for at, (h, vp, ratio) in enumerate(drawn)])
    request = {"depth_km": depth_km, "receiver_depth_km": receiver_km, "distances_km": 6, "duration_s": 8}
    found = client.arrivals(model, **request, max_reflections=2, min_amplitude=0)
    assert np.isfinite(found["amplitude"]).all()
    codes, times_s = found["code"][:200].tolist(), found["time_s"][:200]
    named = client.arrivals(model, **request, codes=codes)
    np.testing.assert_allclose(named["time_s"], times_s, rtol=1e-12)
    assert sorted(named["code"]) == sorted(codes)


def test_a_distance_that_nothing_reaches_is_reported(cli):
    outcome = cli("arrivals", reference_model("crust3"), "--depth", 10, "--distances", "10,500", "--duration", 5)
    assert {row["distance_km"] for row in outcome.rows} == {"10.0"}
    assert "distance_km 500" in outcome.err


def test_a_profile_is_cut_into_layers(client):
    found = client.arrivals("ak135", depth_km=10, distances_km=30, duration_s=6)
    assert found["time_s"][0] == pytest.approx(np.hypot(30, 10) / 5.8)
    assert "curvature" in found.missing["reason"][0]


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [
        ({"depth_km": -1}, "depth_km"),
        ({"distances_km": float("nan")}, "distances_km"),
        ({"depth_km": 0, "distances_km": 0}, "within 1 mm"),
        ({"max_reflections": -1}, "max_reflections"),
        ({"codes": "PmP"}, "'PmP' is not a leg"),
        ({"codes": "P1u"}, "leg 1 must be in layer 2"),
        ({"codes": "P2u"}, "does not reach the receivers"),
        ({"codes": "P2d-P3d-P4d"}, "never returns"),
        ({"codes": "P2u-P1u", "p_only": True}, "p_only"),
        ({"duration_s": 500, "min_amplitude": 0, "each_ray": True}, "raise min_amplitude"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(client, fields, complaint):
    with pytest.raises(seisweep.InputError, match=complaint):
        client.arrivals(layers(CRUST), **{"depth_km": 10, "distances_km": 30, "duration_s": 20} | fields)


def test_a_sweep_stores_arrivals_that_can_be_queried(cli, tmp_path):
    sweep = tmp_path / "sweep.toml"
    sweep.write_text(
        f"name = 'moho-head-waves'\nmodel = '{reference_model('crust3')}'\n"
        "[arrivals]\ndepth = 10\ndistances = [30, 150]\nduration = 30\np-only = true\nmax-reflections = 1\n"
        "[[vary]]\nname = 'source_depth'\nrequest = 'depth'\nset = [10, 12]\n"
    )
    assert cli("sweep", "run", sweep).status == 0
    rows = cli("query", "moho-head-waves", "--where", f"code = '{CODES['Pn']}'").rows
    sooner_s = 2 * np.sqrt(6.1**-2 - 8.1**-2)
    assert [float(row["time_s"]) for row in rows] == pytest.approx([23.829653, 23.829653 - sooner_s], abs=1e-6)

"""Ways to ask for travel times: other models, crusts under the receivers, sweeps and picks, and bad input."""

import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from seisweep import InputError, Model, ModelWarning

CRUSTS = """from_distance_km,thickness_km,vp_km_s,vs_km_s,density_g_cm3
300,20,5.8,3.46,2.72
300,15,6.5,3.85,2.92
500,25,6.0,3.5,2.7
700,10,5.0,3.0,2.5
700,40,6.6,3.8,2.9
"""


def test_a_fan_with_reduced_time(cli):
    outcome = cli(
        "times", "ak135", "--phases", "P,p", "--depth", 100, "--takeoffs", "5,40,120", "--reduction-velocity", 8
    )
    assert [(row["phase"], row["takeoff_deg"]) for row in outcome.rows] == [("P", "40.0"), ("p", "120.0")]
    for row in outcome.rows:
        assert float(row["reduced_time_s"]) == pytest.approx(float(row["time_s"]) - float(row["distance_km"]) / 8)
    assert outcome.err.count("no ray of this phase leaves at this angle") == 4


def test_distances_in_km_by_coordinates_and_past_the_antipode_agree(cli, tmp_path):
    (tmp_path / "stations.csv").write_text("station,latitude_deg,longitude_deg\nAAA,30,-5\n")
    ways = ["--degrees", 50], ["--degrees", 310], ["--distances", 6371 * np.radians(50)]
    by_place = ["--source-at", "-20,-5", "--receivers", tmp_path / "stations.csv"]
    times_s = [float(cli("times", "ak135", "--phases", "PcP", *way).rows[0]["time_s"]) for way in (*ways, by_place)]
    assert times_s == pytest.approx([times_s[0]] * 4, rel=1e-12)


def test_a_receiver_crust_adds_its_time_term(cli, client, tmp_path):
    (tmp_path / "crusts.csv").write_text(CRUSTS)
    words = "times", "ak135", "--phases", "Pn", "--distances", "200,400,600,800"
    plain, changed = cli(*words).rows, cli(*words, "--receiver-crusts", tmp_path / "crusts.csv").rows
    p = 6336 / 8.04

    def delay_s(*layers):
        radii = 6371 - np.cumsum([0, *(thickness for thickness, _ in layers)])
        slowness = np.array([radii[:-1], radii[1:]]) / [speed for _, speed in layers]
        return -np.diff(np.sqrt(slowness**2 - p**2) - p * np.arccos(p / slowness), axis=0).sum()

    own_s = delay_s((20, 5.8), (15, 6.5))
    expected_s = [0, 0, delay_s((25, 6.0)) - own_s, delay_s((10, 5.0), (40, 6.6)) - own_s]
    late_s = [float(new["time_s"]) - float(old["time_s"]) for old, new in zip(plain, changed, strict=True)]
    assert late_s == pytest.approx(expected_s, abs=1e-9)


@pytest.mark.parametrize(("thickness_km", "late_s"), [(25, 25 / 5 + 10 / 8), (50, 50 / 5 - 15 / 8)])
def test_the_mantle_meets_a_thinner_or_thicker_crust(client, thickness_km, late_s):
    model = Model.profile(depth_km=[0, 35, 35, 1000], vp_km_s=[7, 7, 8, 8], vs_km_s=[4] * 4, density_g_cm3=[3] * 4)
    crust = {"thickness_km": thickness_km, "materials": {"vp_km_s": 5, "vs_km_s": 3, "density_g_cm3": 2.5}}
    rays = client.times(
        model, phases="P,Pg", distances_deg=[2, 180], receiver_crusts=[crust], paths=True, amplitudes=True
    )
    assert rays["time_s"][-1] == pytest.approx(5 + 2 * 965 / 8 + late_s, rel=1e-12)
    assert rays.tables["paths"]["path_time_s"][-1][-1] == pytest.approx(rays["time_s"][-1])
    assert "Pg" not in rays["phase"]
    assert "only rays that rise from the Moho" in rays.missing["reason"][-1]


def test_a_crust_alone_is_no_planet_until_it_has_a_radius(client, tmp_path):
    path = tmp_path / "crust.nd"
    path.write_text("0 6 3.5 2.7\n35 6 3.5 2.7\n35 8 4.5 3.3\n45 8 4.5 3.3\n")
    with pytest.warns(ModelWarning, match="radius"):
        tiny = client.times(path, phases="P", distances_deg=180)
        with pytest.raises(InputError, match="give radius_km"):
            client.times(path, phases="P", distances_km=500)
        crust = client.times(path, phases="first_P,P", distances_km=[500, 3000], radius_km=6371)
    assert tiny["time_s"] == pytest.approx([2 * (35 / 6 + 10 / 8)])
    layers = Model.layers(thickness_km=[35, 0], vp_km_s=[6, 8], vs_km_s=[3.5, 4.5], density_g_cm3=[2.7, 3.3])
    assert_allclose(crust["time_s"][0], client.times(layers, phases="first_P", distances_km=500)["time_s"], rtol=1e-12)
    assert crust.missing["phase"].tolist() == ["first_P", "P"]


def test_an_anisotropic_model_is_averaged(client):
    """PREM's own isotropic velocities under the Moho are 8.11 and 4.49 km/s."""
    values = {"vp_km_s": 8.02206, "vph_km_s": 8.19032, "vs_km_s": 4.39602, "vsh_km_s": 4.6118, "eta": 0.90039}
    model = Model.profile(depth_km=[0, 500], density_g_cm3=[3, 3], **{name: [v, v] for name, v in values.items()})
    rays = client.times(model, phases="P,S,PcP", distances_deg=180, save_as="averaged")
    assert_allclose(1000 / rays["time_s"], [8.11, 4.49], atol=0.01)
    for missing in (rays.missing, client.query("averaged", table="missing")):
        note, absent = missing.rows()
        assert (note["phase"], note["depth_km"], absent["phase"], absent["depth_km"]) == (None, None, "PcP", 0)
        assert "Voigt average" in note["reason"]


@pytest.mark.parametrize(
    "rows",
    [
        "0 6 3.5 2.7\n10 6 3.5 2.7\n10 4 0 2.5\n11 4 0 2.5\n11 6.5 3.7 2.9\n45 6.5 3.7 2.9\n",
        "0 6 3.5 2.7\n2891 13.7 7.3 5.6\n2891 8 0 9.9\n3500 9 0 10.8\n",
    ],
    ids=["a crust with a sill of magma", "the Earth down to its outer core"],
)
def test_a_fluid_does_not_make_a_part_pass_for_a_planet(client, tmp_path, rows):
    (tmp_path / "part.nd").write_text(rows)
    with pytest.warns(ModelWarning, match="is taken as the planet's radius"):
        client.times(tmp_path / "part.nd", phases="P", distances_deg=1)


def test_a_station_list_may_have_other_columns_and_a_total(cli, tmp_path):
    path = tmp_path / "stations.csv"
    path.write_text("Network,Station,Lat,Lon,Elevation (m)\nXX,SUM,0,30,120\nXX,B,0,40,5\n,Total,0,70,125\n")
    outcome = cli("times", "ak135", "--phases", "PcP", "--source-at", "0,0", "--receivers", path)
    assert [float(row["distance_deg"]) for row in outcome.rows] == pytest.approx([30, 40])
    assert "line 1: no use is made of 'network', 'elevation_m'" in outcome.err
    assert "line 4: the row 'Total'" in outcome.err


@pytest.mark.parametrize("heading", ["depth_m", "depth", "source_depth_km", "dpeth_km"])
def test_a_column_that_may_be_meant_is_not_passed_over(client, tmp_path, heading):
    (tmp_path / "picks.csv").write_text(f"phase,distance_deg,time_s,uncertainty_s,{heading}\nP,30,370,1,10\n")
    with pytest.raises(InputError, match="depth_km"):
        client.submit_sweep({"name": "p", "model": "ak135", "times": {}, "fit": {"observed": tmp_path / "picks.csv"}})


def test_every_table_is_stored_and_queried(client):
    request = {"phases": "P,Pdiff,ScS", "depths_km": 30, "source_at": (0, 0), "receivers": [(0, 20), (0, 110)]}
    rays = client.times(
        "prem-no-ocean", amplitudes=True, paths=True, pierce=True, branches=True, save_as="rays", **request
    )
    for name, table in {"times": rays, **rays.tables}.items():
        stored = client.query("rays", table=name)
        assert len(table)
        np.testing.assert_equal([{key: row[key] for key in table} for row in stored.rows()], list(table.rows()))


def test_the_example_recovers_its_low_velocity_zones(client, server_address, tmp_path, monkeypatch):
    folder = shutil.copytree(Path(__file__).parents[2] / "examples" / "low-velocity-zones", tmp_path / "example")
    monkeypatch.setenv("SEISWEEP_SERVER", server_address)
    runpy.run_path(str(folder / "make_picks.py"))
    assert client.run_sweep(folder / "recover.toml").cases_failed == 0
    best, second = client.best("low-velocity-zones", count=2).rows()
    assert [best[name] for name in ("vp_45_70", "vp_70_125", "vp_125_170", "vp_170_220")] == [0.98, 1, 0.96, 1]
    assert best["misfit"] < 1.2 < 4 < second["misfit"]


def test_a_sweep_locates_a_source_from_picks_by_receiver(client, tmp_path):
    (tmp_path / "stations.csv").write_text("latitude_deg,longitude_deg\n5,0\n-3,8\n40,40\n")
    places = {"source_at": [1, 2], "receivers": tmp_path / "stations.csv"}
    rays = client.times("iasp91", phases="first_P,ScS", depths_km=60, **places)
    picks = {name: rays[name] for name in ("phase", "receiver", "time_s")} | {"uncertainty_s": 0.1}
    axes = [
        {"request": "depth", "set": [30, 60]},
        {"name": "north", "request": "source-at.latitude_deg", "set": [0, 1]},
    ]
    client.run_sweep({"name": "locate", "model": "iasp91", "times": places, "vary": axes, "fit": {"observed": picks}})
    (best,) = client.best("locate", count=1).rows()
    assert (best["depth"], best["north"], best["misfit"]) == (60, 1, pytest.approx(0, abs=1e-9))


@pytest.mark.parametrize(
    ("picks", "request_keys", "complaint"),
    [
        ({"phase": ["P", "Q"]}, {}, "row 2: 'Q' is not a phase"),
        ({"phase": "ttp"}, {}, "is a group"),
        ({"distance_km": 5}, {}, "the same one of"),
        ({"depth_km": [0, None]}, {}, "for every pick or for none"),
        ({}, {"degrees": 10}, "distances_deg: leaves out"),
        ({}, {"phases": "S"}, "phases: leaves out"),
        ({}, {"distances": 10}, "placed by distance_deg"),
        ({}, {"depth": "0,10"}, "must be one depth"),
        ({"distance_deg": None, "receiver": [0, 2]}, {"degrees": "1,2"}, "row 2: receiver"),
    ],
)
def test_bad_picks(client, picks, request_keys, complaint):
    observed = {"phase": "P", "distance_deg": [10, 20], "time_s": [140, 270], "uncertainty_s": 1} | picks
    with pytest.raises(InputError, match=complaint):
        client.submit_sweep(
            {"name": "bad picks", "model": "ak135", "times": request_keys, "fit": {"observed": observed}}
        )


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("--phases P", "distances_deg: is required"),
        ("--degrees 1 --distances 1", "cannot be given with"),
        ("--degrees 361", "distances_deg: must be from 0 to 360"),
        ("--degrees 1 --depth -1", "depths_km: must be from 0"),
        ("--degrees 1 --depth 6371", "depths_km: 6371 is not above"),
        ("--degrees 1 --receiver-depth 7000", "receiver_depth_km"),
        ("--degrees 1 --radius 100", "radius_km"),
        ("--degrees 1 --source-at 1,2", "together"),
        ("--degrees 1 --source-at 1,2,3", "two numbers"),
        ("--degrees 1 --phases P,", "1 to 100 characters"),
        ("--degrees 1 --phases PIP", "I cannot follow P"),
        ("--degrees 1 --phases pcP", "cannot turn down"),
        ("--degrees 1 --phases Pp", "only rises"),
        ("--degrees 1 --phases PiP", "cannot meet i"),
        ("--degrees 1 --phases Pc", "at its end"),
        ("--degrees 1 --phases PPab", "turns in the outer core"),
        ("--degrees 1 --phases SKSab", "are ac, cd and df"),
        ("--degrees 1 --phases 0kmps", "speed"),
        ("--takeoffs 10 --phases first_P", "not for a fan"),
        ("--degrees 0:90:2000 --depth 0:99:100 --phases ttall", "the limit is 2,000,000"),
        ("--degrees 30:60:20001 --phases PcP --paths", "the limit for their paths"),
    ],
)
def test_bad_input_names_its_cause(cli, words, complaint):
    outcome = cli("times", "ak135", *words.split())
    assert outcome.status == 2
    assert complaint in outcome.err


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [("700,", "100,", "crust 3: from_distance_km"), (",25,", ",0,", "crust 2"), (",25,", ",2900,", "leaves no mantle")],
)
def test_bad_crusts(client, tmp_path, old, new, complaint):
    (tmp_path / "crusts.csv").write_text(CRUSTS.replace(old, new))
    with pytest.raises(InputError, match=complaint):
        client.times("ak135", distances_deg=5, receiver_crusts=tmp_path / "crusts.csv")

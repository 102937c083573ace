"""What every method shares: the request's forms, its refusals, and the tables of the result."""

import numpy as np
import pytest

import seisweep
from reference_data import DATA
from synth.wavefields import ROCK, layers, misfit, traces

MODEL = DATA / "synthetics/model_barker1.csv"
FLAGS = {"depth": 0.5, "distances": 2, "source": "dc:30,60,70,1e15", "stf": "hann:0.5", "dt": 0.05, "duration": 3}
SETTINGS = {"source": "dc:30,60,70,1e15", "depth_km": 0.5, "distances_km": 2}


def synth(cli, model=MODEL, **changes):
    flags = {name.replace("_", "-"): value for name, value in (FLAGS | changes).items() if value is not None}
    return cli("synth", model, *(f"--{name}={value}" for name, value in flags.items()))


@pytest.mark.parametrize(("quantity", "unit"), [(None, "m"), ("velocity", "m_s"), ("acceleration", "m_s2")])
def test_the_csv_has_a_line_for_each_sample_with_the_unit_in_its_headings(cli, quantity, unit):
    rows = synth(cli, distances="2,1", quantity=quantity, stf="ricker:1").rows
    assert list(rows[0]) == ["receiver", "distance_km", "azimuth_deg", "time_s", *(f"{c}_{unit}" for c in "zrt")]
    expected = [(distance_km, sample / 20) for distance_km in (2, 1) for sample in range(61)]
    assert [(float(row["distance_km"]), float(row["time_s"])) for row in rows] == expected


def test_the_client_and_the_command_line_agree_to_the_bit(cli, client):
    printed = [[float(row[name]) for row in synth(cli).rows] for name in ("z_m", "r_m", "t_m")]
    assert np.array_equal(printed, traces(client, MODEL, dt_s=0.05, **SETTINGS)[0])


def test_a_flag_replaces_one_angle_of_the_source(cli):
    assert synth(cli, strike=100, moment=3e14).out == synth(cli, source="dc:100,60,70,3e14").out


def test_degrees_are_measured_on_the_earth(cli):
    (row, *_) = synth(cli, distances=None, degrees=0.02).rows
    assert float(row["distance_km"]) == pytest.approx(2.2238985)


def test_samples_of_a_triangle_give_the_triangle(client, tmp_path):
    (tmp_path / "rate.csv").write_text("time_s,rate\n0,0\n0.125,35\n0.25,70\n0.5,0\n")
    shape = traces(client, MODEL, stf="triangle:0.5", **SETTINGS)
    for stf in (tmp_path / "rate.csv", {"times_s": [0, 0.25, 0.5], "rates": [0, 1, 0]}):
        assert misfit(traces(client, MODEL, stf=stf, **SETTINGS), shape) < 1e-9


def test_a_pulse_that_the_band_cuts_is_reported(cli):
    assert "frequencies above 16 Hz" in synth(cli, quantity="acceleration").err


def test_a_shot_on_the_sea_surface_is_silent_and_that_is_reported(cli):
    outcome = synth(cli, model="prem", depth=0, source="explosion:1e15")
    assert {float(row["z_m"]) for row in outcome.rows} == {0}
    assert "image cancels it" in outcome.err


def test_stored_traces_are_found_by_distance_component_and_peak(client):
    settings = SETTINGS | {"distances_km": [1, 2, 3], "azimuths_deg": 40}
    motion = traces(client, MODEL, save_as="synth-stored", **settings)
    peaks = np.abs(motion).max(axis=2)
    where = f"component = 't' and peak_amplitude > {(peaks[1, 2] + peaks[2, 2]) / 2}"
    found = client.query("synth-stored", table="peaks", where=where)
    assert found["peak_amplitude"].tolist() == peaks[:2, 2].tolist()
    np.testing.assert_allclose(found["peak_time_s"], 0.025 * np.abs(motion[:2, 2]).argmax(axis=1))
    (stored,) = client.query("synth-stored", where="distance_km = 3")["r_m"]
    assert np.array_equal(stored, motion[2, 1])


def test_a_profile_is_cut_into_flat_layers(client):
    rows = {"vp_km_s": [1.73, 1.73, 1.9, 1.9], "vs_km_s": [1, 1, 1.1, 1.1], "density_g_cm3": [1, 1, 1.65, 1.65]}
    profile = seisweep.Model.profile(depth_km=[0, 1, 1, 6371], **rows)
    assert misfit(traces(client, profile, **SETTINGS), traces(client, MODEL, **SETTINGS)) < 1e-12
    (reason,) = client.synth(profile, stf="hann:1", dt_s=0.1, duration_s=3, **SETTINGS).missing["reason"]
    assert "2 flat layers" in reason


def test_a_short_record_in_a_profile_is_the_start_of_a_long_one(client):
    settings = {"source": "dc:30,60,70,1e15", "depth_km": 20, "distances_km": 50, "stf": "hann:6", "dt_s": 0.5}
    short, long = (traces(client, "ak135", duration_s=seconds, **settings) for seconds in (40, 70))
    assert misfit(short, long[..., :81]) < 1e-3


def test_anisotropic_layers_are_averaged_and_that_is_reported(client):
    """With vph = vp, eta = 1 and vsh^2 = 1.6 vs^2, the mean rigidity is 1.2 times the vertical one."""
    rock = {"thickness_km": [0], "vp_km_s": [3], "vs_km_s": [1.2], "density_g_cm3": [2]}
    model = seisweep.Model.layers(vsh_km_s=[1.2 * 1.6**0.5], **rock)
    assert misfit(traces(client, model, **SETTINGS), traces(client, layers((0, 3, 1.2**1.5, 2)), **SETTINGS)) < 1e-9
    assert "Voigt" in client.synth(model, stf="hann:1", dt_s=0.1, duration_s=3, **SETTINGS).missing["reason"][0]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"source": None}, "source: is required"),
        ({"source": "dc:30,60,70"}, "not of the form dc:STRIKE_DEG"),
        ({"source": "explosoin:1"}, "explosion"),
        ({"source": "dc:30,95,70,1"}, "dip_deg: must be from 0 to 90"),
        ({"source": "explosion:1", "strike": 10}, "does not apply to the kind explosion"),
        ({"source": "sv:1", "distances": 0}, "SV source is infinite"),
        ({"stf": None}, "stf: is required"),
        ({"stf": "hann:0"}, "duration_s: must be from"),
        ({"stf": "wavelet:2.5,1"}, "order"),
        ({"stf": "hann:1e-6"}, "frequencies"),
        ({"stf": "hann:1e6"}, "samples"),
        ({"stf": "hann:0.01", "duration": 100, "distances": "1:50:2000"}, "the limit is 5e+10"),
        ({"depth": None}, "is required"),
        ({"depth": -1}, "must be from 0"),
        ({"depth": 0, "distances": 0}, "within 1 mm of the source"),
        ({"distances": None}, "is required"),
        ({"degrees": 1}, "not both"),
        ({"distances": "1,2,3", "azimuth": "1,2"}, "2 for 3 distances"),
        ({"dt": 0}, "must be from"),
        ({"dt": 1e-7}, "the limit is 10,000,000"),
        ({"duration": 0.01}, "must be from 0.05"),
        ({"tolerance": 1}, "must be from"),
        ({"method": "fk"}, "wavenumber"),
        ({"lowpass": 1}, "does not apply to the method wavenumber"),
        ({"model": "prem"}, "must be an explosion"),
        ({"model": "ak135", "depth": 3000}, "beneath the mantle"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(cli, changes, words):
    outcome = synth(cli, **changes)
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err


@pytest.mark.parametrize(
    ("rows", "words"),
    [([(1e-20, *ROCK[1:]), (0, 1.5, 0, 1)], "at least 1 mm thick"), ([(*ROCK, 1, 1)], "Q of 1 is too low")],
)
def test_a_model_that_the_method_cannot_hold_is_refused(client, rows, words):
    with pytest.raises(seisweep.InputError, match=words):
        traces(client, layers(*rows), **SETTINGS | {"source": "explosion:1", "stf": "hann:5", "duration_s": 50})

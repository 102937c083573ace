"""Stacks in sweeps and in the store, and requests that are refused."""

import shutil
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import seisweep
from plane_waves import DT_S, TIMES_S, WINDOW, best, noise, plane_wave, reasons, recorded, slowness_error

WAVE = recorded(plane_wave() + noise(0.02))


def test_a_sweep_over_window_band_and_root_stores_what_direct_calls_give(client):
    recordings = recorded(plane_wave(0.06, 100, times_s=TIMES_S + 10) + plane_wave(0.2, 300, times_s=TIMES_S - 10))
    sweep = {
        "name": "stack-windows",
        "model": recordings,
        "stack": {"band": "0.5,2", "start": 15, "duration": 10, "beam": True},
        "vary": [
            {"request": "shift", "set": [0, 20, 500]},
            {"request": "band", "scale": [1, 2]},
            {"request": "root", "set": [1, 4]},
        ],
    }
    status = client.run_sweep(sweep)
    assert (status.cases_done, status.cases_failed) == (8, 4)
    for row in client.query("stack-windows").rows():
        assert slowness_error(row, *((0.2, 300) if row["shift"] else (0.06, 100))) < 1e-5
    [stored] = client.query("stack-windows", table="beam", where="shift = 20 and band = 2 and root = 4").rows()
    [direct] = (
        client.stack(recordings, band_hz=[1, 4], start_time=35, end_time=45, root=4, beam=True).tables["beam"].rows()
    )
    for column in ("time_s", "amplitude", "start_time", "power"):
        np.testing.assert_array_equal(stored[column], direct[column])


def test_a_sweep_file_reads_its_files_and_lists_its_windows(cli, tmp_path):
    example = (
        shutil.copytree(Path(__file__).parents[2] / "examples" / "array", tmp_path / "array") / "sliding-window.toml"
    )
    head = example.read_text().partition("[[vary]]")[0]
    example.write_text(head + '[[vary]]\nrequest = "start"\nset = [2000-01-01T12:00:15Z, 2000-01-01T12:00:35]\n')
    assert cli("sweep", "run", example).status == 0
    first, second = cli("query", "sliding-window").rows
    assert max(slowness_error(first, 0.07, 300), slowness_error(second, 0.24, 110)) < 1e-3


def test_large_recordings_are_uploaded_stored_and_read_back(client):
    samples = noise(0.02, shape=(10, 40_000))
    samples[:, :1200] += plane_wave()
    samples[2, 30_000:30_010] = np.nan
    digest = client.save_model("a long noise", recorded(samples, start_time="2001-02-03T04:05:06.7"))
    traces = client.model(digest).table
    assert traces["channel"].tolist() == ["1", "2", "3", "3", *map(str, range(4, 11))]
    np.testing.assert_array_equal(traces["amplitude"][3], samples[2, 30_010:])
    assert (traces["start_time"][3], traces["time_s"][3][0]) == ("2001-02-03T04:30:07.200000Z", 1500.5)
    everything = dict.fromkeys(("scan", "beam", "vespagram", "records"), True)
    result = client.stack("a long noise", **WINDOW, band_hz=[0.5, 2], save_as="stack-saved", **everything)
    assert slowness_error(best(result)) < 3e-4
    assert {name: len(client.query("stack-saved", table=name)) for name in everything} == {
        name: len(result.tables[name]) for name in everything
    }


@pytest.mark.parametrize(
    "start",
    [25, "25.0", "1970-01-01T00:00:25Z", "1970-01-01 02:00:25+02:00", datetime(1970, 1, 1, 0, 0, 25, tzinfo=UTC)],
)
def test_ways_to_write_a_time(client, start):
    beam = client.stack(WAVE, start_time=start, duration_s=1, slownesses_s_km=0, beam=True).tables["beam"]
    assert beam["time_s"][0][[0, 3, -1]].tolist() == [25, 25.15, 26]


def test_a_window_past_the_end_is_cut_and_said_to_be(client):
    result = client.stack(WAVE, start_time=25, end_time=900, band_hz=[0.5, 2], beam=True)
    assert result.tables["beam"]["time_s"][0][-1] == 59.95
    assert "window is cut" in reasons(result)[None]


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"band_hz": [2, 1]}, "band_hz: the lower corner"),
        ({"band_hz": [1]}, "band_hz: must be two"),
        ({"band_hz": [1, 10]}, "Nyquist frequency, 10 Hz"),
        ({"band_hz": [1, 2], "highpass_hz": 3}, "highpass_hz: the lower corner"),
        ({"root": 0}, "root: must be from 1"),
        ({"root": np.nan}, "root: must be from 1"),
        ({"start_time": "noon"}, "start_time: 'noon' is not a time"),
        ({"start_time": "2012-08-14"}, "the recordings run from 1970-01-01T00:00:00"),
        ({"start_time": 30, "end_time": 20}, "end_time: must be later"),
        ({"start_time": 30, "duration_s": 0.01}, "the window has 1 samples"),
        ({"end_time": 30, "duration_s": 5}, "not both"),
        ({"slownesses_s_km": 0.1, "velocities_km_s": 8}, "give either"),
        ({"velocities_km_s": 0}, "velocities_km_s: must be"),
        ({"channels": "YK*"}, "matches no channel"),
        ({"channels": "3"}, "a stack needs two"),
        ({"weights": {"*": 0}}, "a stack needs two"),
        ({"weights": {"3": -1}}, "weights: must be"),
        ({"max_slowness_s_km": 50}, "more than 4,000,000 beams"),
        ({"max_slowness_s_km": 1000}, "the limit is 2,000,000"),
        (
            {"slownesses_s_km": np.linspace(0, 1, 9000), "back_azimuths_deg": 0, "vespagram": True},
            "vespagram: it would",
        ),
        (
            {
                "slownesses_s_km": np.linspace(0, 1, 9000),
                "back_azimuths_deg": range(360),
                "root": 1.5,
                "phase_weight": 1.5,
            },
            "limit on work",
        ),
    ],
)
def test_a_bad_request_is_refused(client, options, complaint):
    with pytest.raises(seisweep.InputError, match=complaint):
        client.stack(WAVE, **options)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"samples": np.zeros((10, 50))}, "all are dead"),
        ({"samples": np.full((10, 50), np.nan)}, "0 segments"),
        ({"samples": np.full((10, 50), 1e300)}, "within 1e"),
        ({"samples": np.zeros(10)}, "one row of samples"),
        ({"dt_s": 0}, "positive time"),
        ({"names": ["a"] * 10}, "its own name"),
        ({"east_km": [1, 2]}, "east_km: must be one value"),
        ({"north_km": None}, "its position must be"),
        ({"gain": 0}, "size of gain"),
        ({"start_time": "9999-01-01"}, "channel 1"),
    ],
)
def test_bad_recordings_are_refused(client, options, complaint):
    with pytest.raises(seisweep.InputError, match=complaint):
        client.stack(recorded(**{"samples": plane_wave()} | options))


@settings(max_examples=120)
@given(
    st.lists(
        st.tuples(
            st.integers(1, 150), st.sampled_from([DT_S, DT_S, 0.02, 0.3]), st.sampled_from([1, 1, 0, 1e-300, 1e40])
        ),
        min_size=2,
        max_size=4,
    ),
    st.sampled_from([0, 1e-12, 1e-3, 0.3]),
    st.fixed_dictionaries(
        {},
        optional={
            "band_hz": st.sampled_from([(0.5, 2), (1e-4, 1), (9.9, 9.999)]),
            "poles": st.sampled_from([1, 10]),
            "despike": st.just(3),
            "equalise": st.sampled_from(["rms", "peak", "none"]),
            "root": st.sampled_from([1.5, 32]),
            "phase_weight": st.sampled_from([1e-9, 32]),
            "slownesses_s_km": st.sampled_from([0, 1e-310, (0, 2)]),
            "back_azimuths_deg": st.sampled_from([-1e-20, (0, 360, 90)]),
            "start_time": st.floats(-1, 3),
            "peak_count": st.just(3),
        },
    ),
)
def test_odd_recordings_give_an_answer_or_a_refusal(client, channels, size_km, options):
    counts, steps_s, sizes = zip(*channels, strict=True)
    samples = [size * noise(1, count, count) for count, size in zip(counts, sizes, strict=True)]
    east_km, north_km = size_km * noise(1, shape=(2, len(samples)))
    recordings = recorded(samples, dt_s=steps_s, east_km=east_km, north_km=north_km)
    try:
        result = client.stack(recordings, scan=True, vespagram=True, records=True, **options)
    except seisweep.InputError:
        return
    assert 0 <= best(result)["semblance"] <= 1
    assert 0 <= best(result)["back_azimuth_deg"] < 360

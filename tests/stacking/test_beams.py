"""Stacks and searches against closed forms, and against ObsPy's."""

import numpy as np
import obspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from obspy.signal.array_analysis import array_processing
from obspy.signal.util import stack as obspy_stack

from plane_waves import (
    DT_S,
    EAST_KM,
    NORTH_KM,
    TIMES_S,
    WINDOW,
    best,
    noise,
    plane_wave,
    reasons,
    recorded,
    ricker,
    slowness_error,
)
from seisweep_kernels import threads

STACKS = [{}, {"root": 4}, {"root": 2.5}, {"phase_weight": 2}, {"root": 3, "phase_weight": 0.5}]


@pytest.mark.parametrize("root", [1, 2, 4, 8])
@pytest.mark.parametrize("count", [2, 5, 12])
@pytest.mark.parametrize("height", [1000.0, -3e-7])
def test_a_spike_on_one_of_k_quiet_channels_is_divided_by_k_to_the_n(client, root, count, height):
    samples = np.zeros((count, 200))
    samples[1, 70] = height
    line = recorded(samples, east_km=np.arange(count), north_km=0)
    result = client.stack(line, root=root, slownesses_s_km=0, beam=True)
    expected = np.where(np.arange(200) == 70, height / count**root, 0)
    np.testing.assert_allclose(result.tables["beam"]["amplitude"][0], expected, rtol=1e-12, atol=0)
    assert best(result)["peak_time_s"] == 3.5
    assert "no direction" in reasons(result)[None]


@pytest.mark.parametrize("how", STACKS)
def test_every_stack_gives_back_a_plane_wave_and_its_wavelet(client, how):
    result = client.stack(recorded(plane_wave()), **WINDOW, beam=True, **how)
    [beam], row = result.tables["beam"].rows(), best(result)
    assert slowness_error(row) < 2e-6
    np.testing.assert_allclose(beam["amplitude"], ricker(beam["time_s"] - 30), atol=1e-4)
    # The integral of the wavelet's square is 3 / (4 sqrt(2 pi) f).
    assert row["power"] == pytest.approx(3 / (4 * np.sqrt(2 * np.pi) * 1.2) / (201 * DT_S), rel=2e-5)
    assert (row["semblance"], row["peak_time_s"], row["channel_count"]) == (pytest.approx(1), 30, 10)
    assert not reasons(result)


@settings(max_examples=25)
@given(st.floats(0, 0.45), st.floats(0, 360), st.sampled_from([1, 4, 8]), st.integers(0, 99), st.integers(4, 15))
def test_any_plane_wave_is_found_on_any_array(client, slowness, azimuth, root, seed, count):
    places_km = np.random.default_rng(seed).uniform(-6, 6, (2, count))
    east_km, north_km = places_km - places_km.mean(axis=1, keepdims=True)
    recordings = recorded(plane_wave(slowness, azimuth, east_km, north_km), east_km=east_km, north_km=north_km)
    row = best(client.stack(recordings, **WINDOW, band_hz=[0.5, 2], root=root))
    assert slowness_error(row, slowness, azimuth) < 1e-5
    assert 0 <= row["back_azimuth_deg"] < 360


@pytest.mark.parametrize(("scale", "slowness"), [(0.002, 5.0), (30, 0.27)])
def test_the_search_suits_itself_to_geophones_and_to_a_continent(client, scale, slowness):
    stretch = scale * slowness / 0.3
    samples = plane_wave(0.3, 75) + noise(0.01)
    recordings = recorded(samples, dt_s=DT_S * stretch, east_km=EAST_KM * scale, north_km=NORTH_KM * scale)
    assert slowness_error(best(client.stack(recordings)), slowness, 75) < 0.003 * slowness


@pytest.mark.parametrize(
    ("how", "theirs"), [({}, "linear"), ({"root": 4}, ("root", 4)), ({"phase_weight": 2}, ("pw", 2))]
)
def test_stacks_of_noise_are_obspys(client, how, theirs):
    samples = np.array([np.convolve(row, ricker(TIMES_S[:80] - 2), "same") for row in noise(1) * np.hanning(1200) ** 2])
    samples -= np.median(samples, axis=1, keepdims=True)
    ours = client.stack(recorded(samples), slownesses_s_km=0, beam=True, **how).tables["beam"]["amplitude"][0]
    np.testing.assert_allclose(ours, obspy_stack(samples, theirs), atol=1e-4 if "phase_weight" in how else 1e-12)


def test_a_noisy_wave_is_where_obspy_finds_it(client):
    samples = plane_wave(0.11, 40) + noise(0.15)
    stream = obspy.Stream([obspy.Trace(row, {"delta": DT_S}) for row in samples])
    for trace, east_km, north_km in zip(stream, EAST_KM, NORTH_KM, strict=True):
        trace.stats.coordinates = obspy.core.AttribDict(x=east_km, y=north_km, elevation=0.0)
    grid, start = (-0.12, 0.0, -0.12, 0.0, 0.001), obspy.UTCDateTime(25)
    [[*_, azimuth, slowness]] = array_processing(
        stream, 10, 1, *grid, -1e9, -1e9, 0.5, 2, start, start + 10, 0, coordsys="xy", timestamp="julsec"
    )
    assert slowness_error(best(client.stack(recorded(samples), **WINDOW, band_hz=[0.5, 2])), slowness, azimuth) < 0.001


@pytest.mark.parametrize("how", STACKS)
def test_the_scan_holds_the_power_of_each_beam(client, how):
    """The window is longer than the stretch that the scan takes at once."""
    recordings = recorded(plane_wave() + noise(0.05), weight=np.arange(1, 11))
    grid = {"slownesses_s_km": np.linspace(0, 0.4, 41), "back_azimuths_deg": 230}
    tables = client.stack(recordings, band_hz=[0.5, 2], scan=True, vespagram=True, **grid, **how).tables
    exact = np.array([np.mean(beam**2) for beam in tables["vespagram"]["amplitude"]])
    np.testing.assert_allclose(tables["scan"]["power"], exact, atol=3e-3 * exact.max())
    np.testing.assert_array_equal(tables["scan"]["slowness_s_km"], grid["slownesses_s_km"])


def test_the_scan_of_a_sinusoid_is_the_array_response(client):
    samples = np.tile(np.sin(2 * np.pi * TIMES_S), (10, 1))
    scan = client.stack(recorded(samples), start_time=20, duration_s=19.95, scan=True).tables["scan"]
    angle = np.radians(scan["back_azimuth_deg"])[:, None]
    delays_s = scan["slowness_s_km"][:, None] * (EAST_KM * np.sin(angle) + NORTH_KM * np.cos(angle))
    np.testing.assert_allclose(scan["power"], np.abs(np.exp(2j * np.pi * delays_s).mean(axis=1)) ** 2 / 2, atol=3e-4)


def test_weights_make_a_weighted_mean_of_roots(client):
    recordings = recorded([ricker(TIMES_S - 30), 16 * ricker(TIMES_S - 30), noise(1)[0]], east_km=[0, 1, 2], north_km=0)
    row = best(client.stack(recordings, weights={"*": 3, "2": 1, "3": 0}, root=4, slownesses_s_km=0))
    assert (row["peak_amplitude"], row["channel_count"]) == (pytest.approx(((3 * 1 + 1 * 2) / 4) ** 4), 2)


@pytest.mark.parametrize(("strike", "azimuth", "along"), [(90, 270, 270), (30, 70, 30), (0, 150, 180), (179, 10, 359)])
def test_a_line_gives_the_apparent_velocity_along_it(client, strike, azimuth, along):
    east_km, north_km = np.linspace(-3, 3, 12) * [[np.sin(np.radians(strike))], [np.cos(np.radians(strike))]]
    recordings = recorded(plane_wave(1 / 8.2, azimuth, east_km, north_km), east_km=east_km, north_km=north_km)
    result = client.stack(recordings, **WINDOW, root=8)
    assert best(result)["apparent_velocity_km_s"] == pytest.approx(8.2 / np.cos(np.radians(azimuth - along)), rel=1e-4)
    assert best(result)["back_azimuth_deg"] == pytest.approx(along)
    assert "on a line" in reasons(result)[None]
    if azimuth != along:
        told = best(client.stack(recordings, **WINDOW, back_azimuths_deg=azimuth))
        assert told["apparent_velocity_km_s"] == pytest.approx(8.2, rel=1e-4)


def test_listed_values_are_kept_and_the_other_axis_is_searched(client):
    recordings = recorded(plane_wave(0.125, 359.7))
    row = best(client.stack(recordings, **WINDOW, velocities_km_s=[6, 7, 8, 9]))
    assert (row["slowness_s_km"], row["back_azimuth_deg"]) == (0.125, pytest.approx(359.7, abs=1e-3))
    row = best(client.stack(recordings, **WINDOW, velocities_km_s=[6, 7, 8, 9], back_azimuths_deg=[-10, 0, 10]))
    assert (row["slowness_s_km"], row["back_azimuth_deg"]) == (0.125, 0)


def test_two_waves_are_two_peaks_and_two_spots_of_a_vespagram(client):
    recordings = recorded(plane_wave(0.06, 100) + 0.98 * plane_wave(0.2, 100, times_s=TIMES_S - 12))
    result = client.stack(recordings, root=4, peak_count=2, vespagram=True)
    first, second = result.rows()
    assert max(slowness_error(first, 0.06, 100), slowness_error(second, 0.2, 100)) < 1e-5
    vespagram = result.tables["vespagram"]
    at_each_time = np.array(list(vespagram["amplitude"])).argmax(axis=0)
    np.testing.assert_allclose(vespagram["slowness_s_km"][at_each_time[[600, 840]]], [0.06, 0.2], atol=0.005)
    assert "96% of the power" in reasons(client.stack(recordings, root=4))[None]


@pytest.mark.parametrize("how", STACKS)
def test_a_larger_arrival_after_the_window_does_not_beat_the_wave_in_it(client, how):
    recordings = recorded(plane_wave() + 300 * plane_wave(times_s=TIMES_S - 6) + noise(0.02))
    result = client.stack(
        recordings, start_time=27, end_time=33, band_hz=[0.5, 4], max_slowness_s_km=1, scan=True, **how
    )
    assert slowness_error(best(result)) < 1e-3
    assert how or result.tables["scan"]["power"].max() > 100 * best(result)["power"]


@pytest.mark.parametrize("seed", range(8))
def test_noise_is_called_noise_and_a_wave_in_it_is_not(client, seed):
    how = {"band_hz": [0.5, 2], "root": 1 + seed % 4, **WINDOW}
    assert "than noise could give" in reasons(client.stack(recorded(noise(0.3, seed)), **how))[None]
    assert not reasons(client.stack(recorded(plane_wave() + noise(0.3, seed)), **how))


def test_threads_change_no_number_of_a_scan(embedded, monkeypatch):
    grid, powers = {"slownesses_s_km": np.linspace(0, 0.3, 100), "back_azimuths_deg": np.arange(360)}, []
    for count in (1, 3):
        monkeypatch.setattr(threads, "thread_count", lambda count=count: count)
        result = embedded.stack(recorded(plane_wave() + noise(0.1)), scan=True, root=4, **grid, **WINDOW)
        powers.append(result.tables["scan"]["power"])
    np.testing.assert_array_equal(*powers)


def test_a_window_that_misses_the_wave_says_so(client):
    result = client.stack(recorded(plane_wave()), start_time=22, end_time=27, max_slowness_s_km=1)
    assert "outside the window" in reasons(result)[None]


def test_a_peak_on_the_rim_of_the_search_is_doubted(client):
    result = client.stack(recorded(plane_wave()), **WINDOW, max_slowness_s_km=0.07)
    assert best(result)["slowness_s_km"] == 0.07
    assert "end of the scan" in reasons(result)[None]


def test_sensors_in_one_place_are_stacked_without_a_direction(client):
    result = client.stack(recorded(plane_wave(0), east_km=3, north_km=4), vespagram=True)
    assert (best(result)["slowness_s_km"], best(result)["peak_amplitude"]) == (0, pytest.approx(1))
    assert "one place" in reasons(result)[None]


@pytest.mark.parametrize(("latitude", "longitude"), [(62.5, -114.6), (-17, 179.99), (0, 0), (-89.5, 30)])
def test_geographic_positions_keep_geodesic_distances_and_azimuths(client, latitude, longitude):
    latitudes = latitude + NORTH_KM / 111
    longitudes = (longitude + EAST_KM / 111 / np.cos(np.radians(latitude)) + 180) % 360 - 180
    places = {"east_km": None, "north_km": None, "latitude_deg": latitudes, "longitude_deg": longitudes}
    records = client.stack(recorded(plane_wave(), **places), slownesses_s_km=0, records=True).tables["records"]
    lines = [
        obspy.geodetics.gps2dist_azimuth(latitude, longitude, *place)
        for place in zip(latitudes, longitudes, strict=True)
    ]
    expected_km = np.array([metres / 1000 * np.exp(1j * np.radians(azimuth)) for metres, azimuth, _ in lines])
    np.testing.assert_allclose(
        records["north_km"] + 1j * records["east_km"],
        expected_km - expected_km.mean(),
        atol=2e-3 if latitude > -89 else 0.05,
    )

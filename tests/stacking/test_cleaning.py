"""Interpolation, filtering, despiking and equalising, and records that are not in order."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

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
from seisweep._recordings import add_samples
from seisweep_kernels.stacking.cleaning import Butterworth, despike
from seisweep_kernels.stacking.interpolation import interpolate


@given(st.floats(0, 0.4), st.floats(30, 60), st.sampled_from([1.0, 0.5, 0.37]))
def test_interpolation_of_a_sinusoid_is_exact(cycles_per_sample, first, step):
    def wave(places):
        return np.cos(2 * np.pi * cycles_per_sample * places + 1)

    values = interpolate(wave(np.arange(200))[None], np.array([first]), 100, step)[0]
    np.testing.assert_allclose(values, wave(first + step * np.arange(100)), atol=1e-5)


def test_a_row_is_zero_beyond_its_ends():
    values = interpolate(np.ones((3, 5)), np.array([-2.0, 3.0, -500.5]), 4)
    np.testing.assert_array_equal(values, [[0, 0, 1, 1], [1, 1, 0, 0], [0, 0, 0, 0]])


@pytest.mark.parametrize("poles", [2, 4])
@pytest.mark.parametrize("frequency_hz", [0.3, 1, 2.2, 5, 7])
@pytest.mark.parametrize(("low_hz", "high_hz"), [(1, 5), (1, None), (None, 5)])
def test_the_filter_has_butterworths_amplitude_squared_and_no_phase(poles, frequency_hz, low_hz, high_hz):
    here, low, high = (np.tan(np.pi * (hz or 0) * DT_S) for hz in (frequency_hz, low_hz, high_hz))
    ratio = (here**2 - low * high) / (here * (high - low)) if low and high else low / here if low else here / high
    wave = np.sin(2 * np.pi * frequency_hz * TIMES_S + 0.4)
    filtered = Butterworth(low_hz, high_hz, poles)(wave, DT_S)
    np.testing.assert_allclose(filtered[400:800], wave[400:800] / (1 + ratio ** (2 * poles)), atol=1e-9)


def test_the_window_is_filtered_as_part_of_the_whole_record(client):
    recordings, how = recorded(noise(1) + 5000), {"band_hz": [1, 4], "slownesses_s_km": 0.1, "back_azimuths_deg": 0}
    whole, part = (client.stack(recordings, beam=True, **how, **span).tables["beam"] for span in ({}, WINDOW))
    np.testing.assert_allclose(part["amplitude"][0], whole["amplitude"][0][500:701], atol=1e-6)


@pytest.mark.parametrize("spike", [[50], [-50, 30], [50, 50, 50], 80 * np.exp(-np.arange(40) / 2)])
def test_spikes_are_replaced_and_nothing_else_changes(spike):
    clean = 20 * np.sin(0.2 * TIMES_S) + noise(0.1)[0]
    spiky = clean.copy()
    for place in (300, 345, 900):
        spiky[place : place + len(spike)] += spike
    mended, spikes = despike(spiky, 8)
    assert spikes == [300, 345, 900]
    np.testing.assert_allclose(mended, clean, atol=1.2)
    np.testing.assert_array_equal(mended[400:900], clean[400:900])


def test_a_spike_does_not_hide_its_neighbour():
    spiky = noise(0.1)[0]
    spiky[[500, 507]] += [900, -20]
    assert despike(spiky, 8)[1] == [500, 507]


@pytest.mark.parametrize("level", [0, 1e-4, 0.1])
def test_onsets_wavelets_and_steps_are_no_spikes(level):
    after = np.maximum(TIMES_S - 30, 0)
    onset = np.sin(2 * np.pi * 3 * after) * np.exp(-after)
    for signal in (onset, ricker(TIMES_S - 30, 0.5), ricker(TIMES_S - 30, 2), 1.0 * (after > 0)):
        samples = signal + noise(level)[0]
        np.testing.assert_allclose(despike(samples, 8)[0], samples, atol=1e-6)


def test_despiking_saves_a_linear_stack(client):
    samples = plane_wave() + noise(0.01)
    samples[[2, 6], [560, 640]] += 500
    assert slowness_error(best(client.stack(recorded(samples), **WINDOW, band_hz=[0.5, 2]))) > 0.05
    result = client.stack(recorded(samples), **WINDOW, band_hz=[0.5, 2], despike=8)
    assert slowness_error(best(result)) < 2e-4
    assert reasons(result) == dict.fromkeys("37", "spikes replaced by straight lines: 1")


@pytest.mark.parametrize("equalise", ["gain", "rms", "peak"])
def test_gains_and_reversed_polarity_are_undone(client, equalise):
    gain = np.array([2, 2, -2, 2, 2, 2, 900, 0.01, -50, 1])
    result = client.stack(recorded(plane_wave() * gain[:, None], gain=gain), **WINDOW, equalise=equalise, records=True)
    np.testing.assert_allclose(
        result.tables["records"]["equalising_factor"], 2 / gain, rtol=0.03 if equalise == "peak" else 1e-9
    )
    assert slowness_error(best(result)) < 2e-6


def test_a_loud_channel_is_named(client):
    samples = plane_wave()
    samples[4] *= 100
    assert "100 times as loud" in reasons(client.stack(recorded(samples), **WINDOW))["5"]


def test_unequal_starts_and_rates_are_put_on_one_time_axis(client):
    steps_s = [0.05, 0.025, 0.1, 0.04, 0.05, 0.05, 1 / 30, 0.05, 0.05, 0.0500001]
    starts_s = [0, 3.013, 0.07, 1.5, 9.999, 0.025, 2, 0.001, 4.26, 0]
    samples = [
        plane_wave(east_km=east_km, north_km=north_km, times_s=np.arange(start_s, 55, dt_s))
        for east_km, north_km, start_s, dt_s in zip(EAST_KM, NORTH_KM, starts_s, steps_s, strict=True)
    ]
    starts = [f"2020-02-29T12:00:{start_s:09.6f}" for start_s in starts_s]
    result = client.stack(recorded(samples, dt_s=steps_s, start_time=starts), records=True)
    assert slowness_error(best(result)) < 2e-6
    for record in result.tables["records"].rows():
        np.testing.assert_allclose(record["amplitude"], ricker(record["time_s"] - 30), atol=2e-4)


def test_gaps_and_dead_channels_are_named(client):
    samples = plane_wave() + 1000
    samples[0, 510:530] = samples[1, 400:800] = samples[2, 100:200] = np.nan
    samples[3] = 7
    east_km, north_km = (np.where(np.arange(10) == 4, None, places) for places in (EAST_KM, NORTH_KM))
    result = client.stack(recorded(samples, east_km=east_km, north_km=north_km), **WINDOW, band_hz=[0.5, 2])
    assert reasons(result) == {
        "1": "it lacks 1 s of the window, where it counts as zero",
        "2": "left out: it lacks 10.05 s of the window",
        "4": "left out: it is dead, never changing",
        "5": "left out: it has no position",
    }
    assert best(result)["channel_count"] == 7
    assert slowness_error(best(result)) < 1e-5


def test_a_channel_too_slow_for_the_band_is_named(client):
    samples = [*plane_wave()[:9], plane_wave()[9, ::10]]
    result = client.stack(recorded(samples, dt_s=[DT_S] * 9 + [0.5]), **WINDOW, band_hz=[0.5, 2])
    assert reasons(result) == {"10": "left out: it is sampled too slowly for the band"}


@pytest.mark.parametrize("disagree", [False, True])
def test_segments_in_any_order_join_and_the_first_of_an_overlap_counts(client, disagree):
    samples = plane_wave() + noise(0.1)
    broken = recorded(samples)
    channel = broken._message.recordings.channels[0]
    del channel.segments[:]
    for begin, end in ((650, 1200), (0, 600), (600, 660), (100, 120), (610, 655)):
        piece = samples[0, begin:end] + disagree * (begin == 610)
        add_samples(channel, begin * 50_000_000, DT_S, piece)
    joined, whole = (client.stack(one, **WINDOW, band_hz=[0.5, 2]) for one in (broken, recorded(samples)))
    assert best(joined) == pytest.approx(best(whole))
    assert list(reasons(joined)) == ["1"] * disagree


def test_the_vertical_component_is_the_default(client):
    names = [f"XX.S{site}..BH{component}" for component in "ZN" for site in range(10)]
    places = {"east_km": np.tile(EAST_KM, 2), "north_km": np.tile(NORTH_KM, 2)}
    recordings = recorded([*plane_wave(), *plane_wave(0.2, 10)], names=names, **places)
    result = client.stack(recordings, **WINDOW)
    assert slowness_error(best(result)) < 1e-5
    assert reasons(result) == {None: "10 channels that are not vertical are left out"}
    assert slowness_error(best(client.stack(recordings, **WINDOW, channels="bhn")), 0.2, 10) < 1e-5

"""`synth --method rays` in flat layers: its pulses against the full wavefield as the frequency rises."""

import numpy as np
import pytest

import seisweep
from layered_models import CRUST, layers
from synth.wavefields import DENSITY, FORCE_TEXT, PULSE, ROCK, TENSOR_TEXT, VP, misfit, traces

LAYER = [(10, 5, 3, 2.5), (0, 8, 4.6, 3.3)]
LOSSY = [(10, 5, 3, 2.5, 200, 100), (0, 8, 4.6, 3.3, 400, 200)]
SEA = [(3, 1.5, 0, 1), (0, 5, 2.8, 2.6)]
BLAST = "explosion:1e15"
SHOT = {"method": "rays", "depth_km": 10, "distances_km": 30, "source": BLAST, "duration_s": 12}


def pulses(client, rows, code, distance_km, source, frequency_hz, *settings):
    """The window of one arrival, [component, sample], computed with each of the settings."""
    place = {"depth_km": 4, "distances_km": distance_km}
    start_s = client.arrivals(layers(rows), **place, duration_s=99, codes=code)["time_s"][0]
    dt_s = 0.125 / frequency_hz
    request = {
        "source": source,
        "stf": f"ricker:{frequency_hz}",
        "dt_s": dt_s,
        "duration_s": start_s + 3 / frequency_hz,
    }
    return [traces(client, layers(rows), **place, **request, **own)[0, :, int(start_s / dt_s) :] for own in settings]


@pytest.mark.parametrize(
    ("rows", "code", "distance_km", "source", "hz", "limit"),
    [
        (LAYER, "P1u", 3, BLAST, 16, 0.015),
        (LAYER, "S1u", 2, TENSOR_TEXT, 16, 0.04),
        (LAYER, "S1u", 2, "sv:1e15", 16, 0.025),
        (LAYER, "P1d-P1u", 6, BLAST, 16, 0.01),
        (LAYER, "P1d-S1u", 5, FORCE_TEXT, 64, 0.03),
        (LAYER, "P1d-P1u", 30, BLAST, 16, 0.01),
        (LAYER, "P1d-P2h-P1u", 70, BLAST, 16, 0.015),
        (SEA, "P2u-P1u", 1, BLAST, 16, 0.05),
    ],
)
def test_a_pulse_converges_on_the_full_wavefield(client, rows, code, distance_km, source, hz, limit):
    low, high = (pulses(client, rows, code, distance_km, source, at, {"method": "rays"}, {}) for at in (hz / 4, hz))
    assert misfit(*high) < min(limit, misfit(*low) / 3)
    assert np.linalg.norm(high[0]) == pytest.approx(np.linalg.norm(high[1]), rel=0.005)


def test_the_sh_head_wave_converges_on_its_generalized_ray(client):
    """In the full wavefield, the near field of the P-SV reverberations is as strong as this head wave."""
    settings = {"method": "rays", "codes": "S1d-S2h-S1u"}, {"method": "cagniard", "codes": "S1d-S1u"}
    low, high = (
        misfit(*(pulse[2] for pulse in pulses(client, LAYER, "S1d-S2h-S1u", 70, "force:0,1e12,0", hz, *settings)))
        for hz in (16, 64)
    )
    assert high < min(0.02, low / 3)


def test_q_damps_and_delays_a_pulse_as_in_the_full_wavefield(client):
    ours, elastic, full = pulses(client, LOSSY, "P1d-P1u", 6, BLAST, 16, {"method": "rays"}, {"elastic": True}, {})
    assert misfit(ours, full) < 0.03
    assert misfit(elastic, full) > 1


@pytest.mark.parametrize(("derivative", "quantity"), [(0, "displacement"), (1, "velocity")])
def test_an_explosion_sends_the_far_field_of_a_whole_space(client, derivative, quantity):
    place = {"depth_km": 50, "receiver_depth_km": 47, "distances_km": 4, "quantity": quantity}
    ours = traces(client, layers([ROCK]), method="rays", source=BLAST, tolerance=1e-5, dt_s=0.005, **place)[0]
    outward = PULSE.samples(0.005 * np.arange(601) - 5 / VP, derivative) / (4 * np.pi * DENSITY * VP**3 * 5)
    assert misfit(ours, np.outer([0.6, 0.8, 0], outward)) < 1e-3


def test_a_force_leaves_the_far_field_s_step(client):
    place = {"depth_km": 50, "receiver_depth_km": 47, "distances_km": 0}
    ours = traces(client, layers([ROCK]), method="rays", source="force:0,0,-1e12", **place)[0, 0]
    assert misfit(ours, PULSE.samples(0.025 * np.arange(121) - 3 / VP, -1) / (4 * np.pi * DENSITY * VP**2 * 3)) < 1e-3


def test_nothing_comes_before_the_first_arrival(client):
    request = SHOT | {"distances_km": 150, "source": TENSOR_TEXT, "duration_s": 45, "max_reflections": 3}
    ours = np.abs(traces(client, layers(CRUST), **request))
    assert ours[..., : int(23.7 / 0.025)].max() < 1e-3 * ours.max()


def test_the_kinds_of_ray_add_up(client):
    request = SHOT | {"distances_km": 100, "duration_s": 22, "min_amplitude": 0, "max_reflections": 2}
    parts = [traces(client, layers(CRUST), **request, kinds=kind) for kind in ("direct", "reflected", "head")]
    assert all(part.any() for part in parts)
    assert misfit(sum(parts), traces(client, layers(CRUST), **request)) < 1e-9


def test_a_critical_distance_and_a_silent_receiver_are_reported(client):
    request = SHOT | {"distances_km": [20, 70, 900], "stf": "hann:0.5", "dt_s": 0.05, "duration_s": 20}
    result = client.synth(layers(CRUST), **request, codes=["P2d-P3d-P3u-P2u-P1u"])
    assert result["near_critical"].tolist() == [0, 1, 0]
    assert result.missing["distance_km"].tolist() == [70, 900]


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [
        ({"bessel_terms": 2}, "only to the method cagniard"),
        ({"codes": "P1u"}, "must be in layer 2"),
        ({"stf": "hann:1e-6"}, "lengthen the pulse"),
        ({"distances_km": range(1, 2002)}, "the limit for rays is 2,000"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(client, fields, complaint):
    with pytest.raises(seisweep.InputError, match=complaint):
        traces(client, layers(CRUST), **SHOT | fields)


@pytest.mark.parametrize("method", ["rays", "cagniard"])
def test_a_cut_pulse_and_a_cancelled_shot_are_reported(client, method):
    request = SHOT | {"method": method, "distances_km": 3, "stf": "triangle:0.5", "dt_s": 0.025, "duration_s": 4}
    assert len(client.synth(layers([ROCK]), **request).missing) == 0
    assert "frequencies above" in client.synth(layers([ROCK]), **request, quantity="velocity").missing["reason"][0]
    cancelled = client.synth(layers(SEA), **request | {"depth_km": 0}, receiver_depth_km=1)
    assert cancelled["peak_amplitude"][0] == 0
    assert "image cancels" in cancelled.missing["reason"][0]

"""The wavenumber method against closed forms and the laws that any wavefield obeys."""

import numpy as np
import pytest

from seisweep_kernels.layered.wavenumber import greens
from synth.wavefields import (
    DENSITY,
    FORCE,
    FORCE_TEXT,
    PULSE,
    ROCK,
    TENSOR,
    TENSOR_TEXT,
    VP,
    VS,
    as_zrt,
    layers,
    misfit,
    offset_km,
    traces,
    whole_space,
)

TIMES_S = 0.025 * np.arange(121)
RIGIDITY_PA = 1e9 * DENSITY * VS**2
POISSON = (VP**2 - 2 * VS**2) / (2 * (VP**2 - VS**2))
WATER = (0.8, 1.5, 0, 1.03)
MODELS = {
    "crust": [(0.4, 1.8, 0.8, 1.9), (0.7, 4.0, 2.3, 2.6), (0.5, 2.6, 1.4, 2.2), (0, 5.0, 2.9, 2.8)],
    "lossy": [(0.4, 1.8, 0.8, 1.9, 30, 15), (0, 4.0, 2.3, 2.6, 200, 100)],
    "ocean": [WATER, (0.3, 1.9, 0.7, 1.8), (0, 4.0, 2.3, 2.6)],
    "ice shelf": [(0.3, 3.8, 1.9, 0.92), WATER, (0, 4.0, 2.3, 2.6)],
    "floating ice": [(0.3, 3.8, 1.9, 0.92), (0, *WATER[1:])],
}


@pytest.mark.parametrize(("source", "text"), [(TENSOR, TENSOR_TEXT), (FORCE, FORCE_TEXT)], ids=["tensor", "force"])
@pytest.mark.parametrize("down_km", [-1.2, -1e-4, 0, 0.01, 0.9])
def test_far_from_the_surface_the_field_is_that_of_a_whole_space(client, source, text, down_km):
    distances_km = [0.002, 0.3, 2.5, *([0] if down_km else [])]
    place = {"depth_km": 20, "receiver_depth_km": 20 + down_km, "distances_km": distances_km, "azimuths_deg": 70}
    ours = traces(client, layers(ROCK), source=text, **place)
    for motion, distance_km in zip(ours, distances_km, strict=True):
        offset = offset_km(distance_km, 70, down_km)
        assert misfit(motion, as_zrt(whole_space(source, offset, TIMES_S), 70)) < 1e-3


@pytest.mark.parametrize(("derivative", "quantity"), [(1, "velocity"), (2, "acceleration")])
def test_velocity_and_acceleration_are_derivatives(client, derivative, quantity):
    place = {"depth_km": 20, "receiver_depth_km": 19, "distances_km": 2, "dt_s": 0.005}
    (ours,) = traces(client, layers(ROCK), source=FORCE_TEXT, quantity=quantity, **place)
    exact = whole_space(FORCE, offset_km(2, 0, -1), 0.005 * np.arange(601), derivative)
    assert misfit(ours, as_zrt(exact, 0)) < 3e-3


def test_a_tighter_tolerance_is_met(client):
    place = {"depth_km": 20, "receiver_depth_km": 19, "distances_km": 2, "dt_s": 0.005}
    (ours,) = traces(client, layers(ROCK), source=FORCE_TEXT, tolerance=1e-6, **place)
    assert misfit(ours, as_zrt(whole_space(FORCE, offset_km(2, 0, -1), 0.005 * np.arange(601)), 0)) < 1e-6


@pytest.mark.parametrize("scale_s", [20, 1e6])
def test_an_explosion_leaves_the_uplift_of_mogi(client, scale_s):
    """The layers are all alike; the slow pulse takes each through its static limit."""
    distances_km, model = np.array([0, 0.5, 2]), layers((0.3, *ROCK[1:]), (1.5, *ROCK[1:]), ROCK)
    slow = {"stf": f"hann:{scale_s}", "dt_s": scale_s / 4, "duration_s": 4 * scale_s}
    ours = traces(client, model, source="explosion:1e15", depth_km=1, distances_km=distances_km, **slow)[..., -1]
    volume_m3 = 1e15 / (1e9 * DENSITY * VP**2)
    size_m = (1 - POISSON) * volume_m3 / np.pi / np.hypot(distances_km, 1) ** 3 / 1e6
    np.testing.assert_allclose(ours, np.c_[size_m, size_m * distances_km, 0 * size_m], rtol=1e-3, atol=1e-12)


@pytest.mark.parametrize(("depth_km", "dip_deg", "rake_deg"), [(1, 70, 25), (0.001, 35, 110)])
def test_slip_on_a_fault_leaves_the_offsets_of_okada(client, depth_km, dip_deg, rake_deg):
    """His point source (1985). It strikes north along x, with y to the west."""
    distances_km, azimuths_deg = np.array([0, 0.4, 3]), np.array([10, 130, 290])
    place = {"depth_km": depth_km, "distances_km": distances_km, "azimuths_deg": azimuths_deg}
    slow = {"stf": "hann:200", "dt_s": 50, "duration_s": 800}
    ours = traces(client, layers(ROCK), source=f"dc:0,{dip_deg},{rake_deg},1e15", **place, **slow)[..., -1]
    dip, rake = np.radians([dip_deg, rake_deg])
    for motion, distance_km, azimuth_deg in zip(ours, distances_km, azimuths_deg, strict=True):
        x, y, d = 1e3 * offset_km(distance_km, -azimuth_deg, depth_km)
        r, p, q = np.linalg.norm([x, y, d]), y * np.cos(dip) + d * np.sin(dip), y * np.sin(dip) - d * np.cos(dip)
        first, second = (2 * r + d) / (r**3 * (r + d) ** 2), (3 * r + d) / (r**3 * (r + d) ** 3)
        i1, i2 = (u * (1 / (r * (r + d) ** 2) - v**2 * second) for u, v in ((y, x), (x, y)))
        i3, i4, i5 = x / r**3 - i2, -x * y * first, 1 / (r * (r + d)) - x**2 * first
        outward, surface = 3 * q * np.array([x, y, d]) / r**5, (1 - 2 * POISSON) * np.sin(dip)
        strike_slip = x * outward + surface * np.array([i1, i2, i4])
        dip_slip = p * outward - surface * np.cos(dip) * np.array([i3, i1, i5])
        exact = -1e15 / (2 * np.pi * RIGIDITY_PA) * (np.cos(rake) * strike_slip + np.sin(rake) * dip_slip)
        assert misfit(motion, as_zrt(exact * [1, -1, -1], azimuth_deg)) < 1e-3


def test_hundreds_of_wavelengths_away_the_field_is_still_that_of_a_whole_space(client):
    place = {"depth_km": 2000, "receiver_depth_km": 1990, "distances_km": 150, "dt_s": 0.05, "duration_s": 92}
    (ours,) = traces(client, layers(ROCK), source=FORCE_TEXT, **place)
    assert misfit(ours, as_zrt(whole_space(FORCE, offset_km(150, 0, -10), 0.05 * np.arange(1841)), 0)) < 1e-3


def test_a_load_on_the_surface_leaves_the_dent_of_boussinesq(client):
    distances_km, slow = np.array([0.001, 0.03, 1]), {"stf": "hann:50", "dt_s": 10, "duration_s": 200}
    ours = traces(client, layers(ROCK), source="force:0,0,1e9", depth_km=0, distances_km=distances_km, **slow)[..., -1]
    size_m = 1e9 / (4 * np.pi * RIGIDITY_PA * 1e3 * distances_km)
    np.testing.assert_allclose(ours, np.outer(size_m, [2 * POISSON - 2, 2 * POISSON - 1, 0]), rtol=1e-3)


@pytest.mark.parametrize("receiver_depth_km", [0, 0.2, 0.6, 1.4])
def test_an_explosion_in_deep_water_has_an_image_above_the_surface(client, receiver_depth_km):
    place = {"depth_km": 0.6, "receiver_depth_km": receiver_depth_km, "distances_km": 1.3}
    (ours,) = traces(client, layers(WATER, (0, *WATER[1:])), source="explosion:1e15", **place)
    exact = 0
    for sign, depth_km in ((1, 0.6), (-1, -0.6)):
        offset = offset_km(1.3, 0, receiver_depth_km - depth_km)
        r = np.linalg.norm(offset)
        outward = PULSE.samples(TIMES_S - r / 1.5, -1) / r**2 + PULSE.samples(TIMES_S - r / 1.5) / (1.5 * r)
        exact += sign * np.outer(offset / r, outward) / (4 * np.pi * 1.03 * 1.5**2)
    assert misfit(ours, as_zrt(exact, 0)) < 1e-3


@pytest.mark.parametrize("down_km", [-20, 0, 15])
def test_far_away_the_sv_source_sends_one_pulse_towards_larger_take_off_angles(client, down_km):
    place = {"depth_km": 200, "receiver_depth_km": 200 + down_km, "distances_km": 40, "duration_s": 28}
    (ours,) = traces(client, layers(ROCK), source="sv:1e15", **place)
    r = np.hypot(40, down_km)
    pulse = PULSE.samples(0.025 * np.arange(1121) - r / VS) / (4 * np.pi * DENSITY * VS**3 * r)
    assert misfit(ours, np.outer([40 / r, down_km / r, 0], pulse)) < 0.04
    assert np.abs(ours[:, : int(r / VS / 0.025) - 8]).max() < 1e-3 * np.abs(ours).max()


def test_the_combined_source_is_the_sum_of_its_parts(client):
    place = {"depth_km": 0.5, "distances_km": 2}
    p, sv, both = (traces(client, layers(ROCK), source=s, **place) for s in ("p:1e15", "sv:1e15", "psv:1e15,2e14"))
    assert misfit(both, p + 0.2 * sv) < 1e-12


def test_constant_q_damps_and_delays_each_frequency_by_its_law(client):
    """Far from an explosion in a whole space, from velocities that hold at 1 Hz."""
    place = {"source": "explosion:1e15", "depth_km": 100, "receiver_depth_km": 80, "distances_km": 0, "duration_s": 25}
    (ours,) = traces(client, layers((*ROCK, 40, 20)), quantity="velocity", **place)
    s = 2j * np.pi * np.array([0.5, 1, 2])
    spectrum = 0.025 * np.exp(-np.outer(s, 0.025 * np.arange(1001))) @ ours[0]
    vp = VP * (1 + np.log(s / (2 * np.pi)) / (np.pi * 40))
    exact = PULSE.spectrum(s.imag) * np.exp(-20 * s / vp) * (1 / 400 + s / (20 * vp)) / (4 * np.pi * DENSITY * vp**2)
    np.testing.assert_allclose(spectrum, exact, rtol=1e-3)
    elastic = traces(client, layers((*ROCK, 40, 20)), elastic=True, **place)
    assert np.array_equal(elastic, traces(client, layers(ROCK), **place))


def _green_tensor(client, model, depth_km, receiver_depth_km, azimuth_deg):
    """[motion, force, sample], north-east-down."""
    place = {"depth_km": depth_km, "receiver_depth_km": receiver_depth_km, "azimuths_deg": azimuth_deg}
    forces = ("force:1,0,0", "force:0,1,0", "force:0,0,1")
    zrt = np.array([traces(client, model, source=force, distances_km=1.5, **place)[0] for force in forces])
    return np.einsum("ci,jct->ijt", as_zrt(np.eye(3), azimuth_deg), zrt)


@pytest.mark.parametrize(
    ("name", "upper_km", "lower_km"),
    [("crust", 0, 1.3), ("crust", 0.4, 2), ("lossy", 0.1, 0.4), ("ocean", 0.8, 1.5), ("ice shelf", 0.1, 1.1)],
)
def test_the_source_and_the_receiver_can_change_places(client, name, upper_km, lower_km):
    model = layers(*MODELS[name])
    down, up = (
        _green_tensor(client, model, upper_km, lower_km, 30),
        _green_tensor(client, model, lower_km, upper_km, 210),
    )
    assert misfit(down, up.transpose(1, 0, 2)) < 1e-6


@pytest.mark.parametrize(("name", "solid_km"), [("ocean", 0.8), ("ice shelf", 1.4), ("floating ice", 0.1)])
def test_the_flow_of_water_is_reciprocal_to_the_field_of_a_shot_in_it(client, name, solid_km):
    """A force moves water at a point, and there an explosion's field is the divergence of that motion."""
    model, step_km = layers(*MODELS[name]), 0.002
    settings = {"stf": "ricker:1.5", "duration_s": 4, "tolerance": 1e-5}
    (shot,) = traces(
        client, model, source="explosion:1", depth_km=0.5, receiver_depth_km=solid_km, distances_km=1.5, **settings
    )
    settings |= {"source": "force:0,0,-1", "depth_km": solid_km, "distances_km": [1.5 - step_km, 1.5, 1.5 + step_km]}
    above, level, below = (traces(client, model, receiver_depth_km=0.5 + step_km * n, **settings) for n in (-1, 0, 1))
    divergence = (above[1, 0] - below[1, 0] + level[2, 1] - level[0, 1]) / (2 * step_km) + level[1, 1] / 1.5
    assert misfit(divergence / 1e3, shot[0]) < 1e-3


def test_a_source_on_an_interface_is_in_the_layer_below(client):
    """0.1 + 0.2 is more than 0.3 in binary."""
    model = layers((0.1, 1.8, 0.8, 1.9), (0.2, 2.0, 1.0, 2.0), ROCK)
    above, on, below = (
        traces(client, model, source=TENSOR_TEXT, depth_km=0.3 + shift, distances_km=1) for shift in (-1e-6, 0, 1e-6)
    )
    assert misfit(on, below) < 1e-4 < 0.1 < misfit(on, above)


def test_the_sea_floor_rises_with_the_water_and_slips_under_it(client):
    settings = {"source": "dc:30,60,70,1e15", "depth_km": 1.5, "distances_km": 2}
    water, floor = (
        traces(client, layers(*MODELS["ocean"]), receiver_depth_km=d, **settings)[0] for d in (0.799999, 0.8)
    )
    assert misfit(water[0], floor[0]) < 1e-4
    assert misfit(water[1], floor[1]) > 0.1
    assert misfit(water[2], floor[2]) > 0.5


@pytest.mark.parametrize("name", MODELS)
def test_cutting_layers_in_two_changes_nothing(client, name):
    *finite, last = MODELS[name]
    cut = [(share * row[0], *row[1:]) for row in finite for share in (0.3, 0.7)] + [(0.6, *last[1:]), last]
    settings = {"source": "explosion:1e15", "depth_km": 1.2, "receiver_depth_km": 0.05, "distances_km": [0, 2]}
    assert misfit(traces(client, layers(*cut), **settings), traces(client, layers(*finite, last), **settings)) < 1e-5


@pytest.mark.parametrize("seed", range(25))
def test_a_longer_and_finer_computation_finds_nothing_to_correct(client, seed):
    """Random layers, some fluid, with the source and the receivers on the surface, on interfaces or anywhere."""
    random = np.random.default_rng(seed)
    count = random.integers(1, 6)
    thickness_km, vs = np.exp(random.uniform(-3, 0, count)), random.uniform(0.6, 3, count)
    vp = vs * random.uniform(1.3, 2.5, count)
    vs[random.random(count) < 0.2] = 0
    model = layers(*zip(thickness_km, vp, vs, random.uniform(1, 3, count), strict=True))
    tops_km = np.append(0, np.cumsum(thickness_km[:-1]))
    depth_km, receiver_depth_km = random.choice([0, random.choice(tops_km), random.uniform(0, 1.5)], 2)
    solid = vs[np.searchsorted(tops_km, depth_km, side="right") - 1] > 0
    settings = {
        "source": random.choice([TENSOR_TEXT, FORCE_TEXT]) if solid else "explosion:1e15",
        "stf": "ricker:1.5",
        "depth_km": depth_km if solid else depth_km + 0.01,
        "receiver_depth_km": receiver_depth_km,
        "distances_km": np.exp(random.uniform(-4, 0.5, 3)),
    }
    ours = traces(client, model, duration_s=5, **settings)
    finer = traces(client, model, duration_s=8, tolerance=1e-5, **settings)[..., :201]
    assert (np.linalg.norm(ours - finer, axis=(1, 2)) <= 1e-3 * np.linalg.norm(finer, axis=(1, 2))).all()


SOFT_SITE = [(0.19, 1.5, 0.2, 1.8), (0.08, 2.2, 1.1, 2.2), (0, 6, 3.5, 2.7)]
SLOW_SOURCE = {"source": TENSOR_TEXT, "stf": "hann:20", "depth_km": 0.05, "duration_s": 120}


def test_the_band_widens_for_sediments_that_ring_far_above_the_pulse(client):
    """The pulse alone would have the band end at 0.4 Hz."""
    ours = traces(client, layers(*SOFT_SITE), distances_km=4, dt_s=0.25, **SLOW_SOURCE)
    finer = traces(client, layers(*SOFT_SITE), distances_km=4, dt_s=0.25, tolerance=1e-5, **SLOW_SOURCE)
    spectrum = np.abs(np.fft.rfft(np.diff(finer) * np.hanning(480))).sum(axis=(0, 1))
    assert spectrum[60:].max() > 0.01 * spectrum.max()
    assert misfit(ours, finer) < 2e-3


def test_ringing_above_the_widest_band_is_reported_where_it_is(client):
    settings = SLOW_SOURCE | {"distances_km": [0.01, 4], "quantity": "velocity"}
    assert client.synth(layers(*SOFT_SITE), dt_s=2, **settings).missing["receiver"].tolist() == [1]


def test_nothing_comes_before_the_first_arrival(client):
    """The vertical wave, which an even grid of wavenumbers would send, would be here after 0.7 s."""
    settings = {"source": TENSOR_TEXT, "depth_km": 2, "distances_km": 30, "duration_s": 25}
    (ours,) = traces(client, layers(ROCK), **settings)
    assert np.abs(ours[:, :380]).max() < 2e-5 * np.abs(ours).max()


def test_surface_waves_after_the_record_do_not_wrap_into_it(client):
    settings = {"source": "force:0,0,1e12", "depth_km": 0, "distances_km": 30, "stf": "ricker:1"}
    short, whole = (traces(client, layers(ROCK), duration_s=seconds, **settings) for seconds in (14, 25))
    assert np.abs(whole).max() > 30 * np.abs(short).max()
    assert misfit(short, whole[..., :561]) < 5e-3


def test_a_receiver_that_no_wave_reaches_stays_still(client):
    near, far = traces(client, layers(ROCK), source=TENSOR_TEXT, depth_km=1, distances_km=[1, 1e6])
    assert near.any()
    assert not far.any()


def test_distances_taken_in_batches_give_the_same_traces(embedded, monkeypatch):
    settings = {
        "source": TENSOR_TEXT,
        "depth_km": 1,
        "distances_km": [3, 0.5, 2, 0.5, 1, 2.5],
        "azimuths_deg": range(6),
    }
    together = traces(embedded, layers(ROCK), **settings)
    monkeypatch.setattr(greens, "_BATCH_NUMBERS", 1)
    assert misfit(traces(embedded, layers((7, *ROCK[1:]), ROCK), **settings), together) < 1e-9

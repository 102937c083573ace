"""`synth --method cagniard` against PyGRT's traces, closed forms and the wavenumber method."""

import tomllib

import numpy as np
import pytest

import seisweep
from layered_models import CRUST, SEA, layers, reference_model
from reference_data import DATA, read_table
from seisweep_kernels.layered.cagniard.convolution import Convolution
from seisweep_kernels.layered.cagniard.sketch import Sketch
from seisweep_kernels.layered.cagniard.weights import weights_for
from seisweep_kernels.signals.time_functions import Hann
from synth.wavefields import (
    FORCE,
    FORCE_TEXT,
    ROCK,
    TENSOR,
    TENSOR_TEXT,
    as_zrt,
    misfit,
    offset_km,
    traces,
    whole_space,
)

FOLDER = DATA / "synthetics"
CASES = {case["file"][:-4]: case for case in tomllib.loads((FOLDER / "cases.toml").read_text())["case"]}
BARKER = reference_model("barker1")
SHOT = {
    "depth_km": 0.5,
    "distances_km": 5,
    "source": "explosion:1e15",
    "stf": "hann:0.4",
    "dt_s": 0.02,
    "duration_s": 8,
}
SLOW_BELOW = [(1.2, 5.8, 3, 2.8), (0, 2.4, 1.2, 1.8)]
ICE = [(0.6, 3.8, 1.9, 0.92), (1, 1.5, 0, 1), (0, 4, 2.2, 2.5)]


def reference_misfit(cli, name, *flags):
    case = CASES[name]
    outcome = cli(
        *("synth", FOLDER / case["model"], "--method", "cagniard", "--depth", case["depth_km"], *flags),
        *("--distances", case["distance_km"], "--azimuth", case["azimuth_deg"], "--source", case["source"]),
        *("--stf", case["stf"], "--dt", case["dt_s"], "--duration", case["duration_s"]),
    )
    assert (outcome.status, outcome.err) == (0, "")
    rows, reference = outcome.rows, read_table(f"synthetics/{case['file']}")
    ours = np.array([[float(row[name]) for row in rows] for name in ("z_m", "r_m", "t_m")])
    theirs = np.array([reference[name] for name in ("z_m", "r_m", "t_m")])
    return misfit(ours, theirs)


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if case["distance_km"] <= 30])
def test_an_exact_trace_matches_its_reference(cli, name):
    assert reference_misfit(cli, name) < (0.003 if "triangle" in name else 0.001)


@pytest.mark.parametrize(("distance", "listed"), [("5km", (0.10, 0.016, 0.007)), ("10km", (0.049, 0.007, 0.002))])
def test_the_expansion_has_the_errors_of_an_independent_integration(cli, distance, listed):
    ours = [reference_misfit(cli, f"halfspace_explosion_{distance}", "--bessel-terms", terms) for terms in (1, 2, 3)]
    assert ours == pytest.approx(listed, abs=6e-4)


@pytest.mark.parametrize(("source", "text"), [(FORCE, FORCE_TEXT), (TENSOR, TENSOR_TEXT)])
@pytest.mark.parametrize(("distance_km", "down_km"), [(1.5, -1), (2, 0), (0, 1.5)])
def test_far_from_the_surface_the_field_is_that_of_a_whole_space(client, source, text, distance_km, down_km):
    place = {"depth_km": 50, "receiver_depth_km": 50 + down_km, "distances_km": distance_km, "azimuths_deg": 40}
    ours = traces(client, layers([ROCK]), method="cagniard", source=text, **place)[0]
    exact = whole_space(source, offset_km(distance_km, 40, down_km), 0.025 * np.arange(121))
    assert misfit(ours, as_zrt(exact, 40)) < 1e-3


@pytest.mark.parametrize(
    ("rows", "depth_km", "receiver_km", "distance_km", "source", "quantity"),
    [
        ([ROCK], 0, 0, 3, FORCE_TEXT, "displacement"),
        ([ROCK], 0.5, 0, 4, "psv:1e15,2e14", "displacement"),
        (SLOW_BELOW, 0.7, 1, 4, FORCE_TEXT, "velocity"),
        (SLOW_BELOW, 1.2, 0, 3, TENSOR_TEXT, "displacement"),
        (SLOW_BELOW, 2, 0, 3, "sv:1e15", "acceleration"),
        (SEA, 0.3, 2, 4, "explosion:1e15", "displacement"),
        (SEA, 5.5, 1, 3, TENSOR_TEXT, "velocity"),
        (ICE, 2.5, 0, 2, TENSOR_TEXT, "displacement"),
    ],
)
def test_the_sum_of_rays_is_the_full_wavefield(client, rows, depth_km, receiver_km, distance_km, source, quantity):
    request = {"depth_km": depth_km, "receiver_depth_km": receiver_km, "distances_km": distance_km, "source": source}
    request |= {"azimuths_deg": 40, "quantity": quantity, "stf": "ricker:2", "duration_s": 4}
    full = traces(client, layers(rows), **request, tolerance=1e-4)
    assert misfit(traces(client, layers(rows), method="cagniard", **request), full) < 2e-3


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4])
def test_rays_are_added_until_the_tolerance_is_met(client, tolerance):
    full = traces(client, BARKER, **SHOT | {"stf": "ricker:3"}, tolerance=1e-6)
    ours = traces(client, BARKER, **SHOT | {"stf": "ricker:3"}, method="cagniard", tolerance=tolerance)
    assert misfit(ours, full) < tolerance


@pytest.mark.parametrize(("cell_s", "stride"), [(0.05, 1), (0.016, 4), (0.005, 6)])
@pytest.mark.parametrize("onset_s", [0.1, 1.03, 2.6])
def test_a_sketch_has_the_size_of_the_trace_up_to_the_end_of_the_record(cell_s, stride, onset_s):
    convolution = Convolution(Hann(0.4), 1, cell_s, 3.0)
    shapes, horizon = convolution.expanded(np.array([0]), 1), convolution.cell_count
    weights = weights_for(shapes.leading_columns, horizon)
    weights.sums[0, round(onset_s / cell_s), 0] = 1
    trace = shapes.traces(weights, horizon, np.arange(3.0 / cell_s))
    assert convolution.sketch_stride == stride
    assert Sketch(shapes, stride, horizon).update(weights, horizon) == pytest.approx(np.linalg.norm(trace), rel=0.05)


def test_a_trace_is_whole_for_as_long_as_it_says(client):
    full = traces(client, BARKER, **SHOT)[0, 0]
    assert client.synth(BARKER, **SHOT, method="cagniard")["complete_until_s"][0] == 8
    cut = client.synth(BARKER, **SHOT, method="cagniard", max_reflections=2)
    count = int(cut["complete_until_s"][0] / 0.02)
    assert 150 < count < 250
    assert misfit(cut["z_m"][0][:count], full[:count]) < 2e-3
    assert misfit(cut["z_m"][0], full) > 0.1
    assert "limit on reflections" in cut.missing["reason"][0]


def test_a_sum_that_runs_out_of_work_says_from_when(client, monkeypatch):
    from seisweep_proto.v1.synth_pb2 import Synth
    from seisweep_server.models import CheckedModel
    from seisweep_server.operations import synth
    from seisweep_server.operations.synth import cagniard

    monkeypatch.setattr(cagniard, "_WORK_AT_A_DISTANCE", 3e5)
    fields = {"source": {"kind": "SOURCE_KIND_EXPLOSION", "moment_n_m": 1e15}, "distances_km": [5]}
    fields |= {"stf": {"shape": "PULSE_SHAPE_HANN", "duration_s": 0.4}, "method": "SYNTH_METHOD_CAGNIARD"}
    model = CheckedModel(layers([(1, 1.73, 1, 1), (0, 1.9, 1.1, 1.65)])._message).physical
    tables = synth.run(model, Synth(**SHOT | fields))
    count = int(tables["synth"]["complete_until_s"][0] / 0.02)
    assert 150 < count < 400
    assert misfit(tables["synth"]["z_m"][0][:count], traces(client, BARKER, **SHOT)[0, 0, :count]) < 2e-3
    assert "on work" in tables["missing"]["reason"][0]


def test_single_rays_add_up_to_their_sum(client):
    codes = ["P1u", "P1d-P1u", "P1d-S1u"]
    single = [traces(client, BARKER, **SHOT, method="cagniard", codes=code) for code in codes]
    assert misfit(single[0], traces(client, reference_model("halfspace"), **SHOT)) < 1e-3
    assert misfit(sum(single), traces(client, BARKER, **SHOT, method="cagniard", codes=codes)) < 1e-3
    assert misfit(sum(single), traces(client, BARKER, **SHOT, method="cagniard", max_reflections=1)) < 1e-3


def test_each_receiver_gets_what_it_would_alone(client):
    request = SHOT | {"method": "cagniard", "source": TENSOR_TEXT, "duration_s": 4}
    places = [(3, 10), (1, 70), (3, 200)]
    distances_km, azimuths_deg = zip(*places, strict=True)
    together = traces(client, BARKER, **request | {"distances_km": distances_km, "azimuths_deg": azimuths_deg})
    for ours, (distance_km, azimuth_deg) in zip(together, places, strict=True):
        alone = traces(client, BARKER, **request | {"distances_km": distance_km, "azimuths_deg": azimuth_deg})
        np.testing.assert_array_equal(ours, alone[0])


def test_the_expansion_is_flagged_near_the_source(client):
    result = client.synth(
        BARKER, **SHOT | {"distances_km": [0.3, 5], "duration_s": 3}, method="cagniard", bessel_terms=2
    )
    assert result.missing["distance_km"].tolist() == [0.3]


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [
        ({"bessel_terms": 4}, "bessel_terms"),
        ({"bessel_terms": 2, "distances_km": 0}, "infinite at distance 0"),
        ({"p_only": True}, "only to the method rays"),
        ({"codes": "P1d-P2h-P1u"}, "holds its own head waves"),
        ({"codes": "P2u"}, "must be in layer 1"),
        ({"stf": "hann:1e-4"}, "the limit is 100,000"),
        ({"depth_km": 0, "distances_km": 0}, "within 1 mm"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(client, fields, complaint):
    with pytest.raises(seisweep.InputError, match=complaint):
        client.synth(layers(CRUST), **SHOT | fields, method="cagniard")


def test_q_is_refused_unless_it_is_to_be_ignored(client):
    request = SHOT | {"method": "cagniard", "duration_s": 2}
    with pytest.raises(seisweep.InputError, match="no attenuation"):
        client.synth(reference_model("crust3_q"), **request)
    ignored = traces(client, reference_model("crust3_q"), **request, elastic=True)
    np.testing.assert_array_equal(ignored, traces(client, reference_model("crust3"), **request))


def test_a_sweep_stores_peaks_that_can_be_queried(cli, tmp_path):
    sweep = tmp_path / "sweep.toml"
    sweep.write_text(
        f"name = 'barker-depths'\nmodel = '{BARKER}'\n[synth]\nmethod = 'cagniard'\nbessel-terms = 3\ndepth = 0.5\n"
        "distances = 10\nsource = 'explosion:1e15'\nstf = 'hann:0.4'\ndt = 0.02\nduration = 16\n"
        "[[vary]]\nname = 'source_depth'\nrequest = 'depth'\nset = [0.5, 0.7]\n"
    )
    assert cli("sweep", "run", sweep).status == 0
    rows = cli("query", "barker-depths", "--table", "peaks", "--where", "source_depth = 0.5 and component = 'z'").rows
    expected = np.abs(read_table("synthetics/barker1_explosion_10km.csv")["z_m"]).max()
    assert [float(row["peak_amplitude"]) for row in rows] == pytest.approx([expected], rel=0.005)

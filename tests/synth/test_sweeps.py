"""Sweeps of seismograms: reuse of Green's functions, and ranking against observed traces."""

import tomllib
from pathlib import Path

import numpy as np
import pytest

import seisweep
from reference_data import DATA
from seisweep._formats.traces import read_observed_traces
from seisweep_kernels import threads
from seisweep_kernels.layered.wavenumber import greens
from seisweep_server.operations.synth import mixing, wavenumber

MODEL = str(DATA / "synthetics/model_barker1.csv")
SOURCE = {"source": "dc:30,60,70,1e15", "stf": "hann:1", "depth_km": 0.5}
RECORD = {"distances_km": [2, 3], "azimuths_deg": [20, 200], "dt_s": 0.1, "duration_s": 5}
AXES = [{"request": "depth", "set": [0.3, 0.5, 1.5]}, {"request": "strike", "set": [0, 30, 60]}]


def motion(table):
    return np.array([np.stack(table[name]) for name in ("z_m", "r_m", "t_m")])


@pytest.fixture
def integrations(monkeypatch):
    """Starts with nothing kept, and lists the batches that are then integrated."""
    calls, integrate = [], greens.Batch.greens_functions
    monkeypatch.setattr(wavenumber, "recent", mixing.Recent())
    monkeypatch.setattr(greens.Batch, "greens_functions", lambda *arguments: calls.append(1) or integrate(*arguments))
    return calls


@pytest.fixture(scope="module")
def observed(client):
    return client.synth(MODEL, **SOURCE, **RECORD)


@pytest.fixture(scope="module")
def stored(client):
    status = client.run_sweep({"name": "synth-grid", "model": MODEL, "synth": SOURCE | RECORD, "vary": AXES})
    assert (status.cases_done, status.cases_failed) == (9, 0)
    return status.name


def test_mechanisms_and_azimuths_share_their_greens_functions(embedded, integrations):
    for changes in ({}, {"source": "dc:0,90,0,1"}, {"source": "mt:1,2,3,4,5,6"}, {"azimuths_deg": 77}):
        embedded.synth(MODEL, **SOURCE | RECORD | changes)
    assert len(integrations) == 1


@pytest.mark.parametrize(
    "changes",
    [{"depth_km": 0.6}, {"receiver_depth_km": 0.1}, {"stf": "hann:1.1"}, {"quantity": "velocity"}, {"tolerance": 0.01}],
)
def test_other_changes_do_not(embedded, integrations, changes):
    embedded.synth(MODEL, **SOURCE | RECORD)
    embedded.synth(MODEL, **SOURCE | RECORD | changes)
    assert len(integrations) == 2


def test_what_is_kept_is_bounded(embedded, integrations, monkeypatch):
    monkeypatch.setattr(mixing, "_KEPT_BYTES", 10_000)
    for depth_km in (0.5, 0.5, 0.6, 0.5):
        embedded.synth(MODEL, **SOURCE | RECORD | {"depth_km": depth_km})
    assert len(integrations) == 3


def test_a_case_of_a_sweep_is_a_fresh_direct_call_on_any_number_of_threads(
    client, embedded, stored, integrations, monkeypatch
):
    monkeypatch.setattr(greens, "_WORTH_THREADS", 0)
    monkeypatch.setattr(threads, "thread_count", lambda: 3)
    direct = embedded.synth(MODEL, **SOURCE | RECORD | {"depth_km": 1.5, "source": "dc:60,60,70,1e15"})
    assert np.array_equal(motion(client.query(stored, where="case = 8")), motion(direct))


def test_a_sweep_takes_its_receivers_from_a_printed_file_and_finds_its_source(cli, client, tmp_path):
    flags = (
        "--source",
        SOURCE["source"],
        "--stf",
        "ricker:1",
        "--depth",
        0.5,
        "--distances",
        "2,3",
        "--azimuth",
        "20,200",
    )
    printed = cli("synth", MODEL, *flags, "--dt", 0.1, "--duration", 5, "--quantity", "velocity")
    (tmp_path / "observed.csv").write_text(printed.out)
    sweep = {"name": "synth-fit", "model": MODEL, "synth": SOURCE | {"stf": "ricker:1"}, "vary": AXES}
    client.run_sweep(sweep | {"fit": {"observed": str(tmp_path / "observed.csv"), "only_misfits": True}})
    best = client.best("synth-fit")
    assert (best["depth"][0], best["strike"][0], best["misfit"][0]) == (0.5, 30, 0)
    assert best["misfit"][1] > 0.3


def test_the_example_finds_its_source_among_its_neighbours(client):
    folder = Path(__file__).parents[2] / "examples/source-mechanism"
    sweep = tomllib.loads((folder / "sweep.toml").read_text())
    sweep["model"], sweep["fit"]["observed"] = str(folder / sweep["model"]), str(folder / sweep["fit"]["observed"])
    for axis, values in zip(sweep["vary"], ([8, 12], [90, 120, 150], [30, 60, 80], [-90, -60, -30]), strict=True):
        axis["set"] = values
    best = client.best(client.run_sweep(sweep).name)
    assert [best[axis][0] for axis in ("depth", "strike", "dip", "rake")] == [12, 120, 60, -60]
    assert best["misfit"][0] == pytest.approx(0.2 / np.hypot(1, 0.2), rel=0.05)


def test_a_result_can_rank_a_stored_sweep(client, stored, observed):
    best = client.best(stored, observed=observed)
    assert (best["case"][0], best["misfit"][0]) == (4, 0)
    runner_up = motion(client.query(stored, where=f"case = {best['case'][1]}"))
    by_receiver = np.linalg.norm(runner_up - motion(observed), axis=(0, 2)) / np.linalg.norm(
        motion(observed), axis=(0, 2)
    )
    assert best["misfit"][1] == pytest.approx(np.sqrt(np.mean(by_receiver**2)))


def test_an_uncertainty_is_the_unit_of_misfit(client, stored, observed):
    one = {"distance_km": [3], "time_s": [observed["time_s"][1]], "t_m": [observed["t_m"][1] + 2e-6]}
    assert client.best(stored, observed=one | {"uncertainty": 1e-6})["misfit"][0] == pytest.approx(2)


def test_samples_between_the_computed_ones_are_interpolated(client, stored):
    fine = client.synth(MODEL, **SOURCE | RECORD | {"dt_s": 0.07, "duration_s": 4.9})
    best = client.best(stored, observed=fine)
    assert best["case"][0] == 4
    assert best["misfit"][0] < 5e-3


def test_samples_that_a_case_does_not_predict_are_counted(client, stored):
    beyond = {
        "distance_km": [2, 2, 9],
        "azimuth_deg": [380, 21, 20],
        "time_s": [[-1, 4, 6]] * 3,
        "z_m": [[1, 1, 1]] * 3,
    }
    best = client.best(stored, observed=beyond)
    assert best["unmatched_count"][0] == 1 + 3 + 3
    assert best["misfit"][0] is np.ma.masked


GOOD = {"distance_km": [2], "time_s": [[0, 1, 2]], "z_m": [[0, 1, 0]]}


@pytest.mark.parametrize(
    ("request_keys", "changes", "words"),
    [
        ({}, {"time_s": [[0, 2, 1]]}, "rising"),
        ({}, {"z_m": None}, "no trace"),
        ({}, {"z_m": [[0, 1]]}, "a sample for each"),
        ({}, {"z_m": [[0, 0, 0]]}, "needs an uncertainty"),
        ({}, {"uncertainty": 0}, "must be positive"),
        ({}, {"r_m_s": [[0, 1, 0]]}, "give one quantity"),
        ({"quantity": "velocity"}, {}, "must be displacement"),
        ({"duration": 1}, {}, "must reach the last observed sample"),
        ({"distances": 3}, {}, "observed at 2 km"),
    ],
)
def test_observations_that_cannot_be_compared_are_refused(client, request_keys, changes, words):
    sweep = {"name": "synth-refused", "model": MODEL, "synth": SOURCE | request_keys, "vary": AXES}
    with pytest.raises(seisweep.InputError, match=words):
        client.submit_sweep(sweep | {"fit": {"observed": GOOD | changes}})


def test_a_file_may_interleave_its_receivers(tmp_path):
    lines = ["Time (s);Distance (km);Z (m/s);Uncertainty (m/s)", "0;5;1;3", "0;7;2;4", "1;5;-1;3", "1;7;-2;4"]
    (tmp_path / "traces.csv").write_text("\n".join(lines))
    expected = {"distance_km": [5, 7], "uncertainty": [3, 4], "time_s": [[0, 1]] * 2, "z_m_s": [[1, -1], [2, -2]]}
    assert read_observed_traces(tmp_path / "traces.csv", None) == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("distance_km,time_s\n1,0", "no column of samples"),
        ("distance_km,time_s,z_m,r_m_s\n1,0,1,1", "different units"),
        ("distance_km,time_s,z_m\n1,0,1\n1,0,2", "line 3: time_s must rise"),
        ("distance_km,time_s,z_m,uncertainty_m\n1,0,1,1\n1,1,2,2", "line 3: uncertainty_m"),
    ],
)
def test_a_bad_file_is_refused_by_its_line(tmp_path, text, words):
    (tmp_path / "traces.csv").write_text(text)
    with pytest.raises(seisweep.InputError, match=words):
        read_observed_traces(tmp_path / "traces.csv", None)

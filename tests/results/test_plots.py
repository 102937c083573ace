"""Figures are checked by what they hold: the points that are drawn, and the units on their axes."""

import sys
from pathlib import Path

import numpy as np
import pytest

from results.conftest import SYNTH
from seisweep import InputError, Model, SeisweepError, read_recordings

ARRAY = Path(__file__).parents[2] / "examples" / "array"
BLOCKS = ARRAY.with_name("blocks")
WINDOW = {"band_hz": (0.5, 2), "despike": 8, "start_time": 15, "duration_s": 20}


def curves_in(panel):
    """Those of every line collection, NaN and all."""
    lines = (lines for lines in panel.collections if hasattr(lines, "get_segments"))
    return [path.vertices for collection in lines for path in collection.get_paths()]


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_layers_are_drawn_as_steps_down_into_the_half_space(client, crust):
    velocities, density = client.model(crust).plot().axes
    np.testing.assert_array_equal(velocities.lines[1].get_xdata(), [2.0, 2.0, 3.5, 3.5, 4.5, 4.5])
    np.testing.assert_array_equal(velocities.lines[1].get_ydata()[:5], [0, 2.5, 2.5, 32.5, 32.5])
    assert velocities.yaxis_inverted() and velocities.get_ylabel() == "Depth (km)"
    assert density.get_xlabel() == "Density (g/cm³)"


def test_dispersion_curves_stop_at_a_cut_off_and_show_observations(client, crust):
    roots = client.dispersion(crust, wave="love", modes=[0, 1], periods_s=[2, 5, 60])
    observed = {"wave": "Love", "mode": 0, "period_s": 5, "velocity": "group", "velocity_km_s": 2.5}
    figure = roots.plot(overlay=observed | {"uncertainty_km_s": 0.1})
    phase, group = figure.axes
    fundamental, overtone = curves_in(phase)[:2]
    np.testing.assert_array_equal(fundamental[:, 1], roots["phase_velocity_km_s"][:3])
    assert np.isnan(overtone[2, 1]) and not np.isnan(overtone[:2]).any()
    assert [point.tolist() for line in group.lines for point in line.get_xydata()] == [[5, 2.5]]
    assert (group.get_xlabel(), group.get_ylabel()) == ("Period (s)", "Group velocity (km/s)")
    assert legend_of(figure) == ["Mode 0", "Mode 1", "Observed"]


def test_an_ensemble_is_coloured_by_misfit_with_the_best_case_on_top(client, curves):
    figure = client.query(curves, where="mode = 0").plot()
    best = client.query(curves, where="mode = 0 and case = 3")
    np.testing.assert_array_equal(curves_in(figure.axes[0])[5][:, 1], best["phase_velocity_km_s"])
    assert figure.axes[-1].get_ylabel() == "Misfit"
    assert client.query(curves).plot(colour_by="top_vs").axes[-1].get_ylabel() == "top_vs (km/s)"


def test_a_sweeps_misfits_and_models(client, curves):
    cases = client.query(curves, table="cases")
    by_vs, by_stretch = cases.plot().axes
    np.testing.assert_array_equal(by_vs.lines[0].get_ydata(), cases["misfit"])
    assert (by_vs.lines[1].get_xdata(), by_stretch.lines[1].get_xdata()) == (2.0, 1.0)
    profiles = curves_in(cases.plot(kind="models").axes[0])
    assert sorted((vs[0, 0], vs[3, 1]) for vs in profiles) == [(v, z) for v in (1.8, 2, 2.2) for z in (26.5, 32.5)]


@pytest.mark.parametrize("earth", ["flat", "sphere"])
def test_the_area_of_a_kernel_is_the_derivative_by_all_of_vs(client, crust, earth):
    roots = client.dispersion(crust if earth == "flat" else "prem", wave="love", periods_s=8, kernels=True)
    values, depths_km = roots.plot(kind="kernels").axes[0].lines[0].get_data()
    by_vs = roots.tables["kernels"]["phase_by_vs"][0]
    assert np.trapezoid(values, depths_km) == pytest.approx(by_vs[:-1].sum())


def test_modes_and_their_eigenfunctions(client):
    modes = client.modes("prem", type="toroidal", n=[0, 1], l=[2, 3], eigenfunctions=True)
    np.testing.assert_array_equal(curves_in(modes.plot().axes[0])[1][:, 1], modes["frequency_mhz"][2:])
    figure = modes.plot(kind="eigenfunctions")
    assert legend_of(figure) == ["₀T₂", "₀T₃", "₁T₂", "₁T₃"]
    assert [panel.get_xlabel() for panel in figure.axes] == ["Horizontal motion (normalised)"]


def test_reduced_times_with_picks_from_a_file(client, tmp_path):
    (picks := tmp_path / "picks.csv").write_text("phase,distance_km,time_s,uncertainty_s\nP,3200,365,1\n")
    rays = client.times("ak135", phases="P", distances_km=[3200, 3400, 3600])
    panel = rays.plot(reduction_km_s=10, overlay=picks).axes[0]
    np.testing.assert_allclose(curves_in(panel)[0][:, 1], rays["time_s"] - [320, 340, 360])
    np.testing.assert_allclose(panel.lines[-1].get_xydata(), [[3200, 45]])
    assert "10 km/s" in panel.get_ylabel()


def test_a_ray_that_goes_the_long_way_round_ends_at_its_receiver(client):
    rays = client.times("ak135", phases="PKIKP,PKIKPPKIKP", distances_deg=[60, 150], paths=True)
    ends = [line.get_xdata()[0] for line in rays.plot(kind="paths").axes[0].lines if line.get_marker() == "v"]
    np.testing.assert_allclose(np.degrees(ends) % 360, rays["distance_deg"])
    assert rays["travelled_deg"].max() > 180


def test_a_record_section_puts_each_trace_and_its_arrivals_at_its_distance(client, crust):
    request = {"source": SYNTH["source"], "stf": SYNTH["stf"], "dt_s": 0.025, "duration_s": 6, "tolerance": 0.01}
    traces = client.synth(crust, depth_km=4, distances_km=[5, 10], **request)
    marks = {"phase": ["P", "P"], "distance_km": [5, 10], "time_s": [1.5, 2.5]}
    vertical = traces.plot(overlay=marks, reduction_km_s=5).axes[0]
    times_s, wiggle = curves_in(vertical)[1].T
    np.testing.assert_allclose(times_s, traces["time_s"][1] - 2)
    assert np.corrcoef(wiggle, traces["z_m"][1])[0, 1] == pytest.approx(1) and wiggle[0] == pytest.approx(10, abs=0.02)
    assert vertical.lines[0].get_xydata().tolist() == [[0.5, 5], [0.5, 10]]

    radial, upward = np.array(curves_in(traces.plot(kind="motion").axes[0]))[:, 0].T
    for drawn, name in ((radial, "r_m"), (upward, "z_m")):
        assert np.corrcoef(drawn, traces[name][0][:-1])[0, 1] == pytest.approx(1)


def test_beam_power_is_brightest_at_the_peak(client):
    records = read_recordings([ARRAY / "records.mseed"], stations=ARRAY / "stations.csv")
    found = client.stack(records, scan=True, vespagram=True, beam=True, records=True, **WINDOW)
    mesh = found.plot().axes[0].collections[0]
    down, across = np.unravel_index(mesh.get_array().argmax(), mesh.get_array().shape)
    (left, low), (right, high) = mesh.get_coordinates()[[down, down + 1], [across, across + 1]]
    assert abs(np.radians(found["back_azimuth_deg"][0]) - (left + right) / 2) < right - left
    assert abs(found["slowness_s_km"][0] - (low + high) / 2) < high - low
    assert found.plot(kind="vespagram").axes[0].get_ylabel() == "Slowness (s/km)"
    assert len(found.plot(kind="records").axes[0].lines) == len(found.tables["records"])
    assert len(found.plot(kind="beam").axes[0].lines) == 1


@pytest.mark.parametrize(
    ("words", "name", "start"),
    [
        ("model show prem", "a.svg", b"<?xml"),
        ("times ak135 --phases PcP --degrees 40 --plot-kind paths", "a.pdf", b"%PDF"),
        ("arrivals results-crust --depth 4 --distances 10,20 --duration 8", "a.png", b"\x89PNG"),
    ],
)
def test_a_command_prints_its_rows_and_draws_them(cli, crust, tmp_path, words, name, start):
    outcome = cli(*words.split(), "--plot", tmp_path / name)
    assert outcome.status == 0 and outcome.out == cli(*words.split(" --plot")[0].split()).out
    assert (tmp_path / name).read_bytes().startswith(start)


def test_a_stored_sweep_is_drawn_by_name(cli, curves, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "drawing case 3, the best" in cli("plot", curves, "--kind", "eigenfunctions").err
    assert [path.name for path in tmp_path.iterdir()] == [f"{curves}.png"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--plot a.doc", "end a figure's name in one of .png"),
        ("--plot a.png --plot-kind path", "did you mean 'paths'"),
        ("--plot a.png --plot-reduction 0", "must be positive"),
        ("--plot a.png --plot-kind paths --plot-reduction 8", "takes no reduction"),
        ("--plot-kind paths", "need --plot"),
        ("--plot nowhere/a.png", "nowhere"),
        ("--plot a.png --degrees 170", "nothing to draw"),
    ],
)
def test_a_figure_that_cannot_be_made_says_why(cli, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    outcome = cli("times", "ak135", "--phases", "P", "--degrees", "40", *words.split())
    assert outcome.status == 2 and message in outcome.err
    assert not list(tmp_path.iterdir())


def test_a_figure_names_the_table_or_the_library_that_it_lacks(client, crust, monkeypatch):
    roots = client.dispersion(crust, periods_s=5)
    with pytest.raises(InputError, match="kernels=True"):
        roots.plot(kind="kernels")
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(SeisweepError, match=r"pip install 'seisweep\[plots\]'"):
        roots.plot()


def test_a_users_label_is_not_taken_for_mathematics(tmp_path):
    rows = {"vp_km_s": [6, 8], "vs_km_s": [3, 4], "density_g_cm3": [2, 3]}
    Model.profile(depth_km=[0, 100], boundary_depths_km={r"$\nonsense{$": 50}, **rows).plot(tmp_path / "a.svg")
    assert "nonsense" in (tmp_path / "a.svg").read_text()


def test_a_section_shows_observed_traces_on_the_scale_of_the_computed_ones(client, traces):
    observed = client.query(traces, where="case = 1")
    radial = observed.plot(overlay=observed).axes[1]
    for drawn, computed in zip(radial.lines, curves_in(radial), strict=True):
        np.testing.assert_allclose(drawn.get_xydata(), computed)


def test_rays_are_drawn_over_the_blocks_that_they_cross(client):
    found = client.rays(BLOCKS / "lens.toml", source_at=(0, 0, 30), receivers=[(0, 7, 0), (0, -7, 0)], section=True)
    section, paths = found.tables["section"], found.tables["paths"]
    east_km, depth_km = np.meshgrid(section["section_km"][0], section["z_km"])
    expected = np.where(depth_km < 0, 0, np.where(np.hypot(east_km / 8, (depth_km - 15) / 4) < 1, 4.2, 6.0))
    assert section["azimuth_deg"][0] == pytest.approx(90)
    np.testing.assert_array_equal(np.stack(list(section["vp_km_s"])), expected)
    side, above, _ = found.plot().axes
    np.testing.assert_allclose(curves_in(side)[0], np.column_stack([paths["y_km"][0], paths["z_km"][0]]), atol=1e-6)
    assert side.yaxis_inverted() and above.get_ylabel() == "North (km)"
    np.testing.assert_array_equal(found.plot(kind="times").axes[0].collections[0].get_offsets()[:, 1], found["time_s"])


def test_a_saved_call_of_rays_is_drawn_and_exported_for_paraview(cli, tmp_path):
    import meshio

    words = ["rays", BLOCKS / "lens.toml", "--source-at", "0,0,30", "--receivers", BLOCKS / "line.csv"]
    rays = cli(*words, "--save", "results-rays", "--section", "--export", tmp_path / "a.vtk").rows
    assert cli("export", "results-rays", tmp_path / "b.vtk").status == 0
    for mesh in map(meshio.read, (tmp_path / "a.vtk", tmp_path / "b.vtk")):
        assert len(mesh.points) - len(mesh.cells_dict["line"]) == len(rays)
        assert mesh.point_data["time_s"].max() == pytest.approx(max(float(ray["time_s"]) for ray in rays))
    assert cli("plot", "results-rays", tmp_path / "a.svg").status == 0
    assert "towards 90°" in (tmp_path / "a.svg").read_text()

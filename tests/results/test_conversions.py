"""Results as pandas, xarray and ObsPy hold them."""

import pickle
import sys

import numpy as np
import pytest

import seisweep
from seisweep import Table


def test_pandas_has_the_rows_and_their_units(client, curves):
    table = client.query(curves)
    frame = table.to_pandas()
    assert list(frame) == table.keys()
    assert frame["phase_velocity_km_s"].tolist() == table["phase_velocity_km_s"].tolist()
    assert frame["q"].isna().all()
    assert frame.attrs["units"]["top_vs"] == "km/s" and "stretch" not in frame.attrs["units"]


def test_a_null_is_missing_in_a_column_of_any_kind():
    table = Table({name: np.ma.masked_array(cells, [False, True]) for name, cells in [("n", [3, 0]), ("t", ["a", ""])]})
    frame = table.to_pandas()
    assert frame.iloc[0].tolist() == [3, "a"] and frame.iloc[1].isna().all()


def test_unfolding_gives_a_row_for_each_sample(client, traces):
    table = client.query(traces)
    frame = table.to_pandas(unfold=True)
    chosen = frame[(frame["source_depth"] == 6) & (frame["distance_km"] == 5)]
    assert chosen["z_m"].tolist() == table["z_m"][2].tolist()
    assert len(frame) == 4 * 241


def test_the_axes_of_a_grid_are_dimensions_and_a_missing_root_is_nan(client, curves):
    table = client.query(curves, sort="phase_velocity_km_s desc")
    velocity = table.to_xarray()["phase_velocity_km_s"]
    assert dict(velocity.sizes) == {"top_vs": 3, "stretch": 2, "wave": 1, "mode": 2, "period_s": 3}
    assert (velocity.attrs["units"], velocity["period_s"].attrs["units"]) == ("km/s", "s")
    for row in table.rows():
        assert velocity.sel({name: row[name] for name in velocity.dims}) == row["phase_velocity_km_s"]
    assert velocity.sel(mode=1, period_s=60).isnull().all() and velocity.count() == len(table)


def test_a_random_sample_runs_along_case(client, crust):
    axes = [{"name": "period", "request": "periods", "set": "2:9"}]
    sample = {"method": "random", "count": 5, "seed": 1}
    sweep = {"model": crust, "dispersion": {"wave": "love", "periods": 1}, "vary": axes, "sample": sample}
    dataset = client.query(client.run_sweep(sweep | {"name": "results-random"}).name).to_xarray()
    assert dict(dataset.sizes) == {"case": 5, "wave": 1, "mode": 1}
    assert dataset["period_s"].squeeze().values.tolist() == dataset["period"].squeeze().values.tolist()


def test_rows_that_nothing_tells_apart_are_numbered():
    dataset = Table({"phase": np.array(["P", "S", "P"]), "time_s": np.array([1.0, 5.0, 2.0])}).to_xarray()
    np.testing.assert_array_equal(dataset["time_s"].transpose("phase", "index"), [[1, 2], [5, np.nan]])


def test_traces_share_a_dimension_of_time(client, traces):
    table = client.query(traces)
    radial = table.to_xarray()["r_m"]
    assert radial.dims == ("source_depth", "receiver", "time_s")
    assert radial.sel(source_depth=6, receiver=1).values.tolist() == table["r_m"][3].tolist()


def test_no_rows_convert_to_nothing(client, curves):
    table = client.query(curves, where="mode = 9")
    assert table.to_pandas().empty and table.to_xarray()["phase_velocity_km_s"].size == 0


def test_a_stream_has_its_geometry_and_rotates_to_north_and_east(client, traces):
    table = client.query(traces, where="case = 1 and receiver = 1")
    stream = table.to_stream("2020-02-03T04:05:06")
    assert [trace.id for trace in stream] == [f"SY.00001.01.BX{component}" for component in "ZRT"]
    stats = stream[1].stats
    assert (stats.distance, stats.azimuth, stats.delta, stats.sac.evdp, stats.sac.cmpaz) == (10e3, 300, 0.025, 6, 300)
    assert str(stats.starttime).startswith("2020-02-03T04:05:06.000")
    azimuth = np.radians(300)
    north = table["r_m"][0] * np.cos(azimuth) - table["t_m"][0] * np.sin(azimuth)
    np.testing.assert_allclose(stream.rotate("RT->NE").select(component="N")[0].data, north, atol=1e-15)


def test_only_seismograms_make_a_stream(client, curves):
    with pytest.raises(seisweep.InputError, match="no seismograms"):
        client.query(curves).to_stream()


def test_a_result_can_be_pickled(client, curves):
    table = pickle.loads(pickle.dumps(client.query(curves)))
    assert "top_vs" in table.to_xarray().dims


@pytest.mark.parametrize(
    ("library", "extra", "use"),
    [
        ("pandas", "frames", Table.to_pandas),
        ("xarray", "frames", Table.to_xarray),
        ("obspy", "recordings", Table.to_stream),
        ("pyarrow", "export", lambda table: table.export("x.parquet")),
        ("netCDF4", "export", lambda table: table.export("x.nc")),
    ],
)
def test_a_missing_library_names_its_install_command(monkeypatch, library, extra, use):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(seisweep.SeisweepError, match=rf"{library}: pip install 'seisweep\[{extra}\]'"):
        use(Table({}))


@pytest.mark.parametrize(("model", "back_azimuth_deg"), [("results-crust", 220), ("ak135", None)])
def test_rays_in_three_dimensions_have_a_back_azimuth_only_on_a_flat_earth(client, crust, model, back_azimuth_deg):
    request = {"source": "explosion:1e15", "stf": "hann:1", "dt_s": 0.1, "duration_s": 6, "azimuths_deg": 40}
    traces = client.synth(model, method="rays", wave="P", order=0, depth_km=10, distances_km=5, **request)
    assert traces.to_stream()[1].stats.get("back_azimuth") == back_azimuth_deg

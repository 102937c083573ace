"""Each format that `seisweep export` writes is read back with its usual library."""

import tracemalloc

import numpy as np
import pytest

from seisweep import InputError, Table
from seisweep._results.export import export


def test_csv_is_what_a_query_prints(cli, traces, tmp_path):
    assert cli("export", traces, tmp_path / "a.csv", "--where", "case = 1").status == 0
    assert (tmp_path / "a.csv").read_text() == cli("query", traces, "--where", "case = 1").out


def test_parquet_keeps_types_nulls_arrays_and_units(client, traces, tmp_path):
    import pyarrow.parquet

    list(export(client.query_pages(traces, page_size=3), tmp_path / "a.parquet", "parquet", None))
    read, table = pyarrow.parquet.read_table(tmp_path / "a.parquet"), client.query(traces)
    assert read["z_m"].to_pylist() == [samples.tolist() for samples in table["z_m"]]
    assert read["z_m_s"].null_count == 4 and read["case"].to_pylist() == [0, 0, 1, 1]
    assert read.schema.field("source_depth").metadata == {b"units": b"km"}


@pytest.mark.parametrize("name", ["dispersion", "eigenfunctions", "missing", "cases"])
def test_netcdf_holds_any_table(client, curves, tmp_path, name):
    import xarray

    list(export(client.query_pages(curves, table=name, page_size=4), tmp_path / "a.nc", "netcdf", None))
    table = client.query(curves, table=name)
    with xarray.open_dataset(tmp_path / "a.nc") as read:
        assert read["top_vs"].attrs["units"] == "km/s"
        for column in table:
            for theirs, ours in zip(read[column].values, table[column].tolist(), strict=True):
                if ours is None:
                    assert theirs == "" or np.isnan(theirs)
                else:
                    np.testing.assert_array_equal(theirs[~np.isnan(theirs)] if np.ndim(ours) else theirs, ours)


def test_sac_has_a_file_for_each_trace(cli, client, traces, tmp_path):
    import obspy

    assert "11 more" in cli("export", traces, tmp_path / "a.sac", "--origin-time", "2020-02-03T04:05:06").err
    (trace,) = obspy.read(tmp_path / "a.case-1.00001.T.sac")
    sac = trace.stats.sac
    assert (sac.dist, sac.az, sac.baz, sac.cmpaz, sac.cmpinc, sac.evdp, sac.o, sac.b) == (10, 300, 120, 30, 90, 6, 0, 0)
    assert trace.stats.starttime == obspy.UTCDateTime("2020-02-03T04:05:06")
    assert trace.data.tolist() == client.query(traces)["t_m"][3].astype(np.float32).tolist()


def test_miniseed_has_a_file_for_each_case_at_full_precision(cli, client, traces, tmp_path):
    import obspy

    cli("export", traces, tmp_path / "a.mseed")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.case-0.mseed", "a.case-1.mseed"]
    (trace,) = obspy.read(tmp_path / "a.case-1.mseed").select(id="SY.00000..BXR")
    assert trace.stats.delta == 0.025 and trace.data.tolist() == client.query(traces)["r_m"][2].tolist()


def test_segy_is_read_by_segyio_and_obspy(cli, client, traces, tmp_path):
    import obspy
    import segyio

    cli("export", traces, tmp_path / "a.sgy")
    expected = client.query(traces)["r_m"][3].astype(np.float32).tolist()
    with segyio.open(tmp_path / "a.sgy", ignore_geometry=True) as file:
        assert (file.tracecount, segyio.tools.dt(file), file.trace[10].tolist()) == (12, 25000, expected)
        fields = [getattr(segyio.TraceField, name) for name in ("FieldRecord", "TraceNumber", "offset", "SourceDepth")]
        assert [file.header[10][field] for field in fields] == [2, 2, 10_000, 600_000]
    trace = obspy.read(tmp_path / "a.sgy", "SEGY")[10]
    assert (trace.stats.delta, trace.data.tolist()) == (0.025, expected)


def arrays(*cells):
    column = np.empty(len(cells), object)
    for row, cell in enumerate(cells):
        column[row] = np.array(cell, float)
    return column


def seismogram(times_s):
    place = {"receiver": np.array([0]), "distance_km": np.array([1.0]), "azimuth_deg": np.array([0.0])}
    return Table(place | {"time_s": arrays(times_s), "z_m": arrays(np.sin(times_s))})


def test_segy_refuses_a_dt_that_it_cannot_hold_and_keeps_the_old_file(tmp_path):
    (path := tmp_path / "a.sgy").write_text("old")
    with pytest.raises(InputError, match=r"not 0\.1 s"):
        seismogram([0, 0.1, 0.2]).export(path)
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


def test_vtk_has_each_path_as_segments(tmp_path):
    import meshio

    position = {"x_km": arrays([0, 1, 2], [0, 5]), "y_km": arrays([0, 0, 1], [0, 6]), "z_km": arrays([3, 2, 0], [3, 0])}
    Table({"receiver": np.array([4, 7]), **position, "time_s": arrays([0, 1, 2], [0, 9])}).export(tmp_path / "a.vtk")
    mesh = meshio.read(tmp_path / "a.vtk")
    assert mesh.points.tolist() == [[0, 0, 3], [1, 0, 2], [2, 1, 0], [0, 0, 3], [5, 6, 0]]
    assert mesh.cells_dict["line"].tolist() == [[0, 1], [1, 2], [3, 4]]
    assert mesh.point_data["receiver"].tolist() == [4, 4, 4, 7, 7]
    assert mesh.point_data["time_s"].tolist() == [0, 1, 2, 0, 9]


@pytest.mark.parametrize("name", ["parquet", "netcdf", "mseed", "segy"])
def test_memory_does_not_grow_with_the_pages(tmp_path, name):
    def peak_bytes(count):
        tracemalloc.start()
        list(export((seismogram(0.01 * np.arange(20_000)) for _ in range(count)), tmp_path / "a", name, None))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    seismogram([0, 0.01]).export(tmp_path / f"warm.{'nc' if name == 'netcdf' else name}")
    assert peak_bytes(40) < 1.5 * peak_bytes(4)


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["a.xls"], "end the name in"),
        (["a.sac"], "no seismograms"),
        (["a.vtk"], "paths of rays"),
        (["a", "--to", "parket"], "did you mean 'parquet'"),
        (["a.csv", "--where", "colour = 1"], "colour"),
        (["a.csv", "--origin-time", "2020-01-01"], "is for SAC"),
        (["a.sac", "--origin-time", "noon"], "'noon' is not a time"),
        (["no/a.nc"], "cannot write"),
    ],
)
def test_a_bad_export_is_refused_and_leaves_no_file(cli, curves, tmp_path, words, complaint):
    outcome = cli("export", curves, tmp_path / words[0], *words[1:])
    assert outcome.status == 2 and complaint in outcome.err
    assert not list(tmp_path.iterdir())

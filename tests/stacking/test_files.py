"""Records and stations from files, through the command line."""

import numpy as np
import obspy
import pytest
from obspy.core import inventory
from obspy.io.segy.segy import SEGYBinaryFileHeader, SEGYTraceHeader

import seisweep
from plane_waves import DT_S, EAST_KM, NORTH_KM, TIMES_S, plane_wave, slowness_error
from seisweep._formats import trace_headers

START = obspy.UTCDateTime("2020-02-29T12:00:00")
WINDOW = ("--band", "0.5,2", "--start", "2020-02-29T12:00:25", "--end", "2020-02-29T12:00:35", "--root", 4)
LATITUDES, LONGITUDES = NORTH_KM / 110.574, 20 + EAST_KM / 111.3195  # the lengths of a degree on the equator


def stream_of(samples, dt_s=DT_S):
    header = {"network": "XX", "channel": "SHZ", "delta": dt_s, "starttime": START}
    return obspy.Stream([obspy.Trace(row.astype("f4"), header | {"station": f"S{k}"}) for k, row in enumerate(samples)])


def error_of(outcome, *truth):
    assert outcome.status == 0, outcome.err
    return slowness_error(outcome.rows[0], *truth)


@pytest.fixture
def records(tmp_path):
    stream_of(plane_wave()).write(tmp_path / "shot [1].mseed", "MSEED")
    return tmp_path / "shot [1].mseed"


def table(folder, heading, row):
    places = zip(EAST_KM, NORTH_KM, LATITUDES, LONGITUDES, strict=True)
    rows = [
        row.format(k=k, e=e, n=n, e_m=1000 * e, n_m=1000 * n, lat=a, lon=o) for k, (e, n, a, o) in enumerate(places)
    ]
    (folder / "stations.csv").write_text("\n".join([heading, *rows]))
    return folder / "stations.csv"


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("station,east_km,north_km", "S{k},{e},{n}"),
        ("Name;Y (m);X (m);Elevation (m)", "s{k};{n_m};{e_m};120"),
        ("network,station,location,channel,latitude,longitude", "XX,S{k},--,SHZ,{lat},{lon}"),
        ("id lat lon", "XX.S{k} {lat} {lon}"),
        ("channel,x_km,y_km", "XX.S{k}..SHZ,{e},{n}"),
        ("x_km,y_km", "{e},{n}"),
        (
            "#Network|Station|Latitude|Longitude|Elevation|SiteName|StartTime|EndTime",
            "XX|S{k}|{lat}|{lon}|0|A|2001-01-01|",
        ),
    ],
)
def test_miniseed_with_a_table_of_stations(cli, records, heading, row):
    outcome = cli("stack", records, "--stations", table(records.parent, heading, row), *WINDOW)
    assert error_of(outcome) < 1e-5
    assert (outcome.err, outcome.rows[0]["start_time"]) == ("", "2020-02-29T12:00:25.000000Z")


@pytest.mark.parametrize(
    ("heading", "row", "complaint"),
    [
        ("station,x,y", "S{k},{e},{n}", "_km"),
        ("station,latitude", "S{k},{lat}", "latitude and longitude"),
        ("station,east_km,north_km", "S{k},{e},far", "line 2: 'far' is not a number"),
        ("station,east_km,north_km", "S0,{e},{n}", "line 2 and line 3 both describe XX.S0..SHZ"),
        ("station,east_km,north_km", "T{k},{e},{n}", "lists none of the channels"),
        ("station,latitude,longitude", "S{k},114,{lat}", "channel XX.S0..SHZ: latitude_deg must be from -90 to 90"),
        ("<?xml", "", "as a station inventory"),
    ],
)
def test_a_bad_table_of_stations_is_refused(cli, records, heading, row, complaint):
    outcome = cli("stack", records, "--stations", table(records.parent, heading, row))
    assert outcome.status == 2
    assert complaint in outcome.err


def test_stationxml_gives_the_positions_gains_and_polarities_of_the_right_epoch(cli, tmp_path):
    gains, sites = 1e9 * np.arange(1, 11), []
    for k, gain in enumerate(gains):
        response = inventory.Response(instrument_sensitivity=inventory.InstrumentSensitivity(gain, 1, "M/S", "COUNTS"))
        now = {"dip": 90 if k == 3 else -90, "response": response, "start_date": START - 100}
        channels = [
            inventory.Channel("SHZ", "", 5, 5, 0, 0, end_date=START - 100),
            inventory.Channel("SHZ", "", LATITUDES[k], LONGITUDES[k], 0, 0, **now),
        ]
        sites.append(inventory.Station(f"S{k}", 5, 5, 0, channels))
    inventory.Inventory([inventory.Network("XX", sites[:9])]).write(tmp_path / "array.xml", "STATIONXML")
    gains[3] *= -1
    stream_of(plane_wave() * gains[:, None]).write(tmp_path / "array.mseed", "MSEED")
    outcome = cli("stack", tmp_path / "array.mseed", "--stations", tmp_path / "array.xml", *WINDOW)
    assert error_of(outcome) < 1e-5
    assert float(outcome.rows[0]["semblance"]) == pytest.approx(1)
    assert "channel XX.S9..SHZ: left out: it has no position" in outcome.err


def test_sac_files_carry_their_own_positions(cli, tmp_path):
    for k, trace in enumerate(stream_of(plane_wave())):
        trace.stats.sac = {"stla": LATITUDES[k], "stlo": LONGITUDES[k]}
        trace.write(str(tmp_path / f"{k}.sac"), "SAC")
    assert error_of(cli("stack", *tmp_path.glob("*.sac"), *WINDOW)) < 1e-5
    assert error_of(cli("stack", tmp_path / "*.sac", *WINDOW)) < 1e-5


@pytest.mark.parametrize(
    ("units", "system", "x", "y"),
    [
        (1, 1, 1000 * EAST_KM + 500_000, 1000 * NORTH_KM),
        (1, 2, EAST_KM / 0.3048e-3, NORTH_KM / 0.3048e-3),
        (2, 1, 3600 * LONGITUDES, 3600 * LATITUDES),
    ],
)
def test_segy_coordinates_in_metres_feet_and_seconds_of_arc(cli, tmp_path, units, system, x, y):
    stream = stream_of(plane_wave(times_s=TIMES_S / 2 + 15), DT_S / 2)
    stream.stats = obspy.core.AttribDict(binary_file_header=SEGYBinaryFileHeader(), textual_file_header=b"")
    stream.stats.binary_file_header.measurement_system = system
    for k, trace in enumerate(stream):
        trace.stats.segy = {"trace_header": (header := SEGYTraceHeader())}
        header.scalar_to_be_applied_to_all_coordinates, header.coordinate_units = -1000, units
        header.group_coordinate_x, header.group_coordinate_y = round(1000 * x[k]), round(1000 * y[k])
        header.delay_recording_time = 15_000
    stream.write(tmp_path / "shot.sgy", "SEGY", data_encoding=5)
    assert error_of(cli("stack", tmp_path / "shot.sgy", *WINDOW)) < 1e-5


def test_segy_offsets_make_a_line_and_a_table_can_replace_them(cli, tmp_path):
    offsets_m = 5 * np.arange(1, 13)
    stream = stream_of(plane_wave(1 / 0.4, 270, offsets_m / 1000, 0, 29.9 + TIMES_S / 50, frequency_hz=30), 0.001)
    for trace, offset_m in zip(stream, offsets_m, strict=True):
        trace.stats.segy = {"trace_header": (header := SEGYTraceHeader())}
        header.distance_from_center_of_the_source_point_to_the_center_of_the_receiver_group = int(offset_m)
    stream.write(tmp_path / "shot.sgy", "SEGY", data_encoding=5)
    assert error_of(cli("stack", tmp_path / "shot.sgy"), 2.5, 270) < 1e-4
    (tmp_path / "line.csv").write_text("trace,distance_m\n" + "\n".join(f"{k:02},{10 * k}" for k in range(1, 13)))
    assert error_of(cli("stack", tmp_path / "shot.sgy", "--stations", tmp_path / "line.csv"), 1.25, 270) < 1e-4


def test_seg2_headers_give_a_place_and_a_delay():
    header = {"RECEIVER_LOCATION": "100.0", "UNITS": "FEET", "DELAY": "-0.010"}
    trace = obspy.Trace(np.zeros(3), {"seg2": header})
    assert trace_headers.positions_in([trace]) == [{"east_km": pytest.approx(0.03048), "north_km": 0}]
    assert trace_headers.delay_s(trace.stats) == -0.01


def test_stored_recordings_are_stacked_by_name_and_read_back_as_traces(cli, records):
    stations = table(records.parent, "station,east_km,north_km", "S{k},{e},{n}")
    trim = ("--trim", "2020-02-29T12:00:10,2020-02-29T13:00:50+01:00")
    assert cli("recordings", "save", records, "shot 1", "--stations", stations, *trim).status == 0
    assert error_of(cli("stack", "shot 1", *WINDOW)) < 1e-5
    rows = [row for row in cli("model", "show", "shot 1").rows if row["channel"] == "XX.S3..SHZ"]
    assert [float(row["amplitude"]) for row in rows] == plane_wave()[3, 200:1001].astype("f4").tolist()
    assert (rows[0]["start_time"], rows[3]["time_s"]) == ("2020-02-29T12:00:10.000000Z", "0.15")


def test_files_that_are_not_recordings_are_refused(cli, records, tmp_path):
    (tmp_path / "empty").touch()
    (tmp_path / "notes.txt").write_text("a day in the field\n" * 300)
    for words, complaint in [
        ([records], "no channel has a position"),
        ([records, tmp_path / "lost.mseed"], "no such file"),
        ([tmp_path / "lost.mseed"], "is not a file"),
        ([tmp_path / "empty"], "as seismic records"),
        ([tmp_path / "notes.txt"], "format is unknown"),
        ([tmp_path], "as seismic records"),
        ([records, "--trim", "1999-01-01,1999-01-02"], "no samples"),
        (["prem"], "stack takes recordings"),
    ]:
        outcome = cli("stack", *words)
        assert (outcome.status, complaint in outcome.err) == (2, True), outcome.err


def test_a_file_that_is_cut_short_is_read_with_a_warning(records):
    records.write_bytes(records.read_bytes()[:-3000])
    with pytest.warns(seisweep.ModelWarning, match="mseed"):
        traces = seisweep.read_recordings(records).table
    assert len(traces["amplitude"][-1]) < len(traces["amplitude"][0]) == 1200

"""Whatever is typed in a flag, or stands in a table or a sweep file, is read or refused as bad input.

Model files and filters are tried beside their other tests. SEISWEEP_TEST_ROUNDS multiplies the number of texts.
"""

import contextlib
import random
import re
from pathlib import Path

import pytest

from seisweep import InputError
from seisweep._formats.stations import read_station_table
from seisweep._formats.sweep_file import read_sweep
from seisweep._messages import fill
from seisweep._observed import observed_table
from seisweep._operations import COMMANDS
from seisweep_proto.v1.model_pb2 import ModelSource
from seisweep_proto.v1.operation_pb2 import Operation
from service.arbitrary import ROUNDS

pytestmark = pytest.mark.filterwarnings("ignore::seisweep.ModelWarning")

PIECES = ["0", "1", "7", "-1", "2.5", "1e308", "-1e308", "1e-320", "1e999", "nan", "inf", str(2**53 + 1), "9" * 400]
PIECES += [*",,::-.e/;=#'\"[]{} \t\n\r\0²٣地\ufeffPT", "", "true", "dc:", "mt:", "hann:"]
FLAGS = ["1", "1,2,5", "0-4", "1:2:3", "love", "dc:10,60,30,1e15", "force:1,0,0", "hann:0.5", "2020-01-01T00:00:00"]
TABLES = [
    "# a note\nwave,mode,frequency_hz,phase_velocity_m_s,uncertainty_m_s\nrayleigh,0,50,150.5,3\nlove,1,41,152.6,3\n",
    "SURF96 R C X 0 10 3.1 0.1\nSURF96 L U X 1 20 3.5 0.1\n",
    "# Frequency (Hz) Slowness (s/m) Stddev\n10 0.004 1.05\n20 0.005 1.05\n",
    "phase,distance_deg,time_s,uncertainty_s\nP,30,370.2,0.5\nS,30,668,1\n",
    "station,latitude_deg,longitude_deg\nA,5,30\nB,-5.5,31\n",
    "station;east_km;north_km\nA;0,5;0\nB;1;2\n",
    "x_km,y_km,z_km\n1,2,0\n3,4,0\n",
    "from_distance_km,thickness_km,vp_km_s,vs_km_s,density_g_cm3\n0,2,4,2.3,2.4\n0,0,6,3.5,2.7\n",
    "time_s,rate\n0,0\n0.5,2\n1,0\n",
]
SWEEP_FILE = """name = "any"
model = "prem"
priority = 1
dispersion = { periods = "20:100:5", modes = [0, 1], elastic = true }
sample = { method = "sobol", count = 8, seed = 1 }
[[vary]]
model = "vs"
depth_km = [80, 220]
scale = "0.9:1.1"
follow = { vp = 0.5 }
"""


def damaged(originals, count):
    """Texts with one to three of their words or signs replaced."""
    draw = random.Random(0)
    for _ in range(count * ROUNDS):
        parts = re.findall(r"[\w.]+|\W", draw.choice(originals))
        for _ in range(draw.choice([1, 1, 2, 3])):
            parts[draw.randrange(len(parts))] = "".join(draw.choices(PIECES, k=draw.choice([1, 1, 2])))
        yield "".join(parts)


def faults(read, texts):
    found, was_read = {}, False
    for text in texts:
        try:
            with contextlib.suppress(InputError):
                read(text)
                was_read = True
        except Exception as error:
            found[repr(error)[:100]] = text[:200]
    return found, was_read


@pytest.fixture
def file_of(tmp_path):
    def write(text):
        (path := tmp_path / "any.csv").write_text(text, newline="")
        return path

    return write


@pytest.mark.parametrize("command", COMMANDS.values(), ids=list(COMMANDS))
def test_any_text_in_any_flag(command, file_of):
    for option in (option for option in (*command.options, *command.file_options) if option.metavar):

        def read(text, option=option):
            value = option.value(file_of(text) if option.reads_file else text, Path(), option.flag)
            if option in command.options:
                fill(getattr(Operation(), command.name), {option.field: value})

        assert faults(read, damaged(TABLES if option.reads_file else FLAGS, 300))[0] == {}, option.flag


@pytest.mark.parametrize("name", [name for name, command in COMMANDS.items() if command.read_observed])
def test_any_text_as_observations(name, file_of):
    def read(text):
        observed_table(COMMANDS[name], file_of(text), None, Path())

    assert faults(read, damaged(TABLES, 600))[0] == {}


def test_any_text_as_stations():
    assert faults(lambda text: read_station_table(Path("any"), text, ["A", "B"]), damaged(TABLES, 600)) == ({}, True)


def test_any_text_as_a_sweep_file(file_of):
    def read(text):
        read_sweep(file_of(text), lambda _: ModelSource(name="prem"))

    assert faults(read, damaged([SWEEP_FILE], 600)) == ({}, True)

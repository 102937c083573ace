import json
import subprocess
import sys

import pytest

from service.processes import eventually

FILE = """
name = "{name}"
model = "earth.csv"

[dispersion]
wave = "rayleigh"
modes = "0-1"
periods = "20:60:3"

[[vary]]
name = "lvz"
model = "vs"
depth_km = [80, 220]
scale = {scale}
"""
HEAVY = ("numba", "scipy", "matplotlib", "distributed", "sqlalchemy", "alembic")


@pytest.fixture
def sweep_file(cli, tmp_path, name):
    def write(scale):
        (tmp_path / "earth.csv").write_text(cli("model", "show", "prem").out)
        (tmp_path / "sweep.toml").write_text(FILE.format(name=name, scale=scale))
        return tmp_path / "sweep.toml"

    return write


def test_run_list_show_and_query(cli, sweep_file, name):
    ran = cli("sweep", "run", sweep_file("[1, -1, 1.02]"))
    summary = {"name": name, "state": "done", "cases_done": "2", "cases_failed": "1", "cases_total": "3"}
    assert ran.status == 0 and ran.rows[0].items() >= summary.items()
    assert "case 1: lvz: vs would be" in ran.err
    assert ran.rows[0] in cli("sweep", "list").rows
    assert cli("sweep", "retry", name).rows == cli("sweep", "resume", name).rows == ran.rows
    [shown] = json.loads(cli("sweep", "show", name, "--format", "json").out)
    assert json.loads(shown["definition"])["axes"][0]["name"] == "lvz" and len(shown["model_hash"]) == 64

    found = cli("query", name, "--where", "mode = 0 and lvz = 1", "--sort", "-period_s", "--limit", 2)
    direct = cli("dispersion", "prem", "--modes", "0-1", "--periods", "20:60:3").rows
    assert found.rows == [{"case": "0", "lvz": "1.0", **row} for row in (direct[2], direct[1])]
    assert "1 cases failed" in found.err


def test_submit_pause_watch_cancel_and_delete(cli, sweep_file, name):
    assert cli("sweep", "submit", sweep_file('"0.9:1.1:1000000"')).rows[0]["cases_total"] == "1000000"
    eventually(lambda: cli("sweep", "show", name).rows[0]["cases_done"] != "0")
    paused = cli("sweep", "pause", name)
    watched = cli("sweep", "watch", name)
    assert (watched.status, watched.rows, paused.rows[0]["state"]) == (1, paused.rows, "paused")
    assert "the sweep is paused" in cli("query", name, "--limit", 1).err
    assert cli("sweep", "cancel", name).rows[0]["state"] == "cancelled"
    assert cli("sweep", "resume", name).status == 2
    assert cli("sweep", "delete", name).status == 0
    assert cli("sweep", "show", name).status == 2


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["sweep", "run", "absent.toml"], "absent.toml"),
        (["query", "absent"], "no sweep is named 'absent'"),
        (["query", "a", "--limit", "many"], "--limit"),
        (["sweep", "list", "--format", "xml"], "--format"),
        (["dispersion", "prem", "--periods", "-5"], "periods"),
    ],
)
def test_bad_input_exits_2_with_one_line(cli, words, cause):
    outcome = cli(*words)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1) and cause in outcome.err


def test_a_sweep_file_that_is_not_toml_names_the_line(cli, sweep_file):
    outcome = cli("sweep", "run", sweep_file("0.9:1.1:5"))
    assert outcome.status == 2 and "sweep.toml" in outcome.err and "line 14" in outcome.err


def test_a_name_that_looks_like_a_formula_stays_text_in_csv(cli):
    cli("dispersion", "prem", "--periods", 30, "--save", "=SUM(A1)")
    assert "'=SUM(A1)" in [row["name"] for row in cli("sweep", "list").rows]


def imported_by(*words):
    command = [sys.executable, "-X", "importtime", "-m", "seisweep", *words]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    modules = {line.rpartition("|")[2].strip().partition(".")[0] for line in report.splitlines()}
    assert "seisweep" in modules
    return modules


def test_help_and_remote_calls_import_nothing_heavy(server_address):
    assert not imported_by("--help") & {*HEAVY, "numpy", "grpc"}
    assert not imported_by("dispersion", "prem", "--periods", "30", "--server", server_address) & set(HEAVY)


def test_the_demo_stores_its_sweep_prints_a_table_and_draws_a_figure(cli, tmp_path, monkeypatch):
    outcome = cli("demo", "--folder", tmp_path)
    assert outcome.status == 0 and "325 cases and 36,075 roots" in outcome.err
    speeds = [float(row["phase_velocity_km_s"]) for row in outcome.rows if row["period_s"] == "50.0"]
    [unchanged] = cli("dispersion", "prem", "--periods", 50).rows
    assert speeds[0] < speeds[1] == pytest.approx(float(unchanged["phase_velocity_km_s"]), rel=2e-6)
    assert speeds[1] < speeds[2]
    assert (tmp_path / "upper-mantle.png").read_bytes().startswith(b"\x89PNG")

    monkeypatch.setitem(sys.modules, "matplotlib", None)
    bare = cli("demo", "--folder", tmp_path)
    assert (bare.status, bare.out) == (0, outcome.out) and "pip install 'seisweep[plots]'" in bare.err

"""The wavenumber method against PyGRT's traces, through the command line."""

import tomllib

import numpy as np
import pytest

from reference_data import DATA, read_table

FOLDER = DATA / "synthetics"
CASES = tomllib.loads((FOLDER / "cases.toml").read_text())["case"]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_a_trace_matches_its_reference(cli, case):
    outcome = cli(
        *("synth", FOLDER / case["model"], "--depth", case["depth_km"], "--distances", case["distance_km"]),
        *("--azimuth", case["azimuth_deg"], "--source", case["source"], "--stf", case["stf"]),
        *("--dt", case["dt_s"], "--duration", case["duration_s"]),
    )
    assert (outcome.status, outcome.err) == (0, "")
    rows, reference = outcome.rows, read_table(f"synthetics/{case['file']}")
    assert {float(row["distance_km"]) for row in rows} == {case["distance_km"]}
    assert [float(row["time_s"]) for row in rows] == reference["time_s"].tolist()
    ours = np.array([[float(row[name]) for row in rows] for name in ("z_m", "r_m", "t_m")])
    theirs = np.array([reference[name] for name in ("z_m", "r_m", "t_m")])
    assert np.linalg.norm(ours - theirs) < (0.01 if "triangle" in case["stf"] else 0.001) * np.linalg.norm(theirs)

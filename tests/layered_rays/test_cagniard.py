"""`synth --method cagniard` against PyGRT's traces, closed forms and the wavenumber method."""

import tomllib

import numpy as np
import pytest

from reference_data import DATA, read_table

FOLDER = DATA / "synthetics"
CASES = {case["file"][:-4]: case for case in tomllib.loads((FOLDER / "cases.toml").read_text())["case"]}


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
    return np.linalg.norm(ours - theirs) / np.linalg.norm(theirs)


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if case["distance_km"] <= 30])
def test_an_exact_trace_matches_its_reference(cli, name):
    assert reference_misfit(cli, name) < (0.003 if "triangle" in name else 0.001)


@pytest.mark.parametrize(("distance", "listed"), [("5km", (0.10, 0.016, 0.007)), ("10km", (0.049, 0.007, 0.002))])
def test_the_expansion_has_the_errors_of_an_independent_integration(cli, distance, listed):
    ours = [reference_misfit(cli, f"halfspace_explosion_{distance}", "--bessel-terms", terms) for terms in (1, 2, 3)]
    assert ours == pytest.approx(listed, abs=6e-4)

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from flat.sites import FOLDER
from reference_data import read_table

NAMES = ["crust", "near-surface", "buried-slow-layer", "stiff-over-soft", "water-layer", "soil-on-rock"]
EVERYTHING = {"wave": ["rayleigh", "love"], "modes": range(4)}


@pytest.mark.parametrize("name", NAMES)
def test_every_reference_root_and_no_other(cli, name):
    expected = read_table(f"flat-layers/{name}-dispersion.csv")
    periods = ",".join(map(str, np.unique(expected["period_s"])))
    rows = cli(
        "dispersion", FOLDER / f"{name}.csv", "--wave", "rayleigh,love", "--modes", "0-3", "--periods", periods
    ).rows
    assert [(row["wave"], int(row["mode"]), float(row["period_s"])) for row in rows] == [
        root[:3] for root in expected.tolist()
    ]
    for column, tolerance in (("phase_velocity_km_s", 1e-9), ("group_velocity_km_s", 1e-7)):
        assert_allclose([float(row[column]) for row in rows], expected[column], rtol=tolerance)


@pytest.mark.parametrize("name", NAMES)
def test_a_root_does_not_depend_on_the_other_periods_or_modes(client, name):
    periods_s = np.unique(read_table(f"flat-layers/{name}-dispersion.csv")["period_s"])
    together = client.dispersion(FOLDER / f"{name}.csv", periods_s=periods_s[::-1], **EVERYTHING)
    for period_s in periods_s[::3]:
        alone = client.dispersion(FOLDER / f"{name}.csv", periods_s=[period_s], **EVERYTHING)
        for column in ("phase_velocity_km_s", "group_velocity_km_s"):
            assert_array_equal(alone[column], together[column][together["period_s"] == period_s])
    second = client.dispersion(FOLDER / f"{name}.csv", periods_s=periods_s, wave=EVERYTHING["wave"], modes=2)
    assert_allclose(second["phase_velocity_km_s"], together["phase_velocity_km_s"][together["mode"] == 2], rtol=1e-13)


def test_a_mode_beyond_its_cut_off_is_reported(client):
    result = client.dispersion(FOLDER / "crust.csv", modes=[0, 1, 7], periods_s=[5, 60])
    assert [(row["mode"], row["period_s"]) for row in result.rows()] == [(0, 5), (0, 60), (1, 5)]
    assert [(row["mode"], row["period_s"]) for row in result.missing.rows()] == [(1, 60), (7, 5), (7, 60)]
    assert all("cut-off" in reason for reason in result.missing["reason"])


def test_a_call_large_enough_for_threads_gives_the_same_roots(client):
    periods_s = np.geomspace(0.01, 1, 5001)
    large, small = (
        client.dispersion(FOLDER / "near-surface.csv", periods_s=periods_s[::step], **EVERYTHING) for step in (1, 500)
    )
    shared = np.isin(large["period_s"], small["period_s"])
    for column in ("mode", "phase_velocity_km_s", "group_velocity_km_s"):
        assert_array_equal(large[column][shared], small[column])
    assert len(large) + len(large.missing) == 8 * len(periods_s)

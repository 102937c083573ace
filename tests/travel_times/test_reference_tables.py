"""Travel times against exact and published tables, through the service."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from reference_data import DATA, read_table

TWO_LVZ = DATA / "travel-times" / "two_lvz.nd"
MODELS = {"ak135": "ak135", "iasp91": "iasp91", "two_lvz": TWO_LVZ}


def compare(client, model, table):
    """The computed rows for the table's cases, one for one: by ray parameter within a case."""
    keys = ("phase", "depth_km", "distance_deg")
    phases, depths, distances = (np.unique(table[key]) for key in keys)
    result = client.times(model, phases=phases, depths_km=depths, distances_deg=distances)
    cases = set(table[list(keys)].tolist())
    listed = np.array([case in cases for case in zip(*(result[key].tolist() for key in keys), strict=True)])

    def ordered(rows, chosen):
        order = np.lexsort([rows[key][chosen] for key in ("ray_parameter_s_deg", *keys)])
        return {name: rows[name][chosen][order] for name in table.dtype.names}

    ours, theirs = ordered(result, listed), ordered(table, slice(None))
    for key in keys:
        assert ours[key].tolist() == theirs[key].tolist()
    return ours, theirs


@pytest.mark.parametrize("name", MODELS)
def test_every_exact_arrival_and_no_other(client, name):
    ours, exact = compare(client, MODELS[name], read_table(f"travel-times/{name}_exact.csv"))
    for column, tolerance in (
        ("time_s", 1e-6),
        ("ray_parameter_s_deg", 1e-6),
        ("takeoff_deg", 1e-4),
        ("incidence_deg", 1e-4),
    ):
        assert_allclose(ours[column], exact[column], rtol=0, atol=tolerance)


@pytest.mark.parametrize("name", MODELS)
def test_a_case_without_a_ray_is_missing_with_a_reason(client, name):
    table = read_table("travel-times/no_arrival.csv")
    table = table[table["model"] == name]
    phases, depths, distances = (np.unique(table[key]) for key in ("phase", "depth_km", "distance_deg"))
    result = client.times(MODELS[name], phases=phases, depths_km=depths, distances_deg=distances)
    arriving, missing = (
        {(row["phase"], row["depth_km"], row["distance_deg"]) for row in rows.rows()}
        for rows in (result, result.missing)
    )
    assert missing >= {case[1:] for case in table.tolist()}
    assert not missing & arriving
    assert len(missing | arriving) == len(phases) * len(depths) * len(distances)
    assert all(result.missing["reason"])


def test_published_ak135(client):
    ours, published = compare(client, "ak135", read_table("travel-times/ak135_published.csv"))
    assert_allclose(ours["time_s"], published["time_s"], rtol=0, atol=0.06)


def test_spreading(client):
    ours, exact = compare(client, TWO_LVZ, read_table("travel-times/two_lvz_spreading.csv"))
    assert_allclose(ours["ddistance_dp_deg2_s"], exact["ddistance_dp_deg2_s"], rtol=1e-6)
    assert_allclose(ours["spreading_km"], exact["spreading_km"], rtol=1e-6)


def test_cusps_and_shadow_edges(client):
    table = read_table("travel-times/two_lvz_branches.csv")
    result = client.times(TWO_LVZ, phases="P,p,S,s", depths_km=np.unique(table["depth_km"]), branches=True)
    branches = result.tables["branches"]
    assert branches["phase"].tolist() == table["phase"].tolist()
    for end in ("start", "end"):
        assert_allclose(branches[f"{end}_distance_deg"], table[f"distance_{end}_deg"], rtol=0, atol=2e-4)
        assert_allclose(branches[f"{end}_ray_parameter_s_deg"], table[f"p_{end}_s_deg"], rtol=0, atol=1e-5)


def test_the_command_names_a_shadow_zone(cli):
    outcome = cli("times", TWO_LVZ, "--phases", "P", "--degrees", "3.5,30,120")
    assert {row["distance_deg"] for row in outcome.rows} == {"30.0"}
    assert "shadow zone, from 2.9273 to 4.1164 deg" in outcome.err
    assert "ends at 94.6502 deg" in outcome.err

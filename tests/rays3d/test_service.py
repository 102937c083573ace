"""`rays` through the command line, the client and sweeps."""

import numpy as np
import pytest

import seisweep
from block_models import EXAMPLES

GRADIENT = np.array([0.02, -0.01, 0.1])


def gradient_arrays(nodes=(6, 5, 7)):
    axes = {"x_km": np.linspace(-20, 20, nodes[0]), "y_km": np.linspace(-20, 20, nodes[1])}
    axes["z_km"] = np.linspace(0, 20, nodes[2])
    vp = 4 + np.stack(np.meshgrid(*axes.values(), indexing="ij"), axis=-1) @ GRADIENT
    return {**axes, "vp_km_s": vp, "vs_km_s": vp / 1.8, "density_g_cm3": np.full_like(vp, 2.5)}


def gradient_rays(source, receivers):
    """Times and |det Q2|."""
    size, speeds = np.linalg.norm(GRADIENT), (4 + source @ GRADIENT) * (4 + receivers @ GRADIENT)
    turn = np.arccosh(1 + size**2 * ((receivers - source) ** 2).sum(axis=1) / (2 * speeds))
    return turn / size, (speeds * np.sinh(turn) / size) ** 2


def test_the_command_on_a_bare_grid(cli, tmp_path):
    np.savez(tmp_path / "grid.npz", **gradient_arrays())
    receivers = np.array([[10, 5, 0], [-20, 20, 0], [1, 2, 20], [1, 2, 0], [3, 3, 7], [30, 0, 0]], float)
    np.savetxt(tmp_path / "at.csv", receivers, delimiter=",", header="x_km,y_km,z_km", comments="")
    outcome = cli(
        "rays", tmp_path / "grid.npz", "--wave", "P", "--source-at", "1,2,3", "--receivers", tmp_path / "at.csv"
    )
    times_s, spreading = gradient_rays(np.array([1, 2, 3]), receivers[:5])
    assert [(row["receiver"], row["kmah"]) for row in outcome.rows] == [(str(row), "0") for row in range(5)]
    assert [float(row["time_s"]) for row in outcome.rows] == pytest.approx(times_s, abs=1e-8)
    assert [float(row["det_q2"]) for row in outcome.rows] == pytest.approx(spreading, rel=1e-6)
    assert "receiver 5: the receiver is outside the model" in outcome.err


def test_every_table_is_stored_as_it_was_returned(client):
    request = {"wave": ["P reflected at moho as S", "S"], "receivers": [[3, 4, 0], [-20, 9, 0], [0, 0, -0.5]]}
    request |= {
        "details": True,
        "fresnel_frequency_hz": 5,
        "surfaces": "basement",
        "derivatives": True,
        "section": True,
    }
    result = client.rays(EXAMPLES / "dipping-layers.toml", source_at=[0, 0, 10], save_as="rays-tables", **request)
    for name, table in {"rays": result, **result.tables}.items():
        stored = client.query("rays-tables", table=name)
        assert len(stored) == len(table) > 0
        for ours, theirs in zip(table.rows(), stored.rows(), strict=True):
            np.testing.assert_equal({key: theirs[key] for key in ours}, ours)


def test_a_sweep_varies_surfaces_blocks_and_sources(client, cli):
    assert cli("sweep", "run", EXAMPLES / "moho-dip.toml").status == 0
    rows = client.query("moho-dip", where="receiver = 8")
    times_s = rows["time_s"].reshape(3, 2, 2)
    assert (np.diff(times_s, axis=0) < 0).all() and (np.diff(times_s, axis=1) < 0).all()
    # Straight down and up again, through v = v0 + g z.
    crust = np.log(6.7**2 / (5.8 + 0.03 * np.array([10, 15])) / 5.95) / 0.03 / np.array([[0.98], [1.02]])
    assert times_s[0] == pytest.approx(crust + np.log(3.75 / 3) / 0.15, abs=2e-3)


def test_a_large_grid_is_uploaded_and_swept(client):
    model, receivers = seisweep.Model.grid(**gradient_arrays((50, 50, 50))), np.array([[10.0, 5, 0]])
    axes = [
        {"name": "vp", "model": "vp", "scale": [1, 1.25]},
        {"name": "y", "request": "receivers.y_km", "add": [0, 2]},
    ]
    request = {"source_at": [1, 2, 3], "receivers": {"x_km": [10], "y_km": [5], "z_km": [0]}}
    client.run_sweep({"name": "rays-grid", "model": model, "rays": request, "vary": axes})
    times_s = gradient_rays(np.array([1, 2, 3]), receivers + np.array([[0, 0, 0], [0, 2, 0]]))[0]
    assert client.query("rays-grid")["time_s"] == pytest.approx(np.append(times_s, times_s / 1.25), abs=1e-8)


def test_an_anisotropic_model_is_averaged_and_that_is_said(client):
    model = seisweep.Model.layers(thickness_km=[0], vp_km_s=[6], vs_km_s=[3], vsh_km_s=[3.3], density_g_cm3=[2.7])
    where = {"wave": "S", "source_at": [0, 0, 10], "receivers": [[0, 0, 0]]}
    rays = client.rays(model, **where)
    assert rays["time_s"] == pytest.approx([10 / np.sqrt((2 * 3**2 + 3.3**2) / 3)], abs=1e-9)
    traces = client.synth(model, method="rays", source="force:1,0,0", stf="hann:0.5", dt_s=0.1, duration_s=5, **where)
    assert all("Voigt average" in result.missing["reason"][0] for result in (rays, traces))

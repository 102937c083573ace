"""Every row of the tables in tests/data/surface-waves, at default settings."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import seisweep
from reference_data import DATA, read_table

FOLDER = DATA / "surface-waves"
MINEOS_G = 6.6723e-11
VARIANTS = ["prem-ocean", "prem-no-ocean", "prem-no-ocean-q", "prem-no-ocean-ti"]


def anisotropic_prem(client):
    rows = dict(client.model(FOLDER / "prem-no-ocean.nd").table)
    depth = rows["depth_km"]
    inside = slice(np.flatnonzero(depth == 24.4)[-1], np.flatnonzero(depth == 220)[0] + 1)
    rows |= {"vph_km_s": rows["vp_km_s"].copy(), "vsh_km_s": rows["vs_km_s"].copy(), "eta": np.ones(len(depth))}
    for name, (constant, slope) in {
        "vp_km_s": (0.8317, 7.2180),
        "vph_km_s": (3.5908, 4.6172),
        "vs_km_s": (5.8582, -1.4678),
        "vsh_km_s": (-1.0839, 5.7176),
        "eta": (3.3687, -2.4778),
    }.items():
        rows[name][inside] = constant + slope * (1 - depth[inside] / 6371)
    return seisweep.Model.profile(**rows)


def arguments(client, variant):
    model = anisotropic_prem(client) if variant.endswith("-ti") else FOLDER / f"{variant.removesuffix('-q')}.nd"
    return {"model": model, "elastic": not variant.endswith("-q"), "gravitational_constant_m3_kg_s2": MINEOS_G}


def matching(result, reference, *keys):
    place = {key: row for row, key in enumerate(zip(*(result[name].tolist() for name in keys), strict=True))}
    rows = [place[key] for key in zip(*(reference[name].tolist() for name in keys), strict=True)]
    return {name: result[name][rows] for name in result}


@pytest.mark.parametrize(("constant", "column"), [(6.67e-11, "period_s"), (None, "period_modern_g_s")])
def test_homogeneous_sphere(client, constant, column):
    reference = read_table("surface-waves/homogeneous-sphere.csv")
    assert len(reference) == 109
    for row in reference:
        result = client.modes(
            FOLDER / "homogeneous-sphere.nd", n=row["n"], l=row["l"], gravitational_constant_m3_kg_s2=constant
        )
        assert_allclose(result["period_s"], [row[column]], rtol=1e-6)


@pytest.mark.parametrize("kind", ["spheroidal", "toroidal", "radial"])
@pytest.mark.parametrize("variant", VARIANTS)
def test_prem_modes(client, variant, kind):
    reference = read_table(f"surface-waves/{variant}-modes.csv")
    reference = reference[reference["type"] == kind]
    assert len(reference)
    wanted = {name: np.unique(reference[name]) for name in "nl"}
    ours = matching(client.modes(type=kind, **wanted, **arguments(client, variant)), reference, "n", "l")
    assert_allclose(ours["frequency_mhz"], reference["frequency_mhz"], rtol=2e-6)
    if kind != "radial":
        assert_allclose(ours["group_velocity_km_s"], reference["group_velocity_km_s"], rtol=2e-4)
    if variant.endswith("-q"):
        assert_allclose(np.ma.filled(ours["q"], np.nan), reference["q"], rtol=2e-4)
    else:
        assert ours["q"].mask.all()


@pytest.mark.parametrize("kind", ["spheroidal", "toroidal", "radial"])
def test_loss_and_anisotropy_together_follow_mineos(client, tmp_path, kind):
    shells = {
        (0, 500e3): "9000 9000 3500 5000 200 9000 3500 1",
        (500e3, 1500e3): "8000 7000 0 5000 0 7000 0 1",
        (1500e3, 3000e3): "3500 8000 4400 5000 80 8200 4600 0.9",
    }
    deck = tmp_path / "planet.card"
    deck.write_text("planet\n1 1.0 1\n6 2 4\n" + "".join(f"{r} {row}\n" for ends, row in shells.items() for r in ends))
    reference = read_table("surface-waves/lossy-anisotropic-planet.csv")
    reference = reference[reference["type"] == kind]
    wanted = {name: np.unique(reference[name]) for name in "nl"}
    ours = matching(
        client.modes(deck, type=kind, **wanted, gravitational_constant_m3_kg_s2=MINEOS_G), reference, "n", "l"
    )
    assert_allclose(ours["frequency_mhz"], reference["frequency_mhz"], rtol=2e-6)


@pytest.mark.parametrize("variant", VARIANTS)
def test_prem_dispersion(client, variant):
    reference = read_table(f"surface-waves/{variant}-dispersion.csv")
    result = client.dispersion(
        wave=["rayleigh", "love"],
        modes=np.unique(reference["mode"]),
        periods_s=np.unique(reference["period_s"]),
        **arguments(client, variant),
    )
    ours = matching(result, reference, "wave", "mode", "period_s")
    assert_allclose(ours["phase_velocity_km_s"], reference["phase_velocity_km_s"], rtol=5e-6)
    assert_allclose(ours["group_velocity_km_s"], reference["group_velocity_km_s"], rtol=2e-4)


@pytest.mark.parametrize(("name", "file"), [("prem", "prem-ocean.nd"), ("prem-no-ocean", "prem-no-ocean.nd")])
def test_built_in_prem_has_the_modes_of_the_sampled_polynomials(client, name, file):
    ours, theirs = (client.modes(model, n=range(6), l=[0, 2, 30, 300]) for model in (name, FOLDER / file))
    assert_allclose(ours["frequency_mhz"], theirs["frequency_mhz"], rtol=2e-6)
    assert_allclose(ours["q"], theirs["q"], rtol=1e-4)


def test_the_slichter_mode_follows_the_rigid_translation(client):
    result = client.modes(n=[0, 1], l=1, **arguments(client, "prem-no-ocean"))
    assert_allclose(result["frequency_mhz"], [0.051275], rtol=2e-5)
    [missing] = result.missing.rows()
    assert missing["n"] == 0
    assert "rigid" in missing["reason"]


def test_the_commands_print_the_same_roots(cli):
    settings = ["--elastic", "--gravitational-constant", MINEOS_G]
    [root] = cli("dispersion", FOLDER / "prem-ocean.nd", "--wave", "rayleigh", "--periods", 20, *settings).rows
    assert float(root["phase_velocity_km_s"]) == pytest.approx(3.814179, rel=2e-6)
    [mode] = cli("modes", FOLDER / "prem-ocean.nd", "--type", "radial", "--n", 0, *settings).rows
    assert float(mode["frequency_mhz"]) == pytest.approx(0.8146234, rel=2e-6)
    assert mode["group_velocity_km_s"] == ""

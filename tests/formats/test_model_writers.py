"""`seisweep model convert`: what is written reads back, here and in ObsPy, and what is lost is told."""

import numpy as np
import pytest

import seisweep
from formats.model_samples import CRUST, ND, PLANET, TAUP, text

pytestmark = pytest.mark.filterwarnings("ignore::seisweep.ModelWarning")


def rich(rows):
    vp, vs = np.array(rows["vp_km_s"]), np.array(rows["vs_km_s"])
    solid = vs > 0
    quality = {"qp": np.where(solid, 200.0, 5e4), "qs": 100.0 * solid, "reference_period_s": 4.0}
    return rows | quality | {"vph_km_s": vp + 0.1 * solid, "vsh_km_s": 1.02 * vs, "eta": 1 - 0.05 * solid}


@pytest.mark.parametrize(
    ("model", "name"),
    [
        (seisweep.Model.profile(**rich(PLANET), boundary_depths_km={"outer-core": 3000, "inner-core": 5000}), "m.card"),
        (seisweep.Model.profile(**rich(PLANET), boundary_depths_km={"ice": 0, "mantle": 30}), "m.csv"),
        (seisweep.Model.layers(**rich(CRUST)), "m.csv"),
        (seisweep.Model.layers(**rich(CRUST)), "m.mod"),
        (seisweep.Model.layers(**CRUST), "m.mod"),
    ],
)
def test_a_model_reads_back_as_it_was(tmp_path, model, name):
    model.write(tmp_path / name)
    again = seisweep.read_model(tmp_path / name)
    for column in model.table:
        np.testing.assert_allclose(again.table[column], model.table[column], rtol=1e-6 if column == "qp" else 1e-12)
    assert (again.reference_period_s, again.boundary_depths_km) == (model.reference_period_s, model.boundary_depths_km)


def test_boundaries_are_named_in_an_nd_file_that_obspy_reads(cli, tmp_path):
    from obspy.taup.velocity_model import VelocityModel

    (tmp_path / "in.nd").write_text(text("ice", *TAUP))
    assert cli("model", "convert", tmp_path / "in.nd", tmp_path / "out.nd").status == 0
    theirs = VelocityModel.read_velocity_file(tmp_path / "out.nd")
    assert (theirs.moho_depth, theirs.cmb_depth, theirs.iocb_depth) == (30, 3000, 5000)
    assert theirs.layers["bot_p_velocity"].tolist() == PLANET["vp_km_s"][1::2]
    assert cli("model", "show", tmp_path / "out.nd").out == cli("model", "show", tmp_path / "in.nd").out


def test_obspy_reads_prem_with_its_q(cli, client, tmp_path):
    from obspy.taup.velocity_model import VelocityModel

    cli("model", "convert", "prem", tmp_path / "prem.nd")
    theirs = VelocityModel.read_velocity_file(tmp_path / "prem.nd")
    assert theirs.validate()
    assert (theirs.moho_depth, theirs.cmb_depth, theirs.iocb_depth) == (24.4, 2891, 5149.5)
    assert seisweep.read_model(tmp_path / "prem.nd").table["qp"].tolist() == client.model("prem").table["qp"].tolist()


@pytest.mark.parametrize(("name", "most", "tolerance"), [("prem.card", 350, 1e-4), ("prem.mod", 400, 2e-3)])
def test_prem_is_cut_to_the_size_that_the_other_program_takes(cli, client, tmp_path, name, most, tolerance):
    assert cli("model", "convert", "prem", tmp_path / name).status == 0
    assert len(client.model(tmp_path / name).table) <= most
    ours, theirs = (client.dispersion(m, wave="love", periods_s=[30, 200]) for m in ("prem", tmp_path / name))
    np.testing.assert_allclose(theirs["phase_velocity_km_s"], ours["phase_velocity_km_s"], rtol=tolerance)


def test_what_a_format_cannot_hold_is_told(tmp_path):
    with pytest.warns(seisweep.ModelWarning) as caught:
        seisweep.Model.layers(**rich(CRUST)).write(tmp_path / "m.nd")
    for warning, words in zip(caught, ["shells of the Earth", "anisotropy", "reference period of 4 s"], strict=True):
        assert words in str(warning.message)
    assert seisweep.read_model(tmp_path / "m.nd").table["depth_km"].tolist() == [0, 2.5, 2.5, 32.5, 32.5, 6371]


def test_a_dash_writes_to_standard_output(cli, tmp_path):
    (tmp_path / "in.nd").write_text(ND)
    lines = cli("model", "convert", tmp_path / "in.nd", "-", "--to", "mineos").out.splitlines()
    assert lines[1:3] == ["0 -1.0 1", "8 2 4"]
    assert list(map(float, lines[3].split())) == [0, 13100, 11300, 3700, 0, 0, 11300, 3700, 1]


@pytest.mark.parametrize(
    ("words", "complaint"),
    [(["m.xyz"], "--to"), (["m.nd", "--to", "fk"], "choose from"), (["no/m.nd"], "cannot write")],
)
def test_a_bad_target_is_refused(cli, tmp_path, words, complaint):
    outcome = cli("model", "convert", "prem", tmp_path / words[0], *words[1:])
    assert outcome.status == 2 and complaint in outcome.err
    assert not list(tmp_path.iterdir())

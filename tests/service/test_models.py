import numpy as np
import pytest

import seisweep
from service.samples import PLANET, crust_axis, planet, sweep


def test_a_stored_model_serves_by_name_and_by_hash(service, name):
    content_hash = service.save_model(name, planet())
    assert service.save_model(name, planet()) == content_hash
    direct = list(service.dispersion(planet(), periods_s=30).rows())
    for reference in (name, content_hash):
        assert {key: cells.tolist() for key, cells in dict(service.model(reference).table).items()} == PLANET
        assert list(service.dispersion(reference, periods_s=30).rows()) == direct


def test_a_name_is_never_silently_given_to_another_model(service, name):
    service.save_model(name, planet())
    for taken in (name, "PREM"):
        with pytest.raises(seisweep.InputError, match="choose another name"):
            service.save_model(taken, planet(density_g_cm3=[2.8, 2.8, 3.3, 3.3]))


def test_a_sweep_keeps_a_model_whose_name_is_freed(service, name):
    service.save_model(name, planet())
    service.run_sweep(sweep(name, crust_axis(scale=[1]), model=name))
    service.delete_model(name)
    with pytest.raises(seisweep.NotFoundError):
        service.model(name)
    assert service.case_model(name, 0).table["vs_km_s"].tolist() == PLANET["vs_km_s"]


def test_a_large_model_is_uploaded_in_pieces(service):
    rows = 80_000
    speeds = np.linspace(3, 5, rows)
    model = seisweep.Model.profile(
        depth_km=np.linspace(0, 3000, rows), vp_km_s=2 * speeds, vs_km_s=speeds, density_g_cm3=speeds
    )
    assert np.array_equal(service.model(model).table["vs_km_s"], speeds)


@pytest.mark.parametrize(
    ("changed", "complaint"),
    [
        ({"vs_km_s": [3.5, 3.5, -4.5, 4.5]}, "row 3.*vs"),
        ({"vp_km_s": [6, float("nan"), 8, 8]}, "row 2.*vp"),
        ({"vp_km_s": [6, 6, 8, 4]}, "row 4"),
        ({"density_g_cm3": [0, 2.7, 3.3, 3.3]}, "row 1.*density"),
        ({"depth_km": [0, 40, 30, 3000]}, "row 3.*depth"),
        ({"vs_km_s": [3.5, 3.5]}, "vs"),
    ],
)
def test_an_impossible_model_is_refused_by_row(client, changed, complaint):
    with pytest.raises(seisweep.InputError, match=complaint):
        client.dispersion(planet(**changed), periods_s=30)


def test_the_model_commands(cli, tmp_path, name):
    file = tmp_path / "earth.csv"
    file.write_text(cli("model", "show", "prem").out)
    [saved] = cli("model", "save", file, name).rows
    listed = {row["name"]: row for row in cli("model", "list").rows}
    assert listed[name]["hash"] == saved["hash"]
    assert listed["prem"]["built_in"] == "True"
    assert cli("model", "show", name).out == file.read_text()
    assert cli("model", "delete", name).status == 0
    gone = cli("model", "show", name)
    assert (gone.status, gone.out, gone.err.count("\n")) == (2, "", 1)

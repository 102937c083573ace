import numpy as np
import pytest

import seisweep
from seisweep._cli.main import main
from service.processes import eventually
from service.samples import crust_axis, planet, rows_of, sweep


def test_a_backup_during_a_sweep_is_whole_and_goes_on_in_postgresql(tmp_path, postgresql):
    live, backup, again = (str(tmp_path / name) for name in ("live.db", "backup.db", "again.db"))
    definition = sweep("long", crust_axis(scale="0.9:1.1:100000"))
    with seisweep.connect(db=live, workers=1) as client:
        client.save_model("planet", planet())
        shapes = client.modes("prem", n=0, l=2, eigenfunctions=True, save_as="shapes").tables["eigenfunctions"]
        client.submit_sweep(definition)
        eventually(lambda: client.sweep_status("long").cases_done > 1)
        assert main(["db", "backup", backup, "--db", live]) == 0
        client.pause_sweep("long")
        original = rows_of(client, "long")

    url = postgresql.new_database()
    assert main(["db", "copy", url, "--db", backup]) == 0
    assert main(["db", "backup", again, "--db", url]) == 0
    for copy in (backup, url, again):
        with seisweep.connect(db=copy) as client:
            rows = rows_of(client, "long")
            assert len(rows) == 2 * client.sweep_status("long").cases_done > 2
            assert rows == [row for row in original if row["case"] in {row["case"] for row in rows}]
            assert np.array_equal(client.query("shapes", table="eigenfunctions")["vertical"][0], shapes["vertical"][0])
            client.dispersion("planet", periods_s=30, save_as="new")
    with seisweep.connect(db=url, workers=1) as client:
        client.resume_sweep("long")
        eventually(lambda: client.sweep_status("long").cases_done > len(rows) / 2)


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["backup", "full.db", "--db", "source.db"], "replaces nothing"),
        (["backup", "nowhere/new.db", "--db", "source.db"], "cannot write"),
        (["backup", "new.db", "--db", "absent.db"], "no database at"),
        (["copy", "full.db", "--db", "source.db"], "not empty"),
        (["copy", "source.db", "--db", "source.db"], "not empty"),
    ],
)
def test_a_copy_never_replaces_or_invents_a_database(tmp_path, monkeypatch, capsys, words, complaint):
    monkeypatch.chdir(tmp_path)
    for db in ("source.db", "full.db"):
        with seisweep.connect(db=db) as client:
            client.save_model(db, planet())
    assert main(["db", *words]) == 2 and complaint in capsys.readouterr().err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["full.db", "source.db"]

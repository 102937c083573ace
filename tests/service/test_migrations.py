import io
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

import seisweep
import seisweep_migrations
from seisweep_server.store import schema
from seisweep_server.store.database import Database
from service.samples import rows_of

RELEASED = sorted((Path(__file__).parents[1] / "data" / "released").glob("format-*.db"))


def test_migrations_build_the_declared_tables(db):
    database = Database(db)
    with database.reading() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": seisweep_migrations.VERSION_TABLE})
        assert compare_metadata(context, schema.metadata) == []
        assert context.get_current_revision() == seisweep_migrations.revisions()[-1]
    database.close()


def test_a_database_from_a_newer_version_is_refused_untouched(tmp_path):
    path = tmp_path / "newer.db"
    connection = sqlite3.connect(path)
    connection.executescript(
        "create table seisweep_version (version_num); insert into seisweep_version values ('9999')"
    )
    connection.close()
    before = path.read_bytes()
    with seisweep.connect(db=path) as client, pytest.raises(seisweep.InputError, match="newer Seisweep"):
        client.list_sweeps()
    assert path.read_bytes() == before


def test_a_file_that_is_no_database_is_refused_untouched(tmp_path):
    path = tmp_path / "notes.txt"
    path.write_text("a month of notes\n" * 100)
    with seisweep.connect(db=path) as client, pytest.raises(seisweep.InputError, match="not a database"):
        client.list_sweeps()
    assert path.read_text() == "a month of notes\n" * 100


@pytest.mark.parametrize("released", RELEASED, ids=lambda path: path.stem)
def test_a_released_format_opens_with_every_value_and_resumes(released, tmp_path, undisturbed):
    with (
        closing(sqlite3.connect(f"{released.as_uri()}?immutable=1", uri=True)) as original,
        seisweep.connect(db=shutil.copy(released, tmp_path), workers=1) as client,
    ):
        original.row_factory = sqlite3.Row
        tables = [
            row["name"] for row in original.execute("select name from sqlite_master where sql like '%row_index%'")
        ]
        for job in original.execute("select * from jobs").fetchall():
            for table in (table for table in tables if table.partition("_")[0] == job["operation"]):
                written = original.execute(f"select * from {table} where job_id = ? order by 2, 3", [job["id"]])
                read = rows_of(client, job["name"], table=table.partition("_")[2] or None)
                for old, new in zip(written, read, strict=True):
                    for column in old.keys()[3:]:
                        cell = np.load(io.BytesIO(old[column])) if isinstance(old[column], bytes) else old[column]
                        assert np.array_equal(cell, new[column]), (table, column)
            assert client.case_model(job["name"], 0).kind
        assert len(client.best("fitted")) == 4 and client.model("planet").kind == "profile"
        client.resume_sweep("unfinished")
        client.wait_for_sweep("unfinished")
        assert rows_of(client, "unfinished") == undisturbed(3)

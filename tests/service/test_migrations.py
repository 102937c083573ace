import sqlite3

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

import seisweep
import seisweep_migrations
from seisweep_server.store import schema
from seisweep_server.store.database import Database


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

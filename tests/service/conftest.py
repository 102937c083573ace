"""A test that takes `service` or `db` runs on SQLite and on PostgreSQL."""

import functools
import os
import subprocess

import pytest

import seisweep
from seisweep._launch import listening_server
from service.postgresql import PostgreSQL, find_programs
from service.processes import Lab
from service.samples import undisturbed_rows


@pytest.fixture(scope="session")
def compiled(undisturbed):
    """So that no test runs out of patience while a process that it watches compiles."""
    undisturbed(1)


@pytest.fixture
def lab(tmp_path, compiled):
    started = Lab(tmp_path)
    yield started
    started.close()


@pytest.fixture
def name(request):
    """A sweep's name that no other test uses."""
    return request.node.name


@pytest.fixture(scope="session")
def undisturbed(client):
    return functools.cache(lambda count: undisturbed_rows(client, count))


@pytest.fixture(scope="session")
def installed():
    """Skips a test that needs what this machine lacks; where SEISWEEP_TEST_EVERYTHING is set, fails it."""

    def need(what, found):
        if not found:
            (pytest.fail if os.environ.get("SEISWEEP_TEST_EVERYTHING") else pytest.skip)(f"{what} is not installed")
        return found

    return need


@pytest.fixture(scope="session")
def postgresql(installed):
    cluster = PostgreSQL(installed("PostgreSQL", find_programs()))
    yield cluster
    cluster.close()


@pytest.fixture(scope="session")
def postgresql_client(postgresql):
    with (
        listening_server("127.0.0.1:0", postgresql.new_database(), 1) as port,
        seisweep.connect(f"127.0.0.1:{port}") as connected,
    ):
        yield connected


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def service(request):
    return request.getfixturevalue("client" if request.param == "sqlite" else "postgresql_client")


@pytest.fixture(params=["sqlite", "postgresql"])
def db(request, tmp_path):
    """A new database."""
    if request.param == "sqlite":
        return str(tmp_path / "sweeps.db")
    return request.getfixturevalue("postgresql").new_database()


@pytest.fixture(scope="session")
def certificate(tmp_path_factory):
    """A self-signed certificate for 127.0.0.1, and its key, made as docs/server.md says."""
    cert, key = (tmp_path_factory.mktemp("tls") / name for name in ("cert.pem", "key.pem"))
    subject = "-subj", "/CN=seisweep", "-addext", "subjectAltName=IP:127.0.0.1"
    command = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", *subject, "-keyout", key, "-out", cert]
    subprocess.run(command, check=True, capture_output=True)
    return cert, key

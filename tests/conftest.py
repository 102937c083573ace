"""Fixtures that every test may use. Tests reach the product through real gRPC, Dask processes and SQLite files."""

import csv
import io
from dataclasses import dataclass

import pytest
from hypothesis import settings

import seisweep
from seisweep._cli.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _private_environment(tmp_path_factory):
    """No test may reach the user's own server or database."""
    with pytest.MonkeyPatch.context() as patch:
        for name in ("SERVER", "TOKEN", "TLS_CA", "LIMITS"):
            patch.delenv(f"SEISWEEP_{name}", raising=False)
        patch.setenv("SEISWEEP_DB", str(tmp_path_factory.mktemp("default") / "seisweep.db"))
        yield


@pytest.fixture(scope="session")
def server_address(tmp_path_factory):
    """One server for the whole run, with two Dask workers. Give each sweep a name of its own."""
    from seisweep._launch import listening_server

    with listening_server("127.0.0.1:0", str(tmp_path_factory.mktemp("server") / "seisweep.db"), 2) as port:
        yield f"127.0.0.1:{port}"


@pytest.fixture(scope="session")
def client(server_address):
    with seisweep.connect(server_address) as connected:
        yield connected


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def rows(self):
        return list(csv.DictReader(io.StringIO(self.out)))


@pytest.fixture
def cli(server_address, capsys):
    """Runs a `seisweep` command against the shared server, printing CSV unless told otherwise."""

    def run(*words):
        words = [str(word) for word in words]
        status = main([*words, "--server", server_address, *([] if "--format" in words else ["--format", "csv"])])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture(scope="module")
def embedded(tmp_path_factory):
    """A client whose direct calls are computed in this process, where a test can watch them."""
    with seisweep.connect(db=tmp_path_factory.mktemp("embedded") / "seisweep.db") as connected:
        yield connected

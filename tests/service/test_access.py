"""TLS, tokens, owners, and what the log and the metrics show."""

import contextlib
import json
import os
import signal
import socket
import sqlite3
import ssl
import stat
import urllib.request
from types import SimpleNamespace

import grpc
import psutil
import pytest
from prometheus_client.parser import text_string_to_metric_families

import seisweep
from seisweep import _launch
from seisweep._cli.main import main
from seisweep_server.errors import InvalidFieldError
from seisweep_server.server import Settings
from service.methods import METHODS, call
from service.processes import Lab, eventually, has_ended
from service.samples import period_sweep, period_sweep_file, planet

ROLES = {"reader": "read-only", "owner": "read-write", "other": "read-write", "boss": "admin"}


@pytest.fixture(scope="module")
def guarded(tmp_path_factory, certificate):
    lab = Lab(tmp_path_factory.mktemp("lab"))
    db, (cert, key) = lab.folder / "sweeps.db", certificate
    with _launch.tokens_in(str(db)) as store:
        tokens = {name: store.create(name, role) for name, role in ROLES.items()}
    watched = "--log-format", "json", "--log-level", "debug", "--metrics", "127.0.0.1:0"
    server = lab.serve(db, "--tls-cert", cert, "--tls-key", key, "--require-token", *watched)
    with contextlib.ExitStack() as stack:
        stack.callback(lab.close)

        def connect(token):
            return stack.enter_context(seisweep.connect(server.address, token=token, tls_ca=cert))

        clients = {name: connect(token) for name, token in tokens.items()}
        clients["owner"].run_sweep(period_sweep("theirs", 3))
        yield SimpleNamespace(server=server, db=db, tokens=tokens, connect=connect, **clients)


@pytest.mark.parametrize("token", [None, "seisweep_wrong"])
def test_no_method_answers_without_a_valid_token(guarded, token):
    stranger = guarded.connect(token)
    assert {call(stranger, method, method.request_class())[0] for method in METHODS} == {
        grpc.StatusCode.UNAUTHENTICATED
    }


def test_a_client_without_tls_or_without_the_authority_does_not_connect(guarded):
    for address in (guarded.server.address, f"tls://{guarded.server.address}"):
        with seisweep.connect(address, token=guarded.tokens["boss"]) as client, pytest.raises(seisweep.ServerError):
            client.list_sweeps()


def test_a_read_only_token_reads_and_computes_but_stores_nothing(guarded):
    reader = guarded.reader
    assert len(reader.query("theirs")) == 3 and len(reader.dispersion(planet(), periods_s=30)) == 1
    with pytest.raises(seisweep.AccessError, match="read-only"):
        reader.dispersion(planet(), periods_s=30, save_as="mine")
    denied = {m.name for m in METHODS if call(reader, m, m.request_class())[0] == grpc.StatusCode.PERMISSION_DENIED}
    changes = {f"{verb}Sweep" for verb in ("Submit", "Pause", "Resume", "Cancel", "Retry", "Delete")}
    assert denied == {"SaveModel", "UploadModel", "DeleteModel", *changes}


def test_only_the_owner_or_an_admin_changes_a_sweep_or_a_model(guarded):
    owner, other = guarded.owner, guarded.other
    assert other.sweep_status("theirs").owner == "owner"
    for verb in ("pause", "resume", "cancel", "retry", "delete"):
        with pytest.raises(seisweep.AccessError, match="its owner, 'owner', or an admin"):
            getattr(other, f"{verb}_sweep")("theirs")
    with pytest.raises(seisweep.AccessError):
        other.submit_sweep(period_sweep("theirs", 3, priority=-9))
    assert owner.submit_sweep(period_sweep("theirs", 3, priority=2)).priority == 2
    for entitled in (owner, guarded.boss):
        owner.save_model("planet", planet())
        owner.dispersion("planet", periods_s=30, save_as="brief")
        with pytest.raises(seisweep.AccessError):
            other.delete_model("planet")
        entitled.delete_model("planet")
        entitled.delete_sweep("brief")


def test_the_token_commands(guarded, certificate, capsys, monkeypatch):
    db = "--db", str(guarded.db), "--format", "json"
    listing = ["sweep", "list", "--server", guarded.server.address, "--tls-ca", str(certificate[0])]
    assert main(["token", "create", "guest", "--role", "read-only", *db]) == 0
    monkeypatch.setenv("SEISWEEP_TOKEN", json.loads(capsys.readouterr().out)[0]["token"])
    assert main(["token", "list", *db]) == 0
    assert {"name": "guest", "role": "read-only"} in json.loads(capsys.readouterr().out)
    assert (main(listing), main(["token", "create", "guest", *db])) == (0, 2)
    assert (main(["token", "revoke", "guest", *db]), main(listing)) == (0, 2)
    assert "revoked" in capsys.readouterr().err


def test_the_log_is_json_and_no_token_is_in_it_or_in_the_database(guarded):
    with pytest.raises(seisweep.AccessError):
        guarded.connect("seisweep_mistyped").list_sweeps()
    guarded.server.says('"ListSweeps", "code": "UNAUTHENTICATED"')
    log = guarded.server.log.read_text()
    entries = [json.loads(line) for line in log.splitlines()]
    assert any(e.items() >= {"method": "SubmitSweep", "code": "OK", "caller": "owner"}.items() for e in entries)
    assert any(e.items() >= {"sweep": "theirs", "cases_done": 3}.items() for e in entries)
    with contextlib.closing(sqlite3.connect(guarded.db)) as connection:
        stored = "".join(connection.iterdump())
    assert not any(token in log + stored for token in (*guarded.tokens.values(), "mistyped"))


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://user:s3cret@/db?host={folder}",
        "postgresql://:s3cret/db?host={folder}",
        "postgresql://user:a@s3cret@/db?host={folder}",
        "mysql://user:s3cret@/db",
    ],
)
def test_a_password_is_in_no_complaint(url, tmp_path, capsys):
    assert main(["sweep", "list", "--db", url.format(folder=tmp_path)]) == 2
    assert "s3cret" not in capsys.readouterr().err


def test_metrics(guarded):
    url = guarded.server.says(r"metrics at (http://[\w.:/]+)")[1]
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as response:
        families = text_string_to_metric_families(response.read().decode())
    values = {(s.name, *sorted(s.labels.values())): s.value for family in families for s in family.samples}
    assert values["seisweep_cases_total", "done"] == values["seisweep_rows_total",] == 3
    assert values["seisweep_calls_total", "OK", "WatchSweep"] == values["seisweep_worker_threads",] == 1


@pytest.mark.parametrize("listen", ["0.0.0.0:1", "[::]:1", "127.example:1", "seismology:1"])
def test_listening_beyond_loopback_needs_tls_and_tokens(listen):
    """Only the settings are checked: nothing listens."""
    tls = {"tls_cert": "cert.pem", "tls_key": "key.pem"}
    for half in ({}, tls, {"require_token": True}):
        with pytest.raises(InvalidFieldError, match="--allow-insecure"):
            Settings(listen, None, None, **half).check()
    Settings(listen, None, None, require_token=True, **tls).check()
    Settings(listen, None, None, allow_insecure=True).check()


def test_the_embedded_server_and_its_cluster_are_closed_to_other_users(lab):
    lab.script({100: "spin"})
    file = period_sweep_file(lab.folder / "private.toml", 2)
    command = lab.start("seisweep", "sweep", "run", file, "--db", lab.folder / "sweeps.db", "--workers", 1)
    lab.process_computing(100)
    [path] = {c.laddr for c in command.popen.net_connections("unix") if c.laddr}
    assert stat.S_IMODE(os.stat(os.path.dirname(path)).st_mode) == 0o700
    ports = [c.laddr for p in command.family() for c in p.net_connections("inet") if c.status == psutil.CONN_LISTEN]
    assert [port.ip for port in ports] == ["127.0.0.1"] * 2  # the scheduler and the worker

    uncertified = ssl.create_default_context()
    uncertified.check_hostname, uncertified.verify_mode = False, ssl.CERT_NONE
    for port in ports:
        with socket.create_connection(port) as plain, uncertified.wrap_socket(plain) as secured, pytest.raises(OSError):
            if not secured.recv(1):  # Dask would greet a peer that it accepts
                raise ConnectionResetError

    family = command.family()
    command.popen.send_signal(signal.SIGINT)
    assert command.popen.wait() == 130
    eventually(lambda: all(map(has_ended, family)))

"""Runs the sh and python blocks of each page of the manual, in order, in an empty folder with a copy of examples/.

A real shell runs the sh blocks, but hands each `seisweep` command back to this process, which spares its start-up.
"""

import contextlib
import io
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from unittest import mock

import pytest

import seisweep
from seisweep._cli.main import main
from seisweep._launch import listening_server

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
INSTALLING = re.compile(
    r"^(make |(\S*python\S* -m )?(\S*pip|venv) |git clone |cd seisweep$|(source|\.) \S*activate).*", re.M
)
HAND_BACK = """
set -eo pipefail
seisweep() {{
    if [ "$1" = serve ]; then exec python -m seisweep "$@" {ask}>&-; fi
    printf '%s\\0' "$PWD" "$SEISWEEP_SERVER" "$SEISWEEP_DB" "$@" > "$EXCHANGE/words"
    echo >&{ask}
    local status
    read -r -u {answer} status
    cat "$EXCHANGE/out" || true
    return "$status"
}}
"""


def run_command(exchange):
    folder, server, db, *words = (exchange / "words").read_text().split("\0")[:-1]
    with (
        contextlib.chdir(folder),
        mock.patch.dict(os.environ, SEISWEEP_SERVER=server, SEISWEEP_DB=db),
        contextlib.redirect_stdout(io.StringIO()) as out,
    ):
        try:
            status = main(words)
        except SystemExit as leaving:  # after --help
            status = leaving.code
    (exchange / "out").write_text(out.getvalue())
    return status


def run_shell(script, exchange):
    (asked, ask), (answer, answering) = os.pipe(), os.pipe()
    script = HAND_BACK.format(ask=ask, answer=answer) + INSTALLING.sub(":", script).replace(".venv/bin/", "")
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    shell = subprocess.Popen(
        ["bash", "-c", script],
        env=os.environ | {"EXCHANGE": str(exchange), "PATH": path},
        stdin=subprocess.DEVNULL,
        pass_fds=(ask, answer),
        start_new_session=True,
    )
    os.close(ask)
    os.close(answer)
    try:
        with open(asked) as requests, open(answering, "w") as replies:
            for _ in requests:
                print(run_command(exchange), file=replies, flush=True)
        return shell.wait()
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)  # whatever it left in the background


@pytest.fixture(scope="module")
def manuals_server(tmp_path_factory):
    """Apart from the other tests' server, so that a page may use any name."""
    with listening_server("127.0.0.1:0", str(tmp_path_factory.mktemp("manual") / "seisweep.db"), 2) as port:
        yield f"127.0.0.1:{port}"


@pytest.fixture
def empty_desk(manuals_server, tmp_path, monkeypatch):
    (folder := tmp_path / "desk").mkdir()
    if (ROOT / "examples").exists():
        shutil.copytree(ROOT / "examples", folder / "examples")
    monkeypatch.chdir(folder)
    monkeypatch.setenv("SEISWEEP_SERVER", manuals_server)
    yield
    with seisweep.connect(manuals_server) as client:
        for sweep in client.list_sweeps():
            client.delete_sweep(sweep.name)
        for model in client.list_models().rows():
            if not model["built_in"]:
                client.delete_model(model["name"])


@pytest.mark.filterwarnings("ignore::seisweep.ModelWarning")
@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name)
def test_the_examples_of_a_page_run(page, empty_desk, tmp_path):
    text, names = page.read_text(), {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        line = text.count("\n", 0, block.start(2))
        if block[1] == "sh":
            assert run_shell(block[2], tmp_path) == 0, f"{page.name}, the block at line {line}"
        else:
            exec(compile("\n" * line + block[2], str(page), "exec"), names)


def test_a_command_that_fails_fails_its_block(empty_desk, tmp_path):
    assert run_shell("seisweep model list --format csv | grep -q ^prem,", tmp_path) == 0
    assert run_shell("seisweep model show no-such-model | cat\ntrue", tmp_path) == 2

import json
import os
import shutil
import subprocess
from pathlib import Path

from service.samples import rows_of

ROOT = Path(__file__).parents[2]


def test_a_node_client_with_only_the_proto_files_runs_a_sweep(installed, server_address, client, tmp_path):
    modules = ROOT / "build" / "node" / "node_modules"
    node = installed("Node's gRPC library (make install-node)", modules.exists() and shutil.which("node"))
    shutil.copytree(ROOT / "proto", tmp_path / "proto", ignore=shutil.ignore_patterns("*.py", "*.pyi", "__pycache__"))
    command = [node, ROOT / "examples" / "node-client" / "sweep.js", server_address, tmp_path / "proto"]
    environment = os.environ | {"NODE_PATH": str(modules), "no_grpc_proxy": "127.0.0.1"}
    rows = json.loads(subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE).stdout)
    assert len(rows) == 20 and rows == rows_of(client, "from-node", where="period_s > 30")

"""Writes a small database in today's format, for every later version to open: `make format-sample`."""

import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import seisweep
import seisweep_migrations
from seisweep import _launch
from seisweep._client import open_client
from seisweep_server.store import schema
from service.every_operation import OBSERVED, SWEEPS
from service.samples import crust_axis, period_sweep, planet, sweep


def write(folder):
    target = Path(folder) / f"format-{seisweep_migrations.revisions()[-1]}.db"
    with tempfile.TemporaryDirectory() as scratch:
        db = f"{scratch}/sample.db"
        fitted = sweep(
            "fitted", crust_axis(set="3:4"), sample={"method": "sobol", "count": 4}, fit={"observed": OBSERVED}
        )
        with seisweep.connect(db=db, workers=1) as client:
            client.save_model("planet", planet())
            for definition in (*SWEEPS.values(), fitted):
                assert client.run_sweep(definition).cases_done, definition["name"]
        with open_client(None, db, None, None, None, None, computes_sweeps=False) as client:
            client.pause_sweep(client.submit_sweep(period_sweep("unfinished", 3)).name)
        with _launch.tokens_in(db) as tokens:
            tokens.create("nobody", "read-only")
        with closing(sqlite3.connect(db)) as connection, connection:
            connection.execute("delete from rays_section where row_index > 1")  # 4 MB of the same kind
            empty = [
                name for name in schema.metadata.tables if not connection.execute(f"select 1 from {name}").fetchone()
            ]
        if empty:
            sys.exit(f"no sweep in tests/service/every_operation.py fills {', '.join(empty)}")
        target.unlink(missing_ok=True)
        _launch.back_up(db, str(target))
        target.chmod(0o644)


if __name__ == "__main__":
    write(sys.argv[1])

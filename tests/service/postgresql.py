"""A throwaway PostgreSQL cluster, reached only through a socket in a private folder."""

import itertools
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import psycopg


def find_programs():
    """The folder of PostgreSQL's programs, or None."""
    found = shutil.which("pg_ctl") or max(Path("/usr/lib/postgresql").glob("*/bin/pg_ctl"), default=None)
    return found and Path(found).resolve().parent


class PostgreSQL:
    def __init__(self, programs):
        self._programs, self._numbers = programs, itertools.count()
        self._folder = Path(tempfile.mkdtemp(prefix="seisweep-pg-"))
        self._as_user = []
        if os.geteuid() == 0:  # PostgreSQL refuses root; subprocess's own `user` would fork, which gRPC cannot bear
            shutil.chown(self._folder, "nobody")
            self._as_user = ["setpriv", "--reuid=nobody"]
        self._run("initdb", "--username=seisweep", "--auth=trust", "--no-sync", "--encoding=UTF8", "--locale=C")
        self.start()

    def _run(self, program, *words):
        command = [*self._as_user, self._programs / program, "-D", self._folder / "data", *words]
        subprocess.run(command, cwd=self._folder, check=True, stdout=subprocess.DEVNULL)

    def start(self):
        options = f"-c listen_addresses= -c unix_socket_directories={self._folder} -c fsync=off"
        self._run("pg_ctl", "start", "--wait", "--log", self._folder / "log", "-o", options)

    def stop(self):
        """As in a crash."""
        self._run("pg_ctl", "stop", "--wait", "--mode=immediate")

    def new_database(self):
        """Its URL. It sorts text as English does, like most real ones, and so unlike SQLite."""
        name = f"test_{next(self._numbers)}"
        with psycopg.connect(host=str(self._folder), user="seisweep", dbname="postgres", autocommit=True) as admin:
            collation = "locale_provider icu icu_locale 'en'" if admin.info.server_version >= 150000 else ""
            admin.execute(f"create database {name} template template0 {collation}")
        return f"postgresql://seisweep@/{name}?host={self._folder}"

    def close(self):
        self.stop()
        shutil.rmtree(self._folder)

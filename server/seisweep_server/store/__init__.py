"""The database: models, jobs and their results. It opens, and imports SQLAlchemy, only when first used."""

import threading
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from seisweep_server.store.database import Database
    from seisweep_server.store.jobs import Jobs
    from seisweep_server.store.models import Models
    from seisweep_server.store.tokens import Tokens


class Store:
    def __init__(self, url: str | None) -> None:
        self._url = url
        self._database: Database | None = None
        self._lock = threading.Lock()

    @property
    def database(self) -> "Database":
        with self._lock:
            if self._database is None:
                from seisweep_server.store.database import Database

                self._database = Database(self._url)
            return self._database

    @property
    def models(self) -> "Models":
        from seisweep_server.store.models import Models

        return Models(self.database)

    @property
    def jobs(self) -> "Jobs":
        from seisweep_server.store.jobs import Jobs

        return Jobs(self.database)

    @property
    def tokens(self) -> "Tokens":
        from seisweep_server.store.tokens import Tokens

        return Tokens(self.database)

    def close(self) -> None:
        if self._database is not None:
            self._database.close()

"""`arrivals`: not yet written."""

from seisweep_server.tables import Column

TABLES: dict[str, tuple[Column, ...]] = {}

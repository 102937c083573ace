"""`arrivals`: not yet written."""

from seisweep._operations.command import Command, Computing

COMMANDS: tuple[Command, ...] = ()


class ArrivalsMethods(Computing):
    """None yet."""

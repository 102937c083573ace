"""`rays`: not yet written."""

from seisweep._operations.command import Command, Computing

COMMANDS: tuple[Command, ...] = ()


class RaysMethods(Computing):
    """None yet."""

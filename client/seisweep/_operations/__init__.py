"""How each operation is asked for. A module here holds its command's options and its method of `Client`.

These modules load for `--help`, so they import nothing heavy at the top.
"""

from seisweep._operations import surface_waves
from seisweep._operations.command import Command

COMMANDS: dict[str, Command] = {command.name: command for command in (*surface_waves.COMMANDS,)}


class OperationMethods(surface_waves.SurfaceWaveMethods):
    """Every operation's method."""

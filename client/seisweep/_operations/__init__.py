"""How each operation is asked for. A module here holds its command's options and its method of `Client`.

These modules load for `--help`, so they import nothing heavy at the top.
"""

from seisweep._operations import arrivals, rays, stack, surface_waves, synth, times
from seisweep._operations.command import Command

COMMANDS: dict[str, Command] = {
    command.name: command
    for module in (surface_waves, times, stack, arrivals, synth, rays)
    for command in module.COMMANDS
}


class OperationMethods(
    surface_waves.SurfaceWaveMethods,
    times.TimesMethods,
    stack.StackMethods,
    arrivals.ArrivalsMethods,
    synth.SynthMethods,
    rays.RaysMethods,
):
    """Every operation's method."""

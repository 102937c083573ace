"""The Seisweep server. Internal: programs use the `seisweep` client or the gRPC API."""

import functools


@functools.cache
def software_version() -> str:
    from importlib.metadata import version

    return version("seisweep")

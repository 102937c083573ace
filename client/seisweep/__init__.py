"""The Python client of Seisweep, a seismic forward-modelling server.

    import seisweep

    with seisweep.connect() as client:
        curves = client.dispersion("prem", periods_s=[20, 50, 100], modes=[0, 1])
        print(curves["phase_velocity_km_s"])

The names below are the whole public surface. They load on first use, which keeps the command line quick to start.
"""

import importlib
from typing import TYPE_CHECKING, Any

from seisweep._errors import AccessError, InputError, ModelWarning, NotFoundError, SeisweepError, ServerError

if TYPE_CHECKING:
    from seisweep._client import Client, connect
    from seisweep._formats.models import read_model
    from seisweep._formats.recordings import read_recordings
    from seisweep._model import Model
    from seisweep._sweeps import SweepStatus
    from seisweep._table import Result, Table

__all__ = [
    "AccessError",
    "Client",
    "InputError",
    "Model",
    "ModelWarning",
    "NotFoundError",
    "Result",
    "SeisweepError",
    "ServerError",
    "SweepStatus",
    "Table",
    "connect",
    "read_model",
    "read_recordings",
]

_HOMES = {
    "Client": "_client",
    "Model": "_model",
    "Result": "_table",
    "SweepStatus": "_sweeps",
    "Table": "_table",
    "connect": "_client",
    "read_model": "_formats.models",
    "read_recordings": "_formats.recordings",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'seisweep' has no attribute {name!r}")
    return getattr(importlib.import_module(f"seisweep.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__

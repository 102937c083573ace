"""Libraries that only some features need."""

import importlib.util

from seisweep._errors import SeisweepError

_EXTRAS = {
    "matplotlib": "plots",
    "netCDF4": "export",
    "obspy": "recordings",
    "pandas": "frames",
    "pyarrow": "export",
    "xarray": "frames",
}


def require(library: str, purpose: str) -> None:
    """Raise an error with the command that installs the library, unless it is there."""
    if importlib.util.find_spec(library) is None:
        raise SeisweepError(f"{purpose} needs {library}: pip install 'seisweep[{_EXTRAS[library]}]'")

"""The figures that each operation has."""

from pathlib import Path
from typing import NamedTuple

from seisweep._errors import InputError, unknown_word
from seisweep._extras import require

_EXTENSIONS = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg", ".tif", ".tiff")
FIGURE_HELP = "ending in .png, .pdf or .svg"


class Kind(NamedTuple):
    table: str  # whose rows it draws
    painter: str  # the module here and its function
    options: tuple[str, ...] = ()  # beside colour_by
    most_cases: int = 1
    backdrop: str | None = None  # another table, drawn if it is there


_ENSEMBLE = 400
_SHAPES = {
    "eigenfunctions": Kind("eigenfunctions", "surface_waves.eigenfunctions"),
    "kernels": Kind("kernels", "surface_waves.kernels"),
}
_TIMED = ("overlay", "reduction_km_s")
# The first of each operation is its default.
KINDS = {
    "dispersion": {"curves": Kind("dispersion", "surface_waves.curves", ("overlay",), _ENSEMBLE), **_SHAPES},
    "modes": {"frequencies": Kind("modes", "surface_waves.frequencies", (), _ENSEMBLE), **_SHAPES},
    "times": {
        "curves": Kind("times", "travel_times.curves", _TIMED, _ENSEMBLE),
        "paths": Kind("paths", "travel_times.paths"),
    },
    "arrivals": {"curves": Kind("arrivals", "travel_times.curves", _TIMED, 50)},
    "synth": {
        "section": Kind("synth", "seismograms.section", _TIMED, 30),
        "motion": Kind("synth", "seismograms.motion"),
    },
    "rays": {
        "paths": Kind("paths", "rays.paths", backdrop="section"),
        "times": Kind("rays", "rays.times", (), _ENSEMBLE),
    },
    "stack": {
        "power": Kind("scan", "arrays.power"),
        "vespagram": Kind("vespagram", "arrays.vespagram"),
        "records": Kind("records", "arrays.records"),
        "beam": Kind("beam", "arrays.beam"),
        "peaks": Kind("stack", "arrays.peaks", (), 20_000),
    },
}
SWEEP_KINDS = {
    "misfit": Kind("cases", "sweeps.misfit", (), 20_000),
    "models": Kind("cases", "sweeps.models", (), 100),
}


def kinds_of(operation: str) -> dict[str, Kind]:
    return KINDS.get(operation, {}) | SWEEP_KINDS


def choose_kind(operation: str, name: str | None, tables: list[str]) -> tuple[str, Kind]:
    """The kind of that name or, without one, the first that draws one of the tables."""
    kinds = kinds_of(operation)
    if name is None:
        name = next((name for name, kind in kinds.items() if kind.table in tables), None)
    if name is None:
        raise InputError(f"there is no figure of {f'the table {tables[0]}' if operation else 'these rows'}")
    if name not in kinds:
        raise unknown_word("the kind of figure", name, kinds)
    return name, kinds[name]


def check_figure_file(path: Path | None) -> None:
    """Called first, so that nothing is computed in vain."""
    require("matplotlib", "a figure")
    if path is not None and path.suffix.lower() not in _EXTENSIONS:
        raise InputError(f"{path}: end a figure's name in one of {', '.join(_EXTENSIONS)}")

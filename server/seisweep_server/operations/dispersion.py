"""Phase and group velocity of surface waves at given periods, on a sphere or in flat layers."""

from typing import Any

import numpy as np

from seisweep_kernels.arrays import Floats
from seisweep_kernels.earth.layers import Layers
from seisweep_kernels.earth.profile import Profile
from seisweep_proto.fields import enum_word, enum_words
from seisweep_proto.v1.surface_waves_pb2 import Dispersion, Wave
from seisweep_server.errors import InvalidFieldError
from seisweep_server.operations import flat, sphere
from seisweep_server.operations.checks import check_enum
from seisweep_server.operations.dispersion_fit import OBSERVED, arrange, check_observed, cover, residuals
from seisweep_server.tables import Column, Kind

__all__ = ["MODEL_KINDS", "OBSERVED", "TABLES", "arrange", "check", "check_observed", "cover", "residuals", "run"]

_ROOT = (Column("wave", Kind.TEXT), Column("mode", Kind.INTEGER), Column("period_s"))
_KERNELS = [f"{velocity}_by_{name}" for velocity in ("phase", "group") for name in ("vp", "vs", "density")]
TABLES = {
    "dispersion": (
        *_ROOT,
        Column("phase_velocity_km_s"),
        Column("group_velocity_km_s"),
        Column("frequency_hz"),
        Column("q", nullable=True),
        Column("ellipticity", nullable=True),
    ),
    "missing": (*_ROOT, Column("reason", Kind.TEXT)),
    "eigenfunctions": (*_ROOT, *sphere.EIGENFUNCTION_COLUMNS),
    "kernels": (*_ROOT, *(Column(name, Kind.ARRAY) for name in ("depth_km", *_KERNELS))),
}
MODEL_KINDS = ("profile", "layers")

_WAVES = {number: word for word, number in enum_words(Wave.DESCRIPTOR).items()}
_RANGES = sphere.RANGES | {
    "modes": (0, sphere.MAX_MODE_NUMBER),
    "periods_s": (1e-6, 1e8),
    "frequencies_hz": (1e-8, 1e6),
}


def check(request: Dispersion) -> None:
    waves, period_count, frequency_count = request.wave[:], len(request.periods_s), len(request.frequencies_hz)
    for wave in waves:
        if wave not in _WAVES:
            raise InvalidFieldError("wave", "must be rayleigh or love")
    check_enum(request, "earth")
    sphere.check_settings(request, _RANGES)
    if not period_count and not frequency_count:
        raise InvalidFieldError("periods_s", "is required")
    if period_count and frequency_count:
        raise InvalidFieldError("frequencies_hz", "give periods or frequencies, not both")
    count = (period_count + frequency_count) * (len(request.modes) or 1) * (len(waves) or 1)
    sphere.check_root_count(request, "periods_s", count)


def run(model: Profile | Layers, request: Dispersion) -> dict[str, dict[str, Any]]:
    """Rows go by wave, by mode and then by rising period, whatever the order in the request."""
    is_flat = enum_word(request, "earth", "flat" if isinstance(model, Layers) else "sphere") == "flat"
    if is_flat and enum_word(request, "gravity", "none") != "none":
        raise InvalidFieldError("gravity", "flat layers have none; leave it out, or set earth to sphere")
    geometry = flat if is_flat else sphere
    modes = np.array(sorted(set(request.modes[:] or [0])))
    given_hz = np.sort(request.frequencies_hz)[::-1] if request.frequencies_hz else None
    periods_s = _rising(np.array(request.periods_s) if given_hz is None else 1 / given_hz)
    waves = [_WAVES[number] for number in sorted(set(request.wave[:]))] or ["rayleigh"]

    tables: dict[str, dict[str, Any]] = {}
    for wave in waves:
        for name, columns in geometry.roots(model, request, wave, modes, periods_s).items():
            if count := len(columns.get("mode", ())):
                columns["wave"] = [wave] * count if len(waves) > 1 else wave
                tables[name] = sphere.appended(tables[name], columns) if name in tables else columns
    if main := tables.get("dispersion"):
        if given_hz is None:
            main["frequency_hz"] = np.reciprocal(main["period_s"])
        else:  # as they were given: the inverse of an inverse may differ in its last digit
            main["frequency_hz"] = given_hz[np.searchsorted(1 / given_hz, main["period_s"])]
    return tables


def _rising(values: Floats) -> Floats:
    return np.unique(values) if np.count_nonzero(values[1:] <= values[:-1]) else values

"""Surface waves in flat layers."""

from typing import Any

import numpy as np

from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.earth.conversion import layers_from_profile
from seisweep_kernels.earth.layers import Layers
from seisweep_kernels.earth.profile import Profile
from seisweep_proto.v1.surface_waves_pb2 import Dispersion
from seisweep_server.errors import InvalidFieldError
from seisweep_server.operations.sphere import EIGENFUNCTION_COLUMNS, MAX_SAMPLES

_MAX_LAYERS = 20_000
_MAX_WORK = 1_000_000_000  # layers x periods x modes up to the highest: a few minutes at worst
_SAMPLES_PER_LAYER_OR_MODE = 15


def roots(
    model: Profile | Layers, request: Dispersion, wave: str, modes: Integers, periods_s: Floats
) -> dict[str, dict[str, Any]]:
    """The tables of `dispersion` for one wave."""
    import seisweep_kernels.surface_waves.flat.solver as solving

    layers = model if isinstance(model, Layers) else layers_from_profile(model)
    _check(layers, request, wave, int(modes[-1]), len(periods_s))
    solver = solving.Solver(layers, wave == "love", request.elastic)
    found, missing = solver.roots(modes, periods_s)
    keys = {"mode": found.mode, "period_s": found.period_s}
    tables: dict[str, dict[str, Any]] = {
        "dispersion": {
            **keys,
            "phase_velocity_km_s": found.phase_velocity_km_s,
            "group_velocity_km_s": found.group_velocity_km_s,
            "q": found.q,
            "ellipticity": found.ellipticity,
        },
    }
    if len(missing.mode):
        tables["missing"] = {"mode": missing.mode, "period_s": missing.period_s, "reason": missing.reason}
    if request.eigenfunctions and len(found.mode):
        per_root = len(request.eigenfunction_depths_km) or _SAMPLES_PER_LAYER_OR_MODE * (
            len(layers.vp_km_s) + int(found.mode[-1])
        )
        _check_samples("eigenfunctions", len(found.mode) * per_root)
        shapes = zip(
            *solver.shapes(
                found, np.unique(request.eigenfunction_depths_km) if request.eigenfunction_depths_km else None
            ),
            strict=True,
        )
        tables["eigenfunctions"] = keys | {
            column.name: list(cells) for column, cells in zip(EIGENFUNCTION_COLUMNS, shapes, strict=True)
        }
    if request.kernels:
        _check_samples("kernels", len(found.mode) * len(layers.vp_km_s) * 2)
        tops_km = np.append(0.0, np.cumsum(layers.thickness_km[:-1])).round(12)
        tables["kernels"] = keys | {"depth_km": np.tile(tops_km, (len(found.mode), 1))}
        for velocity, by_property in zip(("phase", "group"), solver.kernels(found), strict=True):
            for name, kernels in zip(solving.PROPERTIES, by_property, strict=True):
                tables["kernels"][f"{velocity}_by_{name}"] = kernels
    return tables


def _check(layers: Layers, request: Dispersion, wave: str, highest_mode: int, period_count: int) -> None:
    count = len(layers.vp_km_s)
    if count > _MAX_LAYERS:
        raise InvalidFieldError("model", f"makes {count:,} flat layers; the limit is {_MAX_LAYERS:,}")
    if (work := count * period_count * (highest_mode + 1)) > _MAX_WORK:
        raise InvalidFieldError(
            "modes", f"layers x periods x modes up to the highest is {work:,}; the limit is {_MAX_WORK:,}"
        )
    if wave == "rayleigh" and (layers.vph_km_s.tolist() != layers.vp_km_s.tolist() or set(layers.eta.tolist()) != {1}):
        raise InvalidFieldError(
            "model",
            "is transversely isotropic (vph is not vp, or eta is not 1), which flat layers allow only for Love waves; "
            "set earth to sphere",
        )


def _check_samples(field: str, count: int) -> None:
    if count > MAX_SAMPLES:
        raise InvalidFieldError(field, f"would have about {count:,} samples; the limit is {MAX_SAMPLES:,}")

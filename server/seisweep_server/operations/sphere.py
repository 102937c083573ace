"""Surface waves on a sphere, and what `dispersion` and `modes` share."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.earth.conversion import profile_from_layers
from seisweep_kernels.earth.layers import Layers
from seisweep_kernels.earth.profile import Profile
from seisweep_proto.fields import enum_word
from seisweep_proto.v1.surface_waves_pb2 import Dispersion, Modes
from seisweep_server.errors import InvalidFieldError
from seisweep_server.models import refusing_the_impossible
from seisweep_server.operations.checks import check_enum, check_ranges, optional
from seisweep_server.tables import Column, Kind

if TYPE_CHECKING:
    from seisweep_kernels.surface_waves.sphere import solver as kernels

RAD_S_PER_MHZ = 2e-3 * math.pi
MAX_MODE_NUMBER = 100_000
MAX_SAMPLES = 50_000_000
RANGES = {
    "gravitational_constant_m3_kg_s2": (1e-16, 1e-8),
    "tolerance": (1e-9, 1e-3),
    "eigenfunction_depths_km": (0, 1e6),
}
EIGENFUNCTION_COLUMNS = tuple(Column(name, Kind.ARRAY) for name in ("depth_km", "vertical", "horizontal"))

_MAX_ROOTS = 2_000_000
_MAX_DETAILED_ROOTS = 50_000


def check_settings(request: Dispersion | Modes, ranges: dict[str, tuple[float, float]] = RANGES) -> None:
    check_enum(request, "gravity")
    check_ranges(request, ranges)
    if request.eigenfunction_depths_km and not request.eigenfunctions:
        raise InvalidFieldError("eigenfunction_depths_km", "is for eigenfunctions, which were not asked for")


def check_root_count(request: Dispersion | Modes, field: str, count: float) -> None:
    most = _MAX_DETAILED_ROOTS if request.eigenfunctions or request.kernels else _MAX_ROOTS
    if count > most:
        raise InvalidFieldError(field, f"the request asks for {count:,.0f} roots; the limit for it is {most:,}")
    if count * len(request.eigenfunction_depths_km) > MAX_SAMPLES:
        raise InvalidFieldError(
            "eigenfunction_depths_km", f"times the roots makes more samples than the limit, {MAX_SAMPLES:,}"
        )


def as_planet(model: Profile | Layers) -> Profile:
    return refusing_the_impossible(lambda: profile_from_layers(model)) if isinstance(model, Layers) else model


def solver_for(profile: Profile, family: str, request: Dispersion | Modes) -> "kernels.Solver":
    from seisweep_kernels.surface_waves.sphere.planet import Family
    from seisweep_kernels.surface_waves.sphere.solver import GRAVITATIONAL_CONSTANT, Gravity, Solver

    if max(request.eigenfunction_depths_km, default=0) > profile.radius_km:
        raise InvalidFieldError("eigenfunction_depths_km", f"must not pass the centre, at {profile.radius_km:g} km")
    return Solver(
        profile,
        Family(family),
        gravity=Gravity(enum_word(request, "gravity", "full")),
        gravitational_constant=optional(request, "gravitational_constant_m3_kg_s2", GRAVITATIONAL_CONSTANT),
        elastic=request.elastic,
        tolerance=optional(request, "tolerance", 1e-6),
    )


def roots(
    model: Profile | Layers, request: Dispersion, wave: str, modes: Integers, periods_s: Floats
) -> dict[str, dict[str, Any]]:
    """The tables of `dispersion` for one wave."""
    profile = as_planet(model)
    mode, period_s = np.repeat(modes, len(periods_s)), np.tile(periods_s, len(modes))
    solver = solver_for(profile, "toroidal" if wave == "love" else "spheroidal", request)
    found = solver.at_frequencies(mode, 2 * math.pi / period_s)
    return tables_of(profile, solver, request, found, {"mode": mode, "period_s": period_s}, {})


def tables_of(
    profile: Profile,
    solver: "kernels.Solver",
    request: Dispersion | Modes,
    modes: "kernels.Modes",
    keys: dict[str, Any],
    more: dict[str, Any],
) -> dict[str, dict[str, Any]]:
    """`keys` name each mode, the first being its number; `more` are further columns of the main table."""
    found, travelling = modes.found, isinstance(request, Dispersion)
    main = {
        "phase_velocity_km_s": np.where(modes.order > 0, modes.phase_velocity_km_s, np.nan),
        "group_velocity_km_s": np.where(modes.order > 0, modes.group_velocity_km_s, np.nan),
        "q": modes.q,
        "ellipticity": modes.ellipticity,
    }
    tables = {
        "dispersion" if travelling else "modes": {name: cells[found] for name, cells in (keys | more | main).items()},
        "missing": {name: cells[~found] for name, cells in keys.items()},
    }
    tables["missing"]["reason"] = [absence.value for absence in modes.absence[~found]]
    details: dict[str, list[dict[str, Any]]] = {"eigenfunctions": [], "kernels": []}
    depths_km = np.unique(request.eigenfunction_depths_km) if request.eigenfunction_depths_km else None
    for index in np.flatnonzero(found) if request.eigenfunctions or request.kernels else ():
        key = {name: cells[index] for name, cells in keys.items()}
        mode = solver.eigenfunction(next(iter(key.values())), modes, int(index), at_frequency=travelling)
        if request.eigenfunctions:
            shape = zip(EIGENFUNCTION_COLUMNS, mode.shape(depths_km), strict=True)
            details["eigenfunctions"].append(key | {column.name: values for column, values in shape})
        if request.kernels:
            row = key | {"depth_km": profile.depth_km}
            if travelling:
                for name, (phase, group) in mode.velocity_kernels().items():
                    row |= {f"phase_by_{name}": phase, f"group_by_{name}": group}
            else:
                row |= {f"frequency_by_{name}": k / RAD_S_PER_MHZ for name, k in mode.frequency_kernels().items()}
            details["kernels"].append(row)
    return tables | {
        table: {name: [row[name] for row in rows] for name in rows[0]} for table, rows in details.items() if rows
    }


def appended(table: dict[str, Any], more: dict[str, Any]) -> dict[str, Any]:
    """Two tables with the same columns, each a list or an array, one after the other."""
    return {
        name: np.concatenate([cells, more[name]]) if np.ndim(cells[0]) == 0 else [*cells, *more[name]]
        for name, cells in table.items()
    }

"""Frequencies of a planet's normal modes."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from seisweep_kernels.arrays import Integers
from seisweep_kernels.earth.layers import Layers
from seisweep_kernels.earth.profile import Profile
from seisweep_proto.fields import enum_word
from seisweep_proto.v1.surface_waves_pb2 import Modes
from seisweep_server.errors import InvalidFieldError
from seisweep_server.operations import sphere
from seisweep_server.operations.checks import check_enum, check_range
from seisweep_server.tables import Column, Kind

if TYPE_CHECKING:
    from seisweep_kernels.surface_waves.sphere.solver import Solver

_MODE = (Column("type", Kind.TEXT), Column("n", Kind.INTEGER), Column("l", Kind.INTEGER))
_KERNELS = ("frequency_by_vp", "frequency_by_vs", "frequency_by_density")
TABLES = {
    "modes": (
        *_MODE,
        Column("frequency_mhz"),
        Column("period_s"),
        Column("phase_velocity_km_s", nullable=True),
        Column("group_velocity_km_s", nullable=True),
        Column("q", nullable=True),
        Column("ellipticity", nullable=True),
    ),
    "missing": (*_MODE, Column("reason", Kind.TEXT)),
    "eigenfunctions": (*_MODE, *sphere.EIGENFUNCTION_COLUMNS),
    "kernels": (*_MODE, *(Column(name, Kind.ARRAY) for name in ("depth_km", *_KERNELS))),
}
MODEL_KINDS = ("profile", "layers")

_MAX_ORDER = 10_000_000


def check(request: Modes) -> None:
    check_enum(request, "type")
    radial, bounded = enum_word(request, "type") == "radial", request.HasField("max_frequency_mhz")
    check_range(request, "n", 0, sphere.MAX_MODE_NUMBER, required=not bounded)
    check_range(request, "l", 0, _MAX_ORDER, required=not bounded and not radial)
    if radial and any(request.l):
        raise InvalidFieldError("l", "must be 0, or left out, for radial modes")
    check_range(request, "max_frequency_mhz", 1e-5, 1e9)
    sphere.check_settings(request)
    sphere.check_root_count(request, "l", len(request.n) * max(len(request.l), 1))


def run(model: Profile | Layers, request: Modes) -> dict[str, dict[str, Any]]:
    """Rows go by n and then by l. Spheroidal modes of order 0 are the radial ones."""
    family = enum_word(request, "type", "spheroidal")
    orders = np.unique([0] if family == "radial" else request.l).astype(np.int64)
    groups = [(family, orders)]
    if family == "spheroidal" and 0 in orders:
        groups = [("radial", orders[:1]), *([(family, orders[1:])] if len(orders) > 1 else [])]
    profile = sphere.as_planet(model)
    tables: dict[str, dict[str, Any]] = {}
    for name, group in groups:
        solver = sphere.solver_for(profile, name, request)
        n, l = _wanted(solver, request, group)
        modes = solver.at_orders(n, l.astype(np.float64))
        omega_rad_s = np.where(modes.found, modes.omega_rad_s, np.nan)
        times = {"frequency_mhz": omega_rad_s / sphere.RAD_S_PER_MHZ, "period_s": 2 * math.pi / omega_rad_s}
        for table, columns in sphere.tables_of(profile, solver, request, modes, {"n": n, "l": l}, times).items():
            if len(columns["n"]):
                tables[table] = _by_n(sphere.appended(tables[table], columns)) if table in tables else columns
    return {table: {"type": family, **columns} for table, columns in tables.items()}


def _by_n(table: dict[str, Any]) -> dict[str, Any]:
    order = np.argsort(table["n"], kind="stable")
    return {name: [cells[row] for row in order] for name, cells in table.items()}


def _wanted(solver: "Solver", request: Modes, orders: Integers) -> tuple[Integers, Integers]:
    """Every n and l asked for that lies below the highest frequency, branch by branch."""
    numbers = np.unique(request.n).astype(np.int64)
    if not request.HasField("max_frequency_mhz"):
        return np.repeat(numbers, len(orders)), np.tile(orders, len(numbers))

    omega_rad_s = request.max_frequency_mhz * sphere.RAD_S_PER_MHZ
    if len(orders):
        batches = iter([solver.count_below(np.full(len(orders), omega_rad_s), orders.astype(np.float64))])
    else:
        batches = solver.counts_by_order(omega_rad_s, int(numbers[0]) if len(numbers) else 0)
    counted, total = [], 0
    for batch in batches:
        if (batch < 0).any():
            raise InvalidFieldError("max_frequency_mhz", "is too high: its wavelength is too short for this planet")
        counted.append(batch)
        total += (np.searchsorted(numbers, batch) if len(numbers) else batch).sum()
        sphere.check_root_count(request, "max_frequency_mhz", total)
    counts = np.concatenate(counted)
    orders = orders if len(orders) else 1 + np.arange(len(counts))
    numbers = numbers if len(numbers) else np.arange(counts.max())
    branch, place = np.nonzero(numbers[numbers < counts.max(), None] < counts)
    return numbers[branch], orders[place]

"""Phase and group velocity of surface waves at given periods."""

import math
from typing import Any

import numpy as np

from seisweep_kernels.earth.profile import Profile
from seisweep_proto.fields import enum_word
from seisweep_proto.v1.surface_waves_pb2 import Dispersion
from seisweep_server.operations.checks import check_enum, check_range
from seisweep_server.operations.sphere import MAX_MODE_NUMBER, check_root_count, check_settings, solver_for
from seisweep_server.tables import Column, Kind

_ROOT = (Column("wave", Kind.TEXT), Column("mode", Kind.INTEGER), Column("period_s"))
TABLES = {
    "dispersion": (*_ROOT, Column("phase_velocity_km_s"), Column("group_velocity_km_s")),
    "missing": (*_ROOT, Column("reason", Kind.TEXT)),
}
MODEL_KINDS = ("profile",)


def check(request: Dispersion) -> None:
    check_enum(request, "wave")
    check_range(request, "modes", 0, MAX_MODE_NUMBER)
    check_range(request, "periods_s", 1e-6, 1e8, required=True)
    check_settings(request)
    check_root_count("periods_s", len(request.periods_s) * max(len(request.modes), 1))


def run(model: Profile, request: Dispersion) -> dict[str, dict[str, Any]]:
    """Rows go by mode and then by rising period, whatever the order in the request."""
    wave = enum_word(request, "wave", "rayleigh")
    numbers, periods_s = np.unique(request.modes or [0]).astype(np.int64), np.unique(request.periods_s)
    mode, period_s = np.repeat(numbers, len(periods_s)), np.tile(periods_s, len(numbers))
    solver = solver_for(model, "toroidal" if wave == "love" else "spheroidal", request)
    roots = solver.at_frequencies(mode, 2 * math.pi / period_s)
    found = roots.found
    return {
        "dispersion": {
            "wave": wave,
            "mode": mode[found],
            "period_s": period_s[found],
            "phase_velocity_km_s": roots.phase_velocity_km_s[found],
            "group_velocity_km_s": roots.group_velocity_km_s[found],
        },
        "missing": {
            "wave": wave,
            "mode": mode[~found],
            "period_s": period_s[~found],
            "reason": [absence.value for absence in roots.absence[~found]],
        },
    }

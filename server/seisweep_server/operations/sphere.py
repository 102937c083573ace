"""What `dispersion` and `modes` share: the settings of the spherical solver."""

from typing import TYPE_CHECKING

from seisweep_kernels.earth.profile import Profile
from seisweep_proto.fields import enum_word
from seisweep_proto.v1.surface_waves_pb2 import Dispersion, Modes
from seisweep_server.errors import InvalidFieldError
from seisweep_server.operations.checks import check_enum, check_range, optional

if TYPE_CHECKING:
    from seisweep_kernels.surface_waves.sphere.solver import Solver

MAX_MODE_NUMBER = 100_000
MAX_ROOTS = 2_000_000


def check_settings(request: Dispersion | Modes) -> None:
    check_enum(request, "gravity")
    check_range(request, "gravitational_constant_m3_kg_s2", 1e-16, 1e-8)
    check_range(request, "tolerance", 1e-9, 1e-3)


def check_root_count(field: str, count: float) -> None:
    if count > MAX_ROOTS:
        raise InvalidFieldError(field, f"the request asks for {count:,.0f} roots; the limit is {MAX_ROOTS:,}")


def solver_for(profile: Profile, family: str, request: Dispersion | Modes) -> "Solver":
    from seisweep_kernels.surface_waves.sphere.planet import Family
    from seisweep_kernels.surface_waves.sphere.solver import Gravity, Solver

    return Solver(
        profile,
        Family(family),
        gravity=Gravity(enum_word(request, "gravity", "full")),
        gravitational_constant=optional(request, "gravitational_constant_m3_kg_s2", 6.6743e-11),
        elastic=request.elastic,
        tolerance=optional(request, "tolerance", 1e-6),
    )

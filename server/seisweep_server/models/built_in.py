"""The models that ship with Seisweep."""

import functools
from collections.abc import Callable
from importlib import resources

import numpy as np

from seisweep_kernels.earth.prem import prem
from seisweep_kernels.earth.profile import Profile
from seisweep_proto.v1 import model_pb2
from seisweep_server.models import CheckedModel, profile


def _tabulated(name: str, mantle_km: float, outer_core_km: float, inner_core_km: float) -> Profile:
    """An elastic model from the table of that name beside this module, whose first lines credit it."""
    lines = resources.files(__package__).joinpath(f"{name}.csv").read_text(encoding="utf-8").splitlines()
    depth_km, vp, vs, density = np.loadtxt(lines, delimiter=",").T
    return profile.decode(
        model_pb2.Profile(
            depth_km=depth_km,
            materials=model_pb2.Materials(vp_km_s=vp, vs_km_s=vs, density_g_cm3=density),
            boundary_depths_km={"mantle": mantle_km, "outer-core": outer_core_km, "inner-core": inner_core_km},
        )
    )


BUILT_IN: dict[str, Callable[[], Profile]] = {
    "ak135": functools.partial(_tabulated, "ak135", 35.0, 2891.5, 5153.5),
    "iasp91": functools.partial(_tabulated, "iasp91", 35.0, 2889.0, 5153.9),
    "prem": functools.partial(prem, ocean=True),
    "prem-no-ocean": functools.partial(prem, ocean=False),
}


@functools.cache
def built_in_model(name: str) -> CheckedModel:
    return CheckedModel(model_pb2.Model(profile=profile.encode(BUILT_IN[name]())))

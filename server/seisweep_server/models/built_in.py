"""The models that ship with Seisweep."""

import functools
from collections.abc import Callable

from seisweep_kernels.earth.prem import prem
from seisweep_kernels.earth.profile import Profile
from seisweep_proto.v1 import model_pb2
from seisweep_server.models import CheckedModel, profile

BUILT_IN: dict[str, Callable[[], Profile]] = {
    "prem": functools.partial(prem, ocean=True),
    "prem-no-ocean": functools.partial(prem, ocean=False),
}


@functools.cache
def built_in_model(name: str) -> CheckedModel:
    return CheckedModel(model_pb2.Model(profile=profile.encode(BUILT_IN[name]())))

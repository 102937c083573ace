"""Spherical profiles."""

import numpy as np

from seisweep_kernels.earth.changes import Change, change_profile, move_discontinuity
from seisweep_kernels.earth.materials import ImpossibleModelError
from seisweep_kernels.earth.profile import Profile
from seisweep_proto.v1 import model_pb2, sweep_pb2
from seisweep_server.models.materials import check_target, decode_materials, encode_materials

BOUNDARIES = ("discontinuity",)


def decode(message: model_pb2.Profile) -> Profile:
    return Profile(
        depth_km=np.array(message.depth_km),
        boundary_depths_km=dict(message.boundary_depths_km),
        **decode_materials(message.materials),
    )


def encode(model: Profile) -> model_pb2.Profile:
    return model_pb2.Profile(
        depth_km=model.depth_km.tolist(), materials=encode_materials(model), boundary_depths_km=model.boundary_depths_km
    )


def change(model: Profile, target: sweep_pb2.ModelProperty, change: Change) -> Profile:
    check_target(target, BOUNDARIES, "depth_km")
    if target.property == "discontinuity":
        if len(target.depth_km) != 1:
            raise ImpossibleModelError("depth_km must be the one depth of the discontinuity")
        return move_discontinuity(model, target.depth_km[0], np.asarray(change(np.array(target.depth_km))).item())
    if len(target.depth_km) not in (0, 2):
        raise ImpossibleModelError("depth_km must be a top and a bottom")
    top_km, bottom_km = target.depth_km or (0.0, model.radius_km)
    return change_profile(model, target.property, top_km, bottom_km, change, dict(target.follow))

"""A model as the kind that a method works in, with a note of what that changed."""

from typing import Any

import numpy as np

from seisweep_kernels.earth.conversion import layers_from_profile, profile_from_layers
from seisweep_kernels.earth.isotropy import AVERAGED, voigt_average
from seisweep_kernels.earth.layers import Layers
from seisweep_kernels.earth.materials import ImpossibleModelError
from seisweep_kernels.earth.profile import Profile
from seisweep_proto.v1.arrivals_pb2 import Arrivals
from seisweep_proto.v1.synth_pb2 import Synth
from seisweep_server.errors import InvalidFieldError
from seisweep_server.operations.synth.method import Note

_LARGEST_STEP = 0.005  # of a speed or the density, from one layer to the next in a gradient


def converted(model: Any, kind: str, request: Synth | Arrivals) -> tuple[Any, list[Note]]:
    notes = []
    if kind == "profile" and isinstance(model, Layers):
        try:
            model = profile_from_layers(model)
        except ImpossibleModelError as error:
            raise InvalidFieldError("model", str(error)) from None
    if kind == "layers" and isinstance(model, Profile):
        model = _cut(model, request)
        reason = f"the planet's curvature: the profile was cut into {len(model.thickness_km)} flat layers"
        notes.append(Note(None, reason))
    if kind == "layers" and model.is_anisotropic:
        model = voigt_average(model)
        notes.append(Note(None, AVERAGED))
    return model, notes


def _cut(profile: Profile, request: Synth | Arrivals) -> Layers:
    """Down to the first row whose echo comes after the record."""
    depth_km, fastest = profile.depth_km, np.maximum(profile.vp_km_s, profile.vph_km_s)
    down_s = np.append(0.0, np.cumsum(np.diff(depth_km) / np.maximum(fastest[1:], fastest[:-1])))
    ends_s = np.interp([request.depth_km, request.receiver_depth_km], depth_km, down_s)
    row = np.searchsorted(down_s, max((ends_s.sum() + 1.1 * request.duration_s) / 2, ends_s.max()), side="right")
    solid = profile.vs_km_s > 0
    core_km = depth_km[1:][solid[:-1] & ~solid[1:]]
    layers = layers_from_profile(profile, depth_km[min(row, len(depth_km) - 1)], _LARGEST_STEP)
    for field in ("depth_km", "receiver_depth_km"):
        given_km = getattr(request, field)
        cut_off = (
            layers.vs_km_s[-1] > 0 and ((core_km <= given_km) & (core_km > layers.thickness_km.sum() - 1e-6)).any()
        )
        if given_km > profile.radius_km or cut_off:
            raise InvalidFieldError(field, f"{given_km:g} km is beneath the mantle, where flat layers do not reach")
    return layers

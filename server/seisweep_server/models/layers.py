"""Flat layers."""

import numpy as np

from seisweep_kernels.earth.changes import Change, change_layers
from seisweep_kernels.earth.layers import Layers
from seisweep_proto.v1 import model_pb2, sweep_pb2
from seisweep_server.models.materials import check_target, decode_materials, encode_materials

BOUNDARIES = ("thickness",)


def decode(message: model_pb2.Layers) -> Layers:
    thickness_km = np.array(message.thickness_km)
    thickness_km[-1:] = 0.0
    return Layers(thickness_km=thickness_km, **decode_materials(message.materials))


def encode(model: Layers) -> model_pb2.Layers:
    return model_pb2.Layers(thickness_km=model.thickness_km.tolist(), materials=encode_materials(model))


def change(model: Layers, target: sweep_pb2.ModelProperty, change: Change) -> Layers:
    check_target(target, BOUNDARIES, "layer")
    layer = target.layer if target.HasField("layer") else None
    return change_layers(model, target.property, layer, change, dict(target.follow))

"""What the messages of profiles and layers share."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from seisweep_kernels.earth.changes import PROPERTIES
from seisweep_kernels.earth.materials import ImpossibleModelError, Materials
from seisweep_proto.v1 import model_pb2, sweep_pb2
from seisweep_server.errors import choices


def decode_materials(message: model_pb2.Materials) -> dict[str, Any]:
    """Keyword arguments for `Materials`."""
    vp, vs = np.array(message.vp_km_s), np.array(message.vs_km_s)
    defaults = {
        "qp": np.zeros_like(vp),
        "qs": np.zeros_like(vp),
        "vph_km_s": vp,
        "vsh_km_s": vs,
        "eta": np.ones_like(vp),
    }
    columns = {name: np.array(getattr(message, name) or default) for name, default in defaults.items()}
    period_s = message.reference_period_s if message.HasField("reference_period_s") else 1.0
    density = np.array(message.density_g_cm3)
    return {"vp_km_s": vp, "vs_km_s": vs, "density_g_cm3": density, "reference_period_s": period_s, **columns}


def encode_materials(materials: Materials) -> model_pb2.Materials:
    names = ["vp_km_s", "vs_km_s", "density_g_cm3"]
    names += ["qp", "qs"] if materials.has_loss else []
    names += ["vph_km_s", "vsh_km_s", "eta"] if materials.is_anisotropic else []
    message = model_pb2.Materials(**{name: getattr(materials, name).tolist() for name in names})
    if materials.reference_period_s != 1:
        message.reference_period_s = materials.reference_period_s
    return message


def check_target(target: sweep_pb2.ModelProperty, boundaries: Iterable[str], located_by: str) -> None:
    """`located_by` is the one field that picks a part of this kind of model."""
    known = (*PROPERTIES, *boundaries)
    if target.property not in known:
        raise ImpossibleModelError(f"this model has no property {target.property!r}; {choices(target.property, known)}")
    for field, _ in target.ListFields():
        if field.name not in ("property", "follow", located_by):
            raise ImpossibleModelError(f"a part of this kind of model is chosen by {located_by}, not by {field.name}")
    if target.follow and (target.property != "vs" or set(target.follow) - {"vp", "density"}):
        raise ImpossibleModelError("follow is for vp and density, when vs changes")
    if not np.isfinite(list(target.follow.values())).all():
        raise ImpossibleModelError("the powers in follow must be finite")

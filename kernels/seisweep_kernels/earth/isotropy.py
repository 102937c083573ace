"""The isotropic model nearest to a transversely isotropic one."""

import dataclasses
from typing import TypeVar

import numpy as np

from seisweep_kernels.earth.materials import Materials

AVERAGED = "anisotropy: the model was replaced by its Voigt average, so SH and SV do not split"

_Model = TypeVar("_Model", bound=Materials)


def voigt_average(model: _Model) -> _Model:
    """Each row's moduli, averaged over all directions."""
    if not model.is_anisotropic:
        return model
    a, c, l, n = model.vph_km_s**2, model.vp_km_s**2, model.vs_km_s**2, model.vsh_km_s**2
    f = model.eta * (a - 2 * l)
    vp = np.sqrt((8 * a + 3 * c + 4 * f + 8 * l) / 15)
    vs = np.sqrt(np.where(l > 0, a + c - 2 * f + 5 * n + 6 * l, 0.0) / 15)
    return dataclasses.replace(model, vp_km_s=vp, vph_km_s=vp, vs_km_s=vs, vsh_km_s=vs, eta=np.ones_like(vp))

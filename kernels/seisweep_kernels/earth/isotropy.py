"""The isotropic model nearest to a transversely isotropic one."""

import dataclasses
from typing import Any, TypeVar

import numpy as np

from seisweep_kernels.earth.materials import Materials

AVERAGED = "anisotropy: the model was replaced by its Voigt average, so SH and SV do not split"

_Model = TypeVar("_Model", bound=Materials)


def voigt_moduli(a: Any, c: Any, f: Any, l: Any, n: Any) -> tuple[Any, Any]:
    """The P modulus and the rigidity that Love's five moduli give, averaged over all directions."""
    return (8 * a + 3 * c + 4 * f + 8 * l) / 15, (a + c - 2 * f + 5 * n + 6 * l) / 15


def voigt_average(model: _Model) -> _Model:
    """Each row's moduli, averaged over all directions."""
    if not model.is_anisotropic:
        return model
    a, c, l, n = model.vph_km_s**2, model.vp_km_s**2, model.vs_km_s**2, model.vsh_km_s**2
    p_modulus, rigidity = voigt_moduli(a, c, model.eta * (a - 2 * l), l, n)
    vp, vs = np.sqrt(p_modulus), np.sqrt(np.where(l > 0, rigidity, 0.0))
    return dataclasses.replace(model, vp_km_s=vp, vph_km_s=vp, vs_km_s=vs, vsh_km_s=vs, eta=np.ones_like(vp))

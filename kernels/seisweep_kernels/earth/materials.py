"""Rows of material properties, as profiles and flat layers both have them, and what makes a row impossible."""

from dataclasses import dataclass

import numpy as np

from seisweep_kernels.arrays import Flags, Floats

MATERIAL_COLUMNS = ("vp_km_s", "vs_km_s", "density_g_cm3", "qp", "qs", "vph_km_s", "vsh_km_s", "eta")

# Well beyond any planet's; their purpose is to catch a table in metres or kilograms.
_MAX_VELOCITY_KM_S = 100.0
_MAX_DENSITY_G_CM3 = 100.0
_MAX_DEPTH_KM = 1e6
_LEAST_POSITIVE = 1e-6


class ImpossibleModelError(ValueError):
    """No planet can have these properties, or this change cannot be made to it."""


@dataclass(frozen=True, kw_only=True)
class Materials:
    """vs = 0 marks a fluid and Q = 0 means no loss. With transverse isotropy, vp and vs are the vertical speeds."""

    vp_km_s: Floats
    vs_km_s: Floats
    density_g_cm3: Floats
    qp: Floats
    qs: Floats
    vph_km_s: Floats
    vsh_km_s: Floats
    eta: Floats
    reference_period_s: float = 1.0

    @property
    def has_loss(self) -> bool:
        return bool(self.qp.any() or self.qs.any())

    @property
    def is_anisotropic(self) -> bool:
        return bool(((self.vph_km_s != self.vp_km_s) | (self.vsh_km_s != self.vs_km_s) | (self.eta != 1)).any())

    def _row_name(self, row: int) -> str:
        return f"row {row + 1}"

    def _check_rows(self, position: str) -> None:
        """`position` names the column of depths or thicknesses."""
        rows = len(getattr(self, position))
        for name in (position, *MATERIAL_COLUMNS):
            values = getattr(self, name)
            if len(values) != rows:
                raise ImpossibleModelError(f"{name} has {len(values)} values but {position} has {rows}")
            self._refuse(~np.isfinite(values), name, "must be a finite number")
            self._refuse(values < 0, name, "must not be negative")
        self._refuse(getattr(self, position) > _MAX_DEPTH_KM, position, "is too large: is it in metres?")
        vp, vs, vph, vsh = self.vp_km_s, self.vs_km_s, self.vph_km_s, self.vsh_km_s
        for name in ("vp_km_s", "vph_km_s", "density_g_cm3"):
            self._refuse(getattr(self, name) < _LEAST_POSITIVE, name, f"must be at least {_LEAST_POSITIVE:g}")
        for name in ("vp_km_s", "vs_km_s", "vph_km_s", "vsh_km_s"):
            values = getattr(self, name)
            self._refuse(values > _MAX_VELOCITY_KM_S, name, "is too large: is it in m/s?")
            self._refuse((values > 0) & (values < _LEAST_POSITIVE), name, "is too small: a fluid has exactly 0")
        self._refuse(self.density_g_cm3 > _MAX_DENSITY_G_CM3, "density_g_cm3", "is too large: is it in kg/m3?")
        self._refuse(3 * vp**2 <= 4 * vs**2, "vs_km_s", "must be below 0.866 vp, or the bulk modulus is not positive")
        fluid = vs == 0
        self._refuse(fluid != (vsh == 0), "vsh_km_s", "must be 0 in a fluid and positive in a solid")
        self._refuse(fluid & (vph != vp), "vph_km_s", "must equal vp in a fluid")
        self._refuse(fluid & (self.eta != 1), "eta", "must be 1 in a fluid")
        unstable = np.abs(self.eta * (vph**2 - 2 * vs**2)) >= vp * np.sqrt(np.maximum(vph**2 - vsh**2, 0))
        self._refuse(~fluid & unstable, "eta", "gives, with these velocities, a solid whose strain energy is negative")
        for name in ("qp", "qs"):
            values = getattr(self, name)
            self._refuse((values > 0) & (values < 1), name, "is below 1: is it 1/Q?")
        if not 1e-9 <= self.reference_period_s <= 1e9:
            raise ImpossibleModelError(f"reference_period_s must be from 1e-9 to 1e9, not {self.reference_period_s}")

    def _refuse(self, faulty: Flags, name: str, complaint: str) -> None:
        if np.count_nonzero(faulty):
            row = int(faulty.argmax())
            raise ImpossibleModelError(f"{self._row_name(row)}: {name} = {getattr(self, name)[row]:g} {complaint}")

"""Rows of material properties, as profiles and flat layers both have them, and what makes a row impossible."""

from dataclasses import dataclass

import numpy as np

from seisweep_kernels.arrays import Flags, Floats

MATERIAL_COLUMNS = ("vp_km_s", "vs_km_s", "density_g_cm3", "qp", "qs", "vph_km_s", "vsh_km_s", "eta")
_SPEEDS = ("vp_km_s", "vs_km_s", "vph_km_s", "vsh_km_s")
_NEVER_ZERO = ("vp_km_s", "vph_km_s", "density_g_cm3")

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
        names = (position, *MATERIAL_COLUMNS)
        columns = [getattr(self, name) for name in names]
        for name, values in zip(names, columns, strict=True):
            if len(values) != len(columns[0]):
                raise ImpossibleModelError(f"{name} has {len(values)} values but {position} has {len(columns[0])}")
        table = np.array(columns)
        self._refuse_among(~np.isfinite(table), names, "must be a finite number")
        self._refuse_among(table < 0, names, "must not be negative")
        self._refuse(table[0] > _MAX_DEPTH_KM, position, "is too large: is it in metres?")
        vp, vs, vph, _ = speeds = np.array([self.vp_km_s, self.vs_km_s, self.vph_km_s, self.vsh_km_s])
        never_zero = np.array([vp, vph, self.density_g_cm3])
        self._refuse_among(never_zero < _LEAST_POSITIVE, _NEVER_ZERO, f"must be at least {_LEAST_POSITIVE:g}")
        self._refuse_among(speeds > _MAX_VELOCITY_KM_S, _SPEEDS, "is too large: is it in m/s?")
        self._refuse_among((speeds > 0) & (speeds < _LEAST_POSITIVE), _SPEEDS, "is too small: a fluid has exactly 0")
        self._refuse(self.density_g_cm3 > _MAX_DENSITY_G_CM3, "density_g_cm3", "is too large: is it in kg/m3?")
        self._refuse(3 * vp**2 <= 4 * vs**2, "vs_km_s", "must be below 0.866 vp, or the bulk modulus is not positive")
        if self.is_anisotropic:
            self._check_anisotropy()
        q = np.array([self.qp, self.qs])
        self._refuse_among((q > 0) & (q < 1), ("qp", "qs"), "is below 1: is it 1/Q?")
        if not 1e-9 <= self.reference_period_s <= 1e9:
            raise ImpossibleModelError(f"reference_period_s must be from 1e-9 to 1e9, not {self.reference_period_s}")

    def _check_anisotropy(self) -> None:
        vp, vs, vph, vsh = self.vp_km_s, self.vs_km_s, self.vph_km_s, self.vsh_km_s
        fluid = vs == 0
        self._refuse(fluid != (vsh == 0), "vsh_km_s", "must be 0 in a fluid and positive in a solid")
        self._refuse(fluid & (vph != vp), "vph_km_s", "must equal vp in a fluid")
        self._refuse(fluid & (self.eta != 1), "eta", "must be 1 in a fluid")
        unstable = np.abs(self.eta * (vph**2 - 2 * vs**2)) >= vp * np.sqrt(np.maximum(vph**2 - vsh**2, 0))
        self._refuse(~fluid & unstable, "eta", "gives, with these velocities, a solid whose strain energy is negative")

    def _refuse_among(self, faulty: Flags, names: tuple[str, ...], complaint: str) -> None:
        """Several columns at once, which matters as a sweep checks the model of every case."""
        if np.count_nonzero(faulty):
            for name, flags in zip(names, faulty, strict=True):
                self._refuse(flags, name, complaint)

    def _refuse(self, faulty: Flags, name: str, complaint: str) -> None:
        if np.count_nonzero(faulty):
            row = int(faulty.argmax())
            raise ImpossibleModelError(f"{self._row_name(row)}: {name} = {getattr(self, name)[row]:g} {complaint}")

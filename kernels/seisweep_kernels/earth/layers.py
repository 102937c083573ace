"""Flat homogeneous layers over a half-space."""

from dataclasses import dataclass

from seisweep_kernels.arrays import Floats
from seisweep_kernels.earth.materials import ImpossibleModelError, Materials


@dataclass(frozen=True, kw_only=True)
class Layers(Materials):
    """Layers from the surface down. The last is the half-space, and its thickness is 0."""

    thickness_km: Floats

    def check(self) -> None:
        """Raise `ImpossibleModelError`, naming the first layer at fault."""
        if len(self.thickness_km) == 0:
            raise ImpossibleModelError("thickness_km needs at least one row: the half-space")
        self._check_rows("thickness_km")
        self._refuse(self.thickness_km[:-1] == 0, "thickness_km", "must be positive above the half-space")

    def _row_name(self, row: int) -> str:
        return f"layer {row + 1}"

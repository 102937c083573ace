"""A spherically symmetric planet as a table over depth."""

from dataclasses import dataclass, field

import numpy as np

from seisweep_kernels.arrays import Floats
from seisweep_kernels.earth.materials import ImpossibleModelError, Materials

_LEAST_RADIUS_KM = 1e-6


@dataclass(frozen=True, kw_only=True)
class Profile(Materials):
    """Rows from the surface to the centre: values are linear between rows, and a repeated depth is a jump."""

    depth_km: Floats
    boundary_depths_km: dict[str, float] = field(default_factory=dict)

    @property
    def radius_km(self) -> float:
        return float(self.depth_km[-1])

    def check(self) -> None:
        """Raise `ImpossibleModelError`, naming the first row at fault."""
        if len(self.depth_km) < 2:
            raise ImpossibleModelError("depth_km needs at least two rows: the surface and the centre")
        self._check_rows("depth_km")
        step = np.diff(self.depth_km, prepend=0.0)
        self._refuse(self.depth_km[:1] != 0, "depth_km", "must be 0 in the first row")
        self._refuse(step < 0, "depth_km", "is less than in the row before")
        if self.radius_km < _LEAST_RADIUS_KM:
            raise ImpossibleModelError(f"depth_km must end at the planet's radius, not at {self.radius_km:g}")
        fluid = self.vs_km_s == 0
        changes = np.diff(fluid, prepend=fluid[0])
        self._refuse(changes & (step > 0), "vs_km_s", "changes between fluid and solid without a repeated depth")
        for name, depth_km in self.boundary_depths_km.items():
            if not 0 <= depth_km <= self.radius_km:
                raise ImpossibleModelError(f"boundary {name!r} at {depth_km} km lies outside the planet")

    def _row_name(self, row: int) -> str:
        return f"row {row + 1} (depth {self.depth_km[row]:g} km)"

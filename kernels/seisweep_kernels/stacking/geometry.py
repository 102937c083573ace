"""Where the sensors stand, in a plane about their centre."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seisweep_kernels.arrays import Floats
from seisweep_kernels.stacking.recordings import Channel

_WGS84_RADIUS_KM = 6378.137
_WGS84_FLATTENING = 1 / 298.257223563
_SAME_PLACE_KM = 1e-9


@dataclass(frozen=True)
class Geometry:
    positions_km: Floats  # [sensor, east or north], with a mean of zero

    @classmethod
    def of(cls, channels: Sequence[Channel]) -> "Geometry":
        if channels[0].east_km is None:
            angles_deg = np.array([[channel.latitude_deg, channel.longitude_deg] for channel in channels], float)
            positions_km = _on_tangent_plane(*np.radians(angles_deg).T)
        else:
            positions_km = np.array([[channel.east_km, channel.north_km] for channel in channels], float)
        return cls(positions_km - positions_km.mean(axis=0))

    @cached_property
    def _separations_km(self) -> Floats:
        east_km, north_km = self.positions_km.T
        return np.hypot(east_km[:, None] - east_km, north_km[:, None] - north_km)

    @property
    def aperture_km(self) -> float:
        """The largest separation; exactly 0 if the sensors stand in one place."""
        largest = float(self._separations_km.max())
        return largest if largest > _SAME_PLACE_KM else 0.0

    @property
    def radius_km(self) -> float:
        return float(np.hypot(*self.positions_km.T).max())

    @property
    def spacing_km(self) -> float:
        """The median distance to the nearest other site."""
        apart = np.where(self._separations_km > _SAME_PLACE_KM, self._separations_km, np.inf)
        return float(np.median(apart.min(axis=1)))

    @cached_property
    def strike_deg(self) -> float:
        """The azimuth of the array's long axis, from 0 to 180."""
        (east, both), (_, north) = self.positions_km.T @ self.positions_km
        return round(math.degrees(math.atan2(2 * both, north - east) / 2), 9) % 180

    @property
    def width_km(self) -> float:
        """The extent across the long axis."""
        return float(np.ptp(self.positions_km @ slowness_vectors(1.0, self.strike_deg + 90)))

    def delays_s(self, slowness_s_km: Floats) -> Floats:
        """How much later than the centre each sensor is reached."""
        return -self.positions_km @ slowness_s_km + 0.0


def slowness_vectors(slowness_s_km: Floats | float, back_azimuth_deg: Floats | float) -> Floats:
    """East and north, in the last dimension. They point towards the source."""
    angle = np.radians(back_azimuth_deg)
    return np.stack([slowness_s_km * np.sin(angle), slowness_s_km * np.cos(angle)], axis=-1)


def _on_tangent_plane(latitude: Floats, longitude: Floats) -> Floats:
    """Through Earth-centred coordinates, so that neither the date line nor a pole is a special case."""
    normals = np.stack([np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)])
    eccentricity_squared = _WGS84_FLATTENING * (2 - _WGS84_FLATTENING)
    places_km = normals * _WGS84_RADIUS_KM / np.sqrt(1 - eccentricity_squared * normals[2] ** 2)
    places_km[2] *= 1 - eccentricity_squared
    x, y, z = normals.mean(axis=1)
    up, around = math.atan2(z, math.hypot(x, y)), math.atan2(y, x)
    east = [-math.sin(around), math.cos(around), 0.0]
    north = [-math.sin(up) * math.cos(around), -math.sin(up) * math.sin(around), math.cos(up)]
    return places_km.T @ np.array([east, north]).T

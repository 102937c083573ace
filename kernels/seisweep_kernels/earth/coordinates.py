"""The coordinates of a 3-D model, and the Cartesian space in which its rays are traced.

Space is the model's own x north, y east and z down if it is flat. If it is a sphere, space is centred on it, with its
first axis through 0 N 0 E and its third through the north pole.
"""

from dataclasses import dataclass

import numpy as np

from seisweep_kernels.arrays import Floats

AXES = {
    "cartesian": ("x_km", "y_km", "z_km"),
    "geographic": ("latitude_deg", "longitude_deg", "depth_km"),
    "spherical": ("colatitude_deg", "longitude_deg", "radius_km"),
}


def unit(vectors: Floats) -> Floats:
    return vectors / np.sqrt(dot(vectors, vectors))[..., None]


def dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("...i,...i->...", first, second)


def heading(takeoff_deg: Floats | float, azimuth_deg: Floats | float) -> Floats:
    """The unit vector, north-east-down, at an angle from straight down and an azimuth clockwise from north."""
    takeoff, azimuth = np.radians(takeoff_deg), np.radians(azimuth_deg)
    level = np.sin(takeoff)
    return np.stack(np.broadcast_arrays(level * np.cos(azimuth), level * np.sin(azimuth), np.cos(takeoff)), axis=-1)


def angles_of(vectors: Floats) -> tuple[Floats, Floats]:
    """The inverse of `heading`."""
    north, east, down = np.moveaxis(vectors, -1, 0)
    azimuth_deg = np.degrees(np.arctan2(east, north))
    azimuth_deg = np.where(azimuth_deg < -1e-9, azimuth_deg + 360, np.abs(azimuth_deg))
    return np.degrees(np.arctan2(np.hypot(north, east), down)), azimuth_deg


@dataclass(frozen=True)
class Frame:
    """On a sphere, cartesian points are those of a map: x and y run along the surface from 0 N 0 E, and z is depth."""

    coordinates: str
    radius_km: float
    central_longitude_deg: float  # longitudes are within 180 degrees of it

    @property
    def is_flat(self) -> bool:
        return self.coordinates == "cartesian"

    def to_space(self, points: Floats, coordinates: str | None = None) -> Floats:
        """From the model's coordinates, or from others."""
        points, coordinates = np.asarray(points, np.float64), coordinates or self.coordinates
        if self.is_flat:
            return points
        first, second, third = np.moveaxis(points, -1, 0)
        if coordinates == "cartesian":
            arc = np.hypot(first, second) / self.radius_km
            across = np.sinc(arc / np.pi) / self.radius_km
            outward = np.stack([np.cos(arc), second * across, first * across], axis=-1)
        else:
            outward = heading(first if coordinates == "spherical" else 90 - first, second)
        return outward * (third if coordinates == "spherical" else self.radius_km - third)[..., None]

    def from_space(self, places: Floats, coordinates: str | None = None) -> Floats:
        coordinates = coordinates or self.coordinates
        if self.is_flat:
            return places
        first, second, third = np.moveaxis(places, -1, 0)
        radius_km = np.linalg.norm(places, axis=-1)
        if coordinates == "cartesian":
            arc_km, azimuth = self.radius_km * np.arctan2(np.hypot(second, third), first), np.arctan2(second, third)
            return np.stack([arc_km * np.cos(azimuth), arc_km * np.sin(azimuth), self.radius_km - radius_km], axis=-1)
        colatitude_deg, longitude_deg = angles_of(places)
        longitude_deg -= 360 * np.round((longitude_deg - self.central_longitude_deg) / 360)
        if coordinates == "spherical":
            return np.stack([colatitude_deg, longitude_deg, radius_km], axis=-1)
        return np.stack([90 - colatitude_deg, longitude_deg, self.radius_km - radius_km], axis=-1)

    def local_axes(self, places: Floats) -> Floats:
        """North, east and down at each place, as the rows of a matrix."""
        if self.is_flat:
            return np.broadcast_to(np.eye(3), (*places.shape[:-1], 3, 3))
        colatitude_deg, longitude_deg = angles_of(places)
        north, east = heading(colatitude_deg - 90, longitude_deg), heading(90.0, longitude_deg + 90)
        return np.stack([north, east, -heading(colatitude_deg, longitude_deg)], axis=-2)

    def to_local(self, places: Floats, vectors: Floats) -> Floats:
        """Vectors in space as north, east and down."""
        return vectors if self.is_flat else np.einsum("...ij,...j->...i", self.local_axes(places), vectors)

    def offset(self, origin: Floats, distances_km: Floats, azimuths_deg: Floats, depth_km: float) -> Floats:
        """Places at distances along the surface from a place."""
        away = heading(90.0, azimuths_deg) @ self.local_axes(origin)
        if self.is_flat:
            return (origin + distances_km[:, None] * away) * [1, 1, 0] + [0, 0, depth_km]
        arc = distances_km[:, None] / self.radius_km
        return (self.radius_km - depth_km) * (np.cos(arc) * -self.local_axes(origin)[2] + np.sin(arc) * away)

    def onward(self, origin: Floats, distances_km: Floats, azimuths_deg: Floats) -> Floats:
        """The level directions, away from a place, at distances along the surface from it."""
        axes = self.local_axes(origin)
        arc = distances_km[:, None] * (0 if self.is_flat else 1 / self.radius_km)
        return np.cos(arc) * (heading(90.0, azimuths_deg) @ axes) + np.sin(arc) * axes[2]

    def turned(self, origin: Floats, vectors: Floats, angles: Floats) -> Floats:
        """Clockwise about the vertical at a place, by radians."""
        down, cos, sin = self.local_axes(origin)[2], np.cos(angles)[:, None], np.sin(angles)[:, None]
        return cos * vectors + sin * np.cross(down, vectors) + (1 - cos) * np.outer(vectors @ down, down)

    def bearings(self, origin: Floats, places: Floats) -> tuple[Floats, Floats]:
        """The distances along the surface and the azimuths of places."""
        axes = self.local_axes(origin)
        local = (places - origin if self.is_flat else places) @ axes.T
        angle_deg, azimuth_deg = angles_of(local)
        if self.is_flat:
            return np.hypot(local[:, 0], local[:, 1]), azimuth_deg
        return self.radius_km * np.radians(180 - angle_deg), azimuth_deg

    def describe(self, place: Floats) -> str:
        values = np.round(self.from_space(place), 9) + 0.0
        return ", ".join(f"{name} = {value:.6g}" for name, value in zip(AXES[self.coordinates], values, strict=True))

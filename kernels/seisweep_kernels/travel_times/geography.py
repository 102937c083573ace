"""Great circles on a sphere."""

import math

import numpy as np

from seisweep_kernels.arrays import Floats


def folded(travelled_rad: Floats) -> Floats:
    """The distance, from 0 to pi, at which a way of any length ends."""
    return np.abs(travelled_rad - 2 * math.pi * np.rint(travelled_rad / (2 * math.pi)))


def great_circles(
    latitude_deg: float, longitude_deg: float, latitudes_deg: Floats, longitudes_deg: Floats
) -> tuple[Floats, Floats, Floats]:
    """Distance, azimuth and back azimuth in degrees, from one place to many."""
    start, end, east = math.radians(latitude_deg), np.radians(latitudes_deg), np.radians(longitudes_deg - longitude_deg)

    def heading(here: Floats | float, there: Floats | float, east: Floats) -> tuple[Floats, Floats]:
        northward = np.cos(here) * np.sin(there) - np.sin(here) * np.cos(there) * np.cos(east)
        return np.cos(there) * np.sin(east), northward

    ahead, back = heading(start, end, east), heading(end, start, -east)
    cosine = np.sin(start) * np.sin(end) + np.cos(start) * np.cos(end) * np.cos(east)
    distance = np.arctan2(np.hypot(*ahead), cosine)
    return np.degrees(distance), np.degrees(np.arctan2(*ahead)) % 360, np.degrees(np.arctan2(*back)) % 360


def along_great_circle(
    latitude_deg: float, longitude_deg: float, azimuth_deg: Floats, distance_deg: Floats
) -> tuple[Floats, Floats]:
    """The latitudes, and longitudes from -180 to 180, that are reached from one place."""
    start, azimuth, distance = math.radians(latitude_deg), np.radians(azimuth_deg), np.radians(distance_deg)
    up, north, east = np.cos(distance), np.sin(distance) * np.cos(azimuth), np.sin(distance) * np.sin(azimuth)
    polar, outward = up * np.sin(start) + north * np.cos(start), up * np.cos(start) - north * np.sin(start)
    longitudes_deg = longitude_deg + np.degrees(np.arctan2(east, outward))
    return np.degrees(np.arctan2(polar, np.hypot(outward, east))), (longitudes_deg + 180) % 360 - 180

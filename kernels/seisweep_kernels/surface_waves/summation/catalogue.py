"""Every mode below a frequency, with its motion at two depths."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from seisweep_kernels.arrays import Flags, Floats, Integers
from seisweep_kernels.earth.materials import MATERIAL_COLUMNS
from seisweep_kernels.earth.profile import Profile
from seisweep_kernels.surface_waves.sphere.energy import DV, SYMBOLS, U, V
from seisweep_kernels.surface_waves.sphere.planet import Family
from seisweep_kernels.surface_waves.sphere.solver import GRAVITATIONAL_CONSTANT, Absence, Gravity, Solver


class Catalogue(NamedTuple):
    """Modes by rising order. Fields are the symbols of `energy`, with V a displacement in a fluid too."""

    toroidal: bool
    order: Integers
    omega_rad_s: Floats
    loss: Floats  # 1/Q
    at_source: Floats  # [mode, symbol], for a kinetic integral of 1 g/cm3 km3
    at_receivers: Floats
    left_out: frozenset[Absence]


def modes_per_hz_squared(profile: Profile) -> float:
    """Weyl's estimate of the number of modes below a frequency, over its square."""
    shear = np.divide(2, profile.vs_km_s**2, out=np.zeros(len(profile.vs_km_s)), where=profile.vs_km_s > 0)
    radius_km = profile.radius_km - profile.depth_km
    return math.pi**2 * float(np.trapezoid(radius_km * (shear + profile.vp_km_s**-2), profile.depth_km))


def row_above(profile: Profile, depth_km: float) -> int:
    """The upper row of the interval that holds a depth; on a jump, of the interval below it."""
    return int(np.searchsorted(profile.depth_km, depth_km, side="right")) - 1


def catalogues(
    profile: Profile, source_km: float, receivers_km: float, highest_rad_s: float, elastic: bool, tolerance: float
) -> list[Catalogue]:
    """Radial, spheroidal and, if source and receivers lie in one solid shell, toroidal modes. Depths are in km."""
    rows = [row_above(profile, depth_km) for depth_km in (source_km, receivers_km)]
    radii_km = profile.radius_km - np.array([source_km, receivers_km])
    fluid = profile.vs_km_s == 0
    planets = {Family.RADIAL: profile, Family.SPHEROIDAL: profile}
    if not fluid[min(rows) : max(rows) + 1].any():
        planets[Family.TOROIDAL] = _stripped(profile, 1 + int(np.flatnonzero(fluid[: min(rows)]).max(initial=-1)))
    return [
        _catalogue(planet, family, radii_km, fluid[rows], highest_rad_s, elastic, tolerance)
        for family, planet in planets.items()
    ]


def _stripped(profile: Profile, first_row: int) -> Profile:
    """The planet below a row."""
    columns = {name: getattr(profile, name)[first_row:] for name in MATERIAL_COLUMNS}
    depth_km = profile.depth_km[first_row:] - profile.depth_km[first_row]
    return dataclasses.replace(profile, depth_km=depth_km, boundary_depths_km={}, **columns)


def _catalogue(
    profile: Profile,
    family: Family,
    radii_km: Floats,
    in_fluid: Flags,
    highest_rad_s: float,
    elastic: bool,
    tolerance: float,
) -> Catalogue:
    radii_km = _on_rows(profile, radii_km)
    falling = np.argsort(-radii_km)
    solver = Solver(
        profile,
        family,
        gravity=Gravity.FULL,
        gravitational_constant=GRAVITATIONAL_CONSTANT,
        elastic=elastic,
        tolerance=tolerance,
        probe_radii_km=radii_km[falling],
    )
    if family is Family.RADIAL:
        first, counts = 0, solver.count_below(np.array([highest_rad_s]), np.zeros(1))
    else:
        first, counts = 1, np.concatenate(list(solver.counts_by_order(highest_rad_s)))
    number, place = np.nonzero(np.arange(counts.max())[:, None] < counts)
    modes = solver.at_orders(number, (first + place).astype(np.float64))
    left_out = set(modes.absence[~modes.found]) - {Absence.RIGID_MOTION}
    if counts.min() < 0:
        left_out.add(Absence.TOO_SHORT)

    order, omega = modes.order[modes.found], modes.omega_rad_s[modes.found]
    loss, fields = np.nan_to_num(1 / modes.q[modes.found]), modes.fields[modes.found][:, falling]
    for probe in np.flatnonzero(in_fluid):
        fields[:, probe, V] *= np.sqrt(order * (order + 1)) / (radii_km[probe] * omega**2)
    if family is not Family.RADIAL:
        order, omega, loss = np.append(1, order), np.append(0, omega), np.append(0, loss)
        fields = np.concatenate([[_rigid_motion(profile, family, radii_km)], fields])
    rank = np.argsort(order, kind="stable")
    toroidal, (source, receivers) = family is Family.TOROIDAL, fields[rank].transpose(1, 0, 2)
    return Catalogue(toroidal, order[rank].astype(int), omega[rank], loss[rank], source, receivers, frozenset(left_out))


def _on_rows(profile: Profile, radii_km: Floats) -> Floats:
    """Rounding must not lift a point on a jump into the material above it."""
    rows_km = profile.radius_km - profile.depth_km
    nearest = rows_km[np.abs(rows_km - radii_km[:, None]).argmin(axis=1)]
    return np.where(np.abs(nearest - radii_km) < 1e-13 * profile.radius_km, nearest, radii_km)


def _rigid_motion(profile: Profile, family: Family, radii_km: Floats) -> Floats:
    """The planet's translation or the outer shell's rotation, which a force sets off."""
    toroidal, fields = family is Family.TOROIDAL, np.zeros((len(radii_km), SYMBOLS))
    rows = int(np.argmax(np.append(profile.vs_km_s, 0) == 0)) if toroidal else len(profile.depth_km)
    depth_km, density = profile.depth_km[:rows], profile.density_g_cm3[:rows]
    points, weights = np.polynomial.legendre.leggauss(3)
    shares, thickness_km = (1 + points[:, None]) / 2, np.diff(depth_km)
    radius_km = profile.radius_km - depth_km[:-1] - shares * thickness_km
    mass = weights[:, None] / 2 * thickness_km * (density[:-1] + shares * np.diff(density)) * radius_km**2
    if toroidal:
        fields[:, V], fields[:, DV] = radii_km, 1.0
        return fields / math.sqrt((mass * radius_km**2).sum())
    fields[:, U], fields[:, V] = 1.0, math.sqrt(2)
    return fields / math.sqrt(3 * mass.sum())

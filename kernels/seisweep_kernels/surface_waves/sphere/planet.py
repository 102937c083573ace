"""A profile prepared for one family of modes: knots from the bottom up, with gravity and bounds on wave speeds."""

import enum
import math
from typing import NamedTuple

import numpy as np

from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.compilation import inline_kernel
from seisweep_kernels.earth.profile import Profile

# Columns of `Planet.knots`. The first nine are linear in radius from one knot to the next.
RADIUS, VPV, VPH, VSV, VSH, DENSITY, ETA, QP, QS = range(9)
SLOWEST = 9  # the slowest body wave of this family, km/s
MASS = 10  # the integral of density * r^2 from the centre
REACH = 11  # the largest radius / speed of any wave at or below this knot, s
THIN_ORDER = 12  # up to this angular order, a shell at or below this knot is thin enough to guide slow waves

# Gravity times thickness over vp vs, summed over the solid, is 0.4 in the Earth; beyond this the solid overturns.
_LARGEST_SAG = 6.0
_THINNEST_LAYER = 2e-10  # of the radius; a thinner one would cost more in rounding than it changes
_THIN_SHELL_RADIANS = 6.0
_CONTACT_REACH = 0.2  # of its radius
_SOLID_CONTACT_MARGIN = 0.85  # a wave bound to a welded contact is faster than this times the slower vs
_FLUID_CONTACT_MARGIN = 0.9  # allows for curvature and gravity in the speed of a Scholte wave


class Family(enum.Enum):
    SPHEROIDAL = "spheroidal"
    TOROIDAL = "toroidal"
    RADIAL = "radial"


class Planet(NamedTuple):
    knots: Floats
    shell_ends: Integers  # one past the last knot of each wholly fluid or wholly solid shell
    radius_km: float
    poisson_factor: float  # 4 pi G for densities in g/cm3, 1/s2; 0 without gravity
    largest_loss: float  # the largest 1/Q; 0 if elastic
    reference_frequency_rad_s: float
    spheroidal: bool
    toroidal: bool
    wholly_fluid: bool


def prepare(profile: Profile, family: Family, gravitational_constant: float, elastic: bool) -> Planet:
    """Toroidal modes are those of the outermost solid shell, so for them the profile must have a solid."""
    p = profile
    knots = np.zeros((len(p.depth_km), THIN_ORDER + 1))
    columns = (p.radius_km - p.depth_km, p.vp_km_s, p.vph_km_s, p.vs_km_s, p.vsh_km_s, p.density_g_cm3, p.eta)
    knots[::-1, :QP] = np.column_stack(columns)
    if not elastic:
        knots[::-1, QP], knots[::-1, QS] = p.qp, np.where(p.vs_km_s > 0, p.qs, 0.0)
    knots = _without_slivers(knots)
    knots[1:, MASS] = np.cumsum(shell_mass.py_func(*knots[:-1].T[[RADIUS, DENSITY]], *knots[1:].T[[RADIUS, DENSITY]]))  # type: ignore[attr-defined]
    fluid = knots[:, VSV] == 0
    ends = np.append(np.flatnonzero(np.diff(fluid)) + 1, len(knots))
    if family is Family.TOROIDAL:
        shell = len(ends) - 1 - int(fluid[-1])
        knots = knots[ends[shell - 1] if shell else 0 : ends[shell]]
        ends = np.array([len(knots)])
    knots[:, SLOWEST] = _slowest_speed(knots, family)
    knots[:, REACH] = knots[:, RADIUS] / knots[:, SLOWEST]
    if family is Family.SPHEROIDAL:
        _allow_for_guided_waves(knots, ends)
    knots[:, REACH:] = np.maximum.accumulate(knots[:, REACH:])
    quality = knots[:, QP : QS + 1]
    return Planet(
        knots,
        ends,
        p.radius_km,
        4e3 * math.pi * gravitational_constant,
        float(1 / quality[quality > 0].min(initial=np.inf)),
        2 * math.pi / p.reference_period_s,
        family is Family.SPHEROIDAL,
        family is Family.TOROIDAL,
        bool(fluid.all()),
    )


def _without_slivers(knots: Floats) -> Floats:
    """Close up intervals too thin to matter, and drop the knots that then bound no interval."""
    radius = knots[:, RADIUS]
    thick = np.diff(radius) > _THINNEST_LAYER * radius[-1]
    starts, ends = np.append(thick, False), np.append(False, thick)
    knots[:, RADIUS] = np.maximum.accumulate(np.where(ends, radius, 0.0))
    return knots[starts | ends]


@inline_kernel
def shell_mass(inner_km: float, inner_density: float, outer_km: float, outer_density: float) -> float:
    """The integral of density * r^2 for a density that is linear in radius; Simpson's rule is exact for it."""
    middle = 0.5 * (inner_density + outer_density) * (inner_km + outer_km) ** 2
    return (outer_km - inner_km) * (inner_density * inner_km**2 + middle + outer_density * outer_km**2) / 6


@inline_kernel
def gravity_at(planet: Planet, knot: int, radius_km: float, density: float) -> float:
    """In km/s2, at a point above a knot."""
    knots = planet.knots
    mass = knots[knot, MASS] + shell_mass(knots[knot, RADIUS], knots[knot, DENSITY], radius_km, density)
    return planet.poisson_factor * mass / (radius_km * radius_km)


@inline_kernel
def interpolate(knots: Floats, knot: int, column: int, share: float) -> float:
    return knots[knot, column] + share * (knots[knot + 1, column] - knots[knot, column])


@inline_kernel
def loss(knots: Floats, knot: int, column: int, share: float) -> float:
    """1/Q inside an interval. Q is linear, unless an end has no loss: then 1/Q is."""
    lower, upper = knots[knot, column], knots[knot + 1, column]
    if lower > 0 and upper > 0:
        return 1 / (lower + share * (upper - lower))
    if lower > 0:
        return (1 - share) / lower
    return share / upper if upper > 0 else 0.0


def _slowest_speed(knots: Floats, family: Family) -> Floats:
    vpv, vph, vsv, vsh, eta = knots.T[[VPV, VPH, VSV, VSH, ETA]]
    if family is Family.RADIAL:
        return vpv
    if family is Family.TOROIDAL:
        return np.minimum(vsv, vsh)
    coupling = eta * (vph**2 - 2 * vsv**2) + vsv**2
    oblique_squared = 0.5 * (0.5 * (vph**2 + vpv**2) + vsv**2 - np.hypot(0.5 * (vph**2 - vpv**2), coupling))
    return np.where(vsv == 0, vpv, np.minimum(vsv, np.sqrt(np.abs(oblique_squared))))


def _allow_for_guided_waves(knots: Floats, shell_ends: Integers) -> None:
    """Contacts and thin shells carry waves slower than any body wave; the mesh must reach them to count them."""
    radius = knots[:, RADIUS]
    upper = np.flatnonzero(np.diff(radius) == 0) + 1
    slower = np.minimum(knots[upper, SLOWEST], knots[upper - 1, SLOWEST])
    knots[upper, REACH] = radius[upper] / (_SOLID_CONTACT_MARGIN * slower)
    for start, first, end in zip([0, *shell_ends], shell_ends, shell_ends[1:], strict=False):
        # A contact's wave feels the softest rock near it; waves that feel more are as long as those of a thin shell.
        near = _CONTACT_REACH * radius[first]
        lowest = max(int(np.searchsorted(radius, radius[first] - near)) - 1, start)
        highest = min(int(np.searchsorted(radius, radius[first] + near)) + 1, end)
        fluid, solid = sorted((knots[lowest:first], knots[first:highest]), key=lambda side: side[0, VSV])
        fluid_vp, vp, vs = float(fluid[:, VPV].min()), float(solid[:, VPV].min()), float(solid[:, SLOWEST].min())
        speed = _scholte_speed(fluid_vp, vp, vs, float(fluid[:, DENSITY].max() / solid[:, DENSITY].min()))
        knots[first, REACH] = radius[first] / (_FLUID_CONTACT_MARGIN * speed)
        thickness = min(radius[end - 1] - radius[first], 2 * near * radius[end - 1] / radius[first])
        knots[first, THIN_ORDER] = _THIN_SHELL_RADIANS * radius[end - 1] / thickness


def _scholte_speed(fluid_vp: float, vp: float, vs: float, density_ratio: float) -> float:
    """A lower bound, within 0.1% of the slower body wave, on the speed of the wave along a flat contact."""
    slow, fast = 0.0, min(fluid_vp, vs)
    for _ in range(10):
        speed = 0.5 * (slow + fast)
        shear = (speed / vs) ** 2
        p_decay, fluid_decay = math.sqrt(1 - (speed / vp) ** 2), math.sqrt(1 - (speed / fluid_vp) ** 2)
        rayleigh = (2 - shear) ** 2 - 4 * p_decay * math.sqrt(1 - shear)
        if rayleigh + density_ratio * shear**2 * p_decay / fluid_decay < 0:
            slow = speed
        else:
            fast = speed
    return slow or 0.5 * fast


def solid_shell_count(planet: Planet) -> int:
    return int((planet.knots[planet.shell_ends - 1, VSV] > 0).sum())


def undertone_bound_rad_s(planet: Planet, order: Floats) -> Floats:
    """A frequency above that of every internal gravity wave of the fluid shells, at each angular order."""
    lower, upper = planet.knots[:-1], planet.knots[1:]
    fluid = (lower[:, VSV] == 0) & (upper[:, RADIUS] > lower[:, RADIUS])
    middle, change = 0.5 * (lower + upper)[fluid], (upper - lower)[fluid]
    radius, thickness = middle[:, RADIUS], change[:, RADIUS]
    mass = lower[fluid, MASS] + shell_mass.py_func(*lower[fluid].T[[RADIUS, DENSITY]], radius, middle[:, DENSITY])  # type: ignore[attr-defined]
    gravity = planet.poisson_factor * mass / radius**2
    squared = -gravity * (change[:, DENSITY] / (thickness * middle[:, DENSITY]) + gravity / middle[:, VPV] ** 2)
    buoyancy = np.sqrt(np.maximum(squared, 0.0))
    return np.minimum(buoyancy.max(initial=0.0), (order + 0.5) * (buoyancy * thickness / radius).sum() * 2 / math.pi)


def sagging_order(planet: Planet) -> float:
    """The angular order up to which gravity overwhelms a solid's rigidity; -1 in a planet that bears its weight."""
    knots = planet.knots[1:]
    solid = (knots[:, VSV] > 0) & (np.diff(planet.knots[:, RADIUS]) > 0)
    if planet.toroidal or not solid.any():
        return -1.0
    radius, vp, vs = knots[solid].T[[RADIUS, VPV, VSV]]
    gravity = planet.poisson_factor * knots[solid, MASS] / radius**2
    sag = float((gravity / (vp * vs)) @ np.diff(planet.knots[:, RADIUS])[solid])
    return 10 * float((gravity * radius / vs**2).max()) if sag > _LARGEST_SAG else -1.0

"""One mode's shape, and the derivatives of its frequency and velocities with respect to the model.

The energy is stationary in the eigenfunction, so a change of the model acts only through the energy's coefficients.
Group velocity needs those derivatives' own change along the branch. That comes from the eigenfunction's derivative
by l, carried through the same formulas as the imaginary part of a complex number.
"""

import math
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from seisweep_kernels.arrays import Floats
from seisweep_kernels.earth.isotropy import voigt_moduli
from seisweep_kernels.earth.profile import Profile
from seisweep_kernels.surface_waves.sphere import planet as columns
from seisweep_kernels.surface_waves.sphere.energy import SYMBOLS, P, U, V, cross_loss
from seisweep_kernels.surface_waves.sphere.mesh import Problem
from seisweep_kernels.surface_waves.sphere.sampling import sample_mode
from seisweep_kernels.surface_waves.sphere.workspace import ELEMENTS_USED, KINETIC, NORM, OMEGA, ORDER, SLOPE, Workspace

PROPERTIES = ("vp", "vs", "density")

_SAMPLES_PER_ELEMENT = 12
_GAUSS_POINTS, _GAUSS_WEIGHTS = legendre.leggauss(9)
# [i, j]: the share of point j's weighted value that belongs to the integral from the interval's start to point i.
_RUNNING_SHARES = (
    legendre.legval(_GAUSS_POINTS, legendre.legint(np.linalg.inv(legendre.legvander(_GAUSS_POINTS, 8)), lbnd=-1)).T
    / _GAUSS_WEIGHTS
)
_IMAGINARY_STEP = 1e-30


class Eigenfunction:
    """The mode that a solver has just found; valid until that solver is used again."""

    def __init__(self, work: Workspace, problem: Problem, profile: Profile, solid_top_km: float) -> None:
        self._work, self._problem, self._profile, self._solid_top_km = work, problem, profile, solid_top_km
        self._omega, self._order, self._slope = (float(work.trials[row, 0]) for row in (OMEGA, ORDER, SLOPE))
        elements = work.elements[: work.used[ELEMENTS_USED]]
        self._edges_km = np.append(elements["top_km"], elements["bottom_km"][-1])

    def shape(self, depths_km: Floats | None = None) -> tuple[Floats, Floats, Floats]:
        """Depth, vertical and horizontal displacement. The largest is 1, and their ratio is positive if retrograde.

        A given depth on a discontinuity is just below it. The default depths have both sides of each element's ends.
        """
        shares = np.linspace(0, 1, _SAMPLES_PER_ELEMENT + 1)
        radii = self._edges_km[:-1, None] + np.diff(self._edges_km)[:, None] * shares
        radii[:, -1] = np.nextafter(self._edges_km[1:], np.inf)
        radius_km = self._profile.radius_km
        motion = self._displacement(radii.ravel())
        [top] = self._displacement(np.array([self._solid_top_km])).T
        scale = math.copysign(1 / np.abs(motion).max(), top[int(self._problem.planet.toroidal)])
        if depths_km is not None:
            vertical, horizontal = scale * self._displacement(radius_km - depths_km) + 0.0
            return depths_km, vertical, horizontal
        radii[:, -1] = self._edges_km[1:]
        jumps = np.abs(np.diff(motion, axis=1, prepend=np.inf)).max(axis=0) * abs(scale) > 1e-6
        kept = jumps | (np.diff(radii.ravel(), prepend=np.inf) != 0)
        vertical, horizontal = scale * motion[:, kept] + 0.0
        return (radius_km - radii.ravel()[kept]).round(9), vertical, horizontal

    def frequency_kernels(self) -> dict[str, Floats]:
        """By property, the derivative of omega at fixed l with respect to each row of the profile."""
        by_rows, _ = self._energy_derivatives(0.0)
        norm = self._work.trials[NORM, 0] / self._work.trials[KINETIC, 0]
        return {name: change.real / (2 * self._omega * norm) for name, change in by_rows.items()}

    def velocity_kernels(self) -> dict[str, tuple[Floats, Floats]]:
        """By property, the derivatives of phase and of group velocity at fixed period with respect to each row.

        With transverse isotropy, the horizontal speed moves by as much as the vertical one.
        """
        by_rows, by_order = self._energy_derivatives(_IMAGINARY_STEP)
        radius_km, kernels = self._profile.radius_km, {}
        for name, change in by_rows.items():
            order_drop = change / by_order
            phase = radius_km * self._omega / (self._order + 0.5) ** 2 * order_drop.real
            kernels[name] = phase, radius_km * self._slope * order_drop.imag / _IMAGINARY_STEP
        return kernels

    def _sample(self, radii_km: Floats) -> tuple[Floats, Floats, Floats]:
        """At falling radii; each array is [column, point]."""
        fields, by_order = np.empty((2, len(radii_km), SYMBOLS))
        medium = np.empty((len(radii_km), columns.QS + 1))
        planet, system = self._problem.planet, self._problem.tabulated
        sample_mode(self._work, planet, system, np.ascontiguousarray(radii_km), fields, by_order, medium)
        return fields.T, by_order.T, medium.T

    def _displacement(self, radii_km: Floats) -> Floats:
        radii_km = np.maximum(radii_km, 1e-6 * self._edges_km[-2] * (self._edges_km[-1] == 0))  # clear of the centre
        fields, _, medium = self._sample(radii_km)
        if not self._problem.planet.spheroidal:
            return np.array([fields[U], fields[V]])
        k = math.sqrt(self._order * (self._order + 1))
        flow = np.divide(k * fields[V], radii_km * self._omega**2, out=np.zeros_like(radii_km), where=fields[V] != 0)
        return np.array([fields[U], -np.where(medium[columns.VSV] == 0, flow, fields[V])])

    def _energy_derivatives(self, step: float) -> tuple[dict[str, Any], Any]:
        """The energy's derivatives by each row's properties, and by l, an imaginary `step` along the branch."""
        profile, planet = self._profile, self._problem.planet
        row_radii = profile.radius_km - profile.depth_km
        edges = np.unique(np.concatenate([row_radii, self._edges_km]))[::-1]
        half = -0.5 * np.diff(edges)[:, None]
        r, weight = (edges[:-1, None] - half * (1 + _GAUSS_POINTS)).ravel(), (half * _GAUSS_WEIGHTS).ravel()

        fields, fields_by_order, medium = self._sample(np.append(profile.radius_km, r))
        fields = fields + 1j * step * fields_by_order if step else fields
        surface_potential = fields[P, 0]
        u, du, p, dp, v, dv = fields[:, 1:]
        gravity, vpv, vph, vsv, vsh, density, _, p_loss, s_loss = medium[:, 1:]
        order, omega = self._order + 1j * step, self._omega + (1j * step * self._slope if step else 0)
        k = np.sqrt(order * (order + 1))
        log_frequency = 2 / math.pi * np.log(omega / planet.reference_frequency_rad_s)
        p_stiffness, s_stiffness = density * (1 + log_frequency * p_loss), density * (1 + log_frequency * s_loss)
        if planet.spheroidal:  # a fluid's V is a potential, and its pressure gives its dilatation
            fluid = vsv == 0
            dilatation = density * (gravity * u + p - v) / (p_stiffness * vpv**2)
            v = np.where(fluid, k * v / (r * omega**2), v)
            du = np.where(fluid, dilatation - (2 * u - k * v) / r, du)

        # The strain energy is linear in the squares of the four speeds and in F; these are their factors.
        areal = 0 * v if planet.toroidal else 2 * u - k * v
        shear = r * dv - v + k * u
        of_vpv, of_vph, of_vsv = p_stiffness * (r * du) ** 2, p_stiffness * areal**2, s_stiffness * shear**2
        of_vsh = s_stiffness * ((k**2 - 2) * v**2 - areal**2)
        of_cross = 2 * r * du * areal
        cross, cross_by_vp, cross_by_vs = density * _cross_modulus(medium[:, 1:], log_frequency)
        strain = of_vpv * vpv**2 + of_vph * vph**2 + of_vsv * vsv**2 + of_vsh * vsh**2 + of_cross * cross

        buoyancy = 0.0 if self._problem.drops_buoyancy else planet.poisson_factor
        of_gravity = -2 * density * r * u * areal * weight / r**2  # mass at one radius pulls on all above it
        by_density = strain / density - (omega * r) ** 2 * (u**2 + v**2) + 2 * buoyancy * density * (r * u) ** 2
        by_density += 2 * r * (r * u * dp + k * v * p - gravity * u * areal)
        by_density += planet.poisson_factor * r**2 * _running_integral(of_gravity)
        by_vp = 2 * (of_vpv * vpv + of_vph * vph) + of_cross * cross_by_vp
        by_property = by_vp, 2 * (of_vsv * vsv + of_vsh * vsh) + of_cross * cross_by_vs, by_density

        by_k = 2 * s_stiffness * (vsv**2 * shear * u + vsh**2 * k * v**2) + 2 * density * r * v * (gravity * u + p)
        if not planet.toroidal:
            by_k -= 2 * v * (cross * r * du + (p_stiffness * vph**2 - s_stiffness * vsh**2) * areal)
        by_order = (by_k @ weight) * (order + 0.5) / k if self._order else 0.0
        if planet.poisson_factor:
            by_order += (
                (2 * order + 1) * (p**2 @ weight) + profile.radius_km * surface_potential**2
            ) / planet.poisson_factor

        lower = np.clip(np.searchsorted(-row_radii, -r), 1, len(row_radii) - 1)
        with np.errstate(divide="ignore", invalid="ignore"):
            share = np.nan_to_num(
                (row_radii[lower - 1] - r) / (row_radii[lower - 1] - row_radii[lower]), posinf=0, neginf=0
            )
        by_rows = {}
        for name, change in zip(PROPERTIES, by_property, strict=True):
            by_rows[name] = np.zeros(len(row_radii), complex)
            np.add.at(by_rows[name], lower, change * weight * share)
            np.add.at(by_rows[name], lower - 1, change * weight * (1 - share))
        return by_rows, by_order


def _cross_modulus(medium: Floats, log_frequency: Any) -> Any:
    """Love's F over the density at this frequency, and its derivatives by vp and by vs."""
    _, vpv, vph, vsv, vsh, _, eta, p_loss, s_loss = medium
    p_step, s_step = 1j * _IMAGINARY_STEP * np.eye(2)[..., None]
    a, c, l, n = (vph + p_step) ** 2, (vpv + p_step) ** 2, (vsv + s_step) ** 2, (vsh + s_step) ** 2
    cross = eta * (a - 2 * l)
    lost = cross_loss.py_func(cross, *voigt_moduli(a, c, cross, l, n), p_loss, s_loss)  # type: ignore[attr-defined]
    static, lost = (np.vstack([f[0].real, f.imag / _IMAGINARY_STEP]) for f in (cross, lost))
    return static + log_frequency * lost


def _running_integral(weighted: Any) -> Any:
    """From the surface down to each Gauss point, of values that are already multiplied by their weights."""
    by_interval = weighted.reshape(-1, len(_GAUSS_POINTS))
    whole = by_interval.sum(axis=1, keepdims=True)
    return (np.cumsum(whole, axis=0) - whole + by_interval @ _RUNNING_SHARES.T).ravel()

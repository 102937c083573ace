"""The energy of a mode per unit radius, as a quadratic form. Its stationary points solve the equations of motion.

The unknowns are the vertical displacement U, the perturbation P of the gravitational potential, and V: in a solid
the horizontal displacement (of either family), in a fluid the potential `pressure / density + P`, whose horizontal
gradient drives the flow. With k^2 = l (l + 1), varying all three gives the sixth-order system of Alterman, Jarosch
and Pekeris, and every condition at a boundary.

The form is a sum of terms, each a function of radius alone times a weight that depends on the trial alone.
"""

from typing import Any

from seisweep_kernels.arrays import Floats
from seisweep_kernels.compilation import inline_kernel, kernel
from seisweep_kernels.earth.isotropy import voigt_moduli
from seisweep_kernels.lanes import Lanes, filled
from seisweep_kernels.surface_waves.sphere.planet import (
    DENSITY,
    ETA,
    QP,
    QS,
    RADIUS,
    VPH,
    VPV,
    VSH,
    VSV,
    Planet,
    gravity_at,
    interpolate,
    loss,
)

U, DU, P, DP, V, DV = range(6)  # each unknown, then its derivative with respect to radius
SYMBOLS = 6

STATIC = 0  # weight 1
COUPLING = 1  # weight k in a solid, k^2 / omega^2 in a fluid
LATERAL = 2  # weight k^2
INERTIA = 3  # weight omega^2
ANELASTIC = 4  # three terms for the change of the moduli with frequency
LOSS_SQUARED = 7  # three terms in a solid that have no weight: a mode's Q needs them
TERMS = 10

_LEAST_LAME = 0.01  # of the P modulus
_voigt_moduli = inline_kernel(voigt_moduli)


@inline_kernel
def term_weights(
    fluid: bool, mean_loss: float, k: Lanes, omega_squared: Lanes, log_frequency: Lanes
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The weights of the coupling term and the three anelastic ones.

    A modulus is its reference value times 1 + log_frequency / Q, with log_frequency = (2 / pi) ln(f / reference).
    A fluid's energy holds the inverse of its modulus, which is expanded about the element's mean 1/Q.
    """
    if fluid:
        inverse = 1.0 / (1.0 + log_frequency * mean_loss)
        ratio = filled(0.0) - log_frequency * inverse
        return k * k / omega_squared, inverse, inverse * ratio, inverse * ratio * ratio
    return k, log_frequency, log_frequency * k, log_frequency * k * k


@kernel
def cross_loss(cross: Any, p_modulus: Any, rigidity: Any, p_loss: Any, s_loss: Any) -> Any:
    """Love's modulus F over its Q, which is that of Lame's lambda in the Voigt average, as in Mineos.

    Where lambda nears 0 and has no Q, the loss is lambda's own.
    """
    lame = p_modulus - 2 * rigidity
    ratio = 1 + (cross - lame) * lame / (lame * lame + (_LEAST_LAME * p_modulus) ** 2)
    return ratio * (p_modulus * p_loss - 2 * rigidity * s_loss)


@kernel
def write_energy(
    energy: Floats, planet: Planet, knot: int, share: float, fluid: bool, mean_loss: float, drops_buoyancy: bool
) -> None:
    """Set energy[term, a, b], the factor of symbol a times symbol b, at a point `share` of the way up an interval.

    `drops_buoyancy` is for radial modes with full gravity, whose potential cancels the 4 pi G density^2 term exactly.
    """
    knots = planet.knots
    r = interpolate(knots, knot, RADIUS, share)
    density = interpolate(knots, knot, DENSITY, share)
    gravity = gravity_at(planet, knot, r, density)
    buoyancy = 0.0 if drops_buoyancy else planet.poisson_factor * (density * r) ** 2
    vpv = interpolate(knots, knot, VPV, share)
    p_loss = loss(knots, knot, QP, share)

    energy[INERTIA, U, U] = -density * r * r
    energy[STATIC, U, DP] = 2 * density * r * r
    if planet.poisson_factor > 0:
        energy[STATIC, DP, DP] = r * r / planet.poisson_factor
        energy[LATERAL, P, P] = 1 / planet.poisson_factor

    if fluid:
        compliance = density * (r / vpv) ** 2
        if planet.largest_loss > 0:
            energy[STATIC, U, U] = energy[STATIC, U, P] = energy[STATIC, U, V] = 0.0
            for power in range(3):
                _write_compression(energy, ANELASTIC + power, compliance, gravity)
                compliance *= p_loss - mean_loss
        else:
            _write_compression(energy, STATIC, compliance, gravity)
        energy[STATIC, U, U] += buoyancy
        energy[STATIC, U, DU] = 2 * density * gravity * r * r
        energy[STATIC, DU, P] = 2 * density * r * r
        energy[STATIC, DU, V] = -2 * density * r * r
        energy[STATIC, U, P] += 4 * density * r
        energy[STATIC, U, V] -= 4 * density * r
        energy[COUPLING, V, V] = density
        return

    # Love's five moduli
    eta = interpolate(knots, knot, ETA, share)
    vertical_p = density * vpv**2
    horizontal_p = density * interpolate(knots, knot, VPH, share) ** 2
    vertical_s = density * interpolate(knots, knot, VSV, share) ** 2
    horizontal_s = density * interpolate(knots, knot, VSH, share) ** 2
    cross = eta * (horizontal_p - 2 * vertical_s)
    _write_strain(energy, STATIC, planet.toroidal, r, vertical_p, horizontal_p, vertical_s, horizontal_s, cross)
    if planet.largest_loss > 0:
        s_loss = loss(knots, knot, QS, share)
        shear_share = 4 * vertical_s / (3 * vertical_p)
        p_loss_squared = (p_loss - shear_share * s_loss) ** 2 / (1 - shear_share) + shear_share * s_loss**2
        p_modulus, rigidity = _voigt_moduli(horizontal_p, vertical_p, cross, vertical_s, horizontal_s)
        for term, p, s in ((ANELASTIC, p_loss, s_loss), (LOSS_SQUARED, p_loss_squared, s_loss**2)):
            _write_strain(
                energy,
                term,
                planet.toroidal,
                r,
                p * vertical_p,
                p * horizontal_p,
                s * vertical_s,
                s * horizontal_s,
                cross_loss(cross, p_modulus, rigidity, p, s),
            )
    energy[INERTIA, V, V] = -density * r * r
    energy[STATIC, U, U] += buoyancy - 4 * density * gravity * r
    energy[COUPLING, U, V] += 2 * density * gravity * r
    energy[COUPLING, P, V] = 2 * density * r


@kernel
def _write_compression(energy: Floats, term: int, compliance: float, gravity: float) -> None:
    """-compliance * (gravity U + P - V)^2: the bracket is the radial traction over density."""
    energy[term, U, U] = -compliance * gravity * gravity
    energy[term, P, P] = energy[term, V, V] = -compliance
    energy[term, U, P] = -2 * compliance * gravity
    energy[term, U, V] = 2 * compliance * gravity
    energy[term, P, V] = 2 * compliance


@kernel
def _write_strain(
    energy: Floats,
    term: int,
    toroidal: bool,
    r: float,
    vertical_p: float,
    horizontal_p: float,
    vertical_s: float,
    horizontal_s: float,
    cross: float,
) -> None:
    """The strain energy's parts in 1, k and k^2, as three terms from `term` on."""
    areal = horizontal_p - horizontal_s
    energy[term, DU, DU] = vertical_p * r * r
    energy[term, U, DU] = 4 * cross * r
    energy[term, U, U] = 4 * areal
    energy[term, DV, DV] = vertical_s * r * r
    energy[term, V, DV] = -2 * vertical_s * r
    energy[term, V, V] = vertical_s - 2 * horizontal_s
    energy[term + COUPLING, DU, V] = -2 * cross * r
    energy[term + COUPLING, U, V] = -4 * areal - 2 * vertical_s
    energy[term + COUPLING, U, DV] = 2 * vertical_s * r
    energy[term + LATERAL, U, U] = vertical_s
    energy[term + LATERAL, V, V] = horizontal_s if toroidal else horizontal_p

"""Uniform spheres, whose modes are roots of Bessel functions. Every root is compared, in order, so a gap would show."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.special import jv

import seisweep

RADIUS, VP, VS, DENSITY = 1700.0, 7.7, 4.2, 3.3
G = 6.6743e-11


def roots(function, low, high, count=None, steps=20_000):
    x = np.linspace(low, high, steps)
    values = function(x)
    crossings = np.flatnonzero(values[:-1] * values[1:] < 0)[:count]
    return np.array([brentq(function, x[i], x[i + 1], xtol=1e-14) for i in crossings])


def bessel(l, x):
    """The spherical Bessel function of real order and x times its derivative, up to a common factor."""
    value = jv(l + 0.5, x)
    return value, l * value - x * jv(l + 1.5, x)


def lamb_columns(l, omega):
    """Vertical and horizontal displacement, and both tractions, at the surface: for the P and the S solution."""
    x, y, square = omega * RADIUS / VP, omega * RADIUS / VS, l * (l + 1)
    (p, dp), (s, ds), k = bessel(l, x), bessel(l, y), np.sqrt(square)
    return (
        (dp, k * p, (2 * square - y**2) * p - 4 * dp, 2 * (dp - p)),
        (square * s, k * (s + ds), 2 * square * (ds - s), (2 * square - 2 - y**2) * s - 2 * ds),
    )


def lamb(l, omega):
    p, s = lamb_columns(l, omega)
    return p[2] * s[3] - p[3] * s[2]


def twist(l, omega):
    value, slope = bessel(l, omega * RADIUS / VS)
    return slope - value


@pytest.fixture
def solid(uniform_sphere):
    return uniform_sphere(RADIUS, VP, VS, DENSITY)


@pytest.mark.parametrize(("kind", "equation"), [("spheroidal", lamb), ("toroidal", twist)])
@pytest.mark.parametrize("l", [2, 17, 250])
def test_the_first_hundred_overtones(client, solid, kind, equation, l):
    result = client.modes(solid, type=kind, n=range(101), l=l, gravity="none")
    exact = roots(lambda omega: equation(l, omega), 0.7 * l * VS / RADIUS, (2 * l + 400) * VS / RADIUS, 101)
    assert_allclose(2 * np.pi / result["period_s"], exact, rtol=1e-6)


@pytest.mark.parametrize(("wave", "equation"), [("rayleigh", lamb), ("love", twist)])
def test_roots_and_slopes_at_real_orders(client, solid, wave, equation):
    omega, step = 2 * np.pi / 10, 1e-5
    result = client.dispersion(solid, wave=wave, modes=range(50), periods_s=10, gravity="none")
    l = roots(lambda l: equation(l, omega), 1.2 * omega * RADIUS / VS, 2, 50)
    assert_allclose(result["phase_velocity_km_s"], RADIUS * omega / (l + 0.5), rtol=1e-6)
    by_order = (equation(l + step, omega) - equation(l - step, omega)) / step
    by_omega = (equation(l, omega + 1e-8) - equation(l, omega - 1e-8)) / 1e-8
    assert_allclose(result["group_velocity_km_s"], -RADIUS * by_order / by_omega, rtol=1e-5)


def test_ellipticity_has_the_size_and_sign_of_the_exact_motion(client, solid):
    result = client.modes(solid, n=range(12), l=[2, 40], gravity="none")
    p, s = lamb_columns(result["l"], 2 * np.pi / result["period_s"])
    vertical, horizontal = (p[i] * s[3] - s[i] * p[3] for i in (0, 1))
    assert_allclose(np.ma.filled(result["ellipticity"], np.nan), -horizontal / vertical, rtol=1e-3)
    assert result["ellipticity"][1] > 0  # the fundamental Rayleigh wave is retrograde


def test_radial_modes_with_gravity(client, solid):
    result = client.modes(solid, type="radial", n=range(40))
    x = roots(lambda x: np.sin(x) * (1 - (x * VP / VS) ** 2 / 4) - x * np.cos(x), 0.5, 130, 40)
    exact = np.sqrt((x * VP / RADIUS) ** 2 - 16e3 / 3 * np.pi * G * DENSITY)
    assert_allclose(2 * np.pi / result["period_s"], exact, rtol=1e-6)


def test_a_nearly_incompressible_fluid_has_kelvins_modes(client, uniform_sphere):
    l = np.array([2, 3, 10, 40])
    result = client.modes(uniform_sphere(300, 90, 0, 1), n=0, l=l)
    exact = np.sqrt(8e3 / 3 * np.pi * G * l * (l - 1) / (2 * l + 1))
    assert_allclose(2 * np.pi / result["period_s"], exact, rtol=1e-5)


def test_uniform_loss_is_the_q_of_every_mode(client):
    both = np.ones(2)
    model = seisweep.Model.profile(
        depth_km=[0, RADIUS], vp_km_s=VP * both, vs_km_s=VS * both, density_g_cm3=3 * both, qp=80 * both, qs=80 * both
    )
    lossy, elastic = (client.modes(model, n=range(5), l=[0, 3, 60], gravity="none", elastic=e) for e in (False, True))
    assert_allclose(np.ma.filled(lossy["q"], np.nan), 80, rtol=1e-5)
    softening = 1 + 2 * np.log(1 / lossy["period_s"]) / (np.pi * 80)
    assert_allclose(lossy["frequency_mhz"], elastic["frequency_mhz"] * np.sqrt(softening), rtol=1e-6)

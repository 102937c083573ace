import itertools

import numpy as np
import pytest
from numba import njit

from reference_data import read_table
from seisweep_kernels import coefficients
from seisweep_kernels.coefficients import SH, SV, VACUUM, Medium, P, plane_wave_coefficients

WAVES = {"P": P, "SV": SV, "SH": SH}
TOP, CRUST, MANTLE = Medium(5.2, 3.0, 2.5), Medium(6.7, 3.85, 2.95), Medium(8.1, 4.6, 3.35)
WATER, CORE = Medium(1.5, 0.0, 1.03), Medium(8.0, 0.0, 9.9)
CONTACTS = list(itertools.product([CRUST, MANTLE, WATER, CORE], [CRUST, MANTLE, WATER, CORE, VACUUM]))


@njit
def in_a_kernel(near, far, p, incident, outgoing, transmitted):
    return (
        coefficients.coefficient(near, far, p, incident, outgoing, transmitted),
        coefficients.energy_flux(far if transmitted else near, p, outgoing),
        coefficients.energy_flux(near, p, incident),
        coefficients.free_surface_motion(near, p, incident),
    )


def test_crustal_table_from_python_and_from_a_kernel():
    for row in read_table("coefficients/crust.csv"):
        near, far = (CRUST, MANTLE) if row["incident_direction"] == "down" else (MANTLE, CRUST)
        if row["interface"] == "surface":
            near, far = TOP, VACUUM
        p, through = row["ray_parameter_s_km"], bool(row["outgoing_side"] == "transmitted")
        waves = WAVES[row["incident"]], WAVES[row["outgoing"]]
        expected = pytest.approx(complex(row["real"], row["imag"]), abs=1e-8)
        assert plane_wave_coefficients(near, far, p)[through][waves] == expected
        value, flux_out, flux_in, _ = in_a_kernel(near, far, p, *waves, through)
        assert value == expected
        assert abs(value) ** 2 * flux_out / flux_in == pytest.approx(row["energy_fraction"], abs=1e-8)


def test_table_of_solid_fluid_and_free_contacts():
    for row in read_table("coefficients/contacts.csv"):
        near, far = Medium(*row.tolist()[:3]), Medium(*row.tolist()[3:6])
        p = np.sin(np.radians(row["incidence_deg"])) / near[row["incident"] != "P"]
        value = plane_wave_coefficients(near, far, p)[int(row["kind"] == "T")]
        sign = -1 if (row["kind"], row["outgoing"]) == ("R", "SV") else 1
        expected = complex(row["real"], row["imag"])
        assert sign * value[WAVES[row["incident"]], WAVES[row["outgoing"]]] == pytest.approx(expected, abs=1e-10)


def state(medium, p, wave, sign):
    """ux, uy, uz and the tractions along x, y, z of a unit wave going towards sign z."""
    speed = medium[wave != P]
    if speed == 0:
        return np.zeros(6)
    eta = np.sqrt(1 / speed**2 - p**2 + 0j)
    eta = -eta if eta.imag < 0 else eta
    u = [speed * np.array([p, 0, sign * eta]), speed * np.array([eta, 0, -sign * p]), np.array([0, 1, 0])][wave]
    slowness = np.array([p, 0, sign * eta])
    mu = medium.density_g_cm3 * medium.vs_km_s**2
    lame = medium.density_g_cm3 * medium.vp_km_s**2 - 2 * mu
    traction = mu * (u * slowness[2] + u[2] * slowness) + lame * (u @ slowness) * np.array([0, 0, 1])
    return np.concatenate([u, traction])


@pytest.mark.parametrize("loss", [1, 1 - 0.01j])
@pytest.mark.parametrize(("near", "far"), CONTACTS)
def test_boundary_conditions_hold_at_complex_slowness(near, far, loss):
    near, far = (Medium(vp * loss, vs * loss, density) for vp, vs, density in (near, far))
    random = np.random.default_rng(1)
    slownesses = random.uniform(0, 0.8, 12) + 1j * random.uniform(-0.3, 0.3, 12) * (np.arange(12) % 2)
    continuous = [0, 1, 2, 3, 4, 5] if near.vs_km_s and far.vs_km_s else [2, 3, 4, 5] if far.vp_km_s else [3, 4, 5]
    for p, reflected, transmitted in zip(slownesses, *plane_wave_coefficients(near, far, slownesses), strict=True):
        for incident, sign in itertools.product((P, SV, SH), (1, -1)):
            jump = state(near, p, incident, sign) + sum(
                reflected[incident, wave] * state(near, p, wave, -sign)
                - transmitted[incident, wave] * state(far, p, wave, sign)
                for wave in (P, SV, SH)
            )
            assert np.abs(jump[continuous]).max() < 1e-9


@pytest.mark.parametrize(("near", "far"), CONTACTS)
def test_waves_that_cannot_exist_have_no_coefficient(near, far):
    reflected, transmitted = plane_wave_coefficients(near, far, 0.1)
    in_near, in_far = (np.array([medium[0], medium[1], medium[1]]) > 0 for medium in (near, far))
    assert not reflected[~np.outer(in_near, in_near)].any()
    assert not transmitted[~np.outer(in_near, in_far)].any()


@pytest.mark.parametrize("medium", [Medium(4.0, 2.0, 2.5), Medium(2.0, 0.0, 1.0)])
def test_no_contrast_is_no_boundary_even_at_grazing_incidence(medium):
    reflected, transmitted = plane_wave_coefficients(medium, medium, [0, 0.25, 0.5, 0.7])
    assert np.abs(reflected).max() < 1e-12
    assert np.abs(transmitted - np.diag([1, medium.vs_km_s > 0, medium.vs_km_s > 0])).max() < 1e-12


def test_free_surface_motion_follows_the_closed_form():
    vp, vs, _ = TOP
    for p in (0.0, 0.1, 0.25):
        eta_p, eta_s = np.sqrt(vp**-2 - p**2 + 0j), np.sqrt(vs**-2 - p**2)
        bend = vs**-2 - 2 * p**2
        rayleigh = vs**2 * (bend**2 + 4 * p**2 * eta_p * eta_s)
        expected = {
            P: (4 * vp * p * eta_p * eta_s / rayleigh, 2 * vp * eta_p * bend / rayleigh),
            SV: (2 * vs * eta_s * bend / rayleigh, -4 * vs * p * eta_p * eta_s / rayleigh),
            SH: (2, 0),
        }
        for wave, motion in expected.items():
            assert in_a_kernel(TOP, VACUUM, p, wave, wave, False)[3] == pytest.approx(motion, abs=1e-12)
    assert in_a_kernel(WATER, VACUUM, 0.4, P, P, False)[3] == pytest.approx((0, 1.6), abs=1e-12)

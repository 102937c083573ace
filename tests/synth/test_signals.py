"""Sources, source time functions, and the step from spectra to samples."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import cumulative_trapezoid, trapezoid

from seisweep_kernels.signals import sources
from seisweep_kernels.signals.spectra import grid_for
from seisweep_kernels.signals.time_functions import Hann, Polyline, Ricker, Wavelet, triangle

PULSES = {
    "hann": Hann(0.8),
    "triangle": triangle(0.8),
    "ricker": Ricker(3),
    "wavelet 1": Wavelet(1, 0.8),
    "wavelet 4": Wavelet(4, 0.8),
    "uneven samples": Polyline([0.1, 0.15, 0.4, 0.5, 0.9], [0, 3, 1, -0.5, 0]),
    "even samples": Polyline(np.linspace(0, 1, 501), np.sin(np.linspace(0, np.pi, 501)) ** 3),
}
TIMES_S = np.linspace(0, 2, 20001)
each_pulse = pytest.mark.parametrize("pulse", PULSES.values(), ids=PULSES)


@pytest.mark.parametrize("name", PULSES)
def test_a_rate_has_unit_area_or_else_its_modulus_has(name):
    rate = PULSES[name].samples(TIMES_S)
    cancels = name in ("ricker", "wavelet 4")
    assert trapezoid(rate, TIMES_S) == pytest.approx(0 if cancels else 1, abs=1e-6)
    assert trapezoid(np.abs(rate) if cancels else rate, TIMES_S) == pytest.approx(1, abs=1e-6)


@each_pulse
def test_the_spectrum_is_the_transform_of_the_samples(pulse):
    omega = np.array([0, 1e-6, 2 * np.pi / 0.8, 3 - 0.5j, 25 - 2j])
    transform = trapezoid(pulse.samples(TIMES_S) * np.exp(-1j * np.outer(omega, TIMES_S)), TIMES_S)
    np.testing.assert_allclose(pulse.spectrum(omega), transform, atol=1e-6)


@each_pulse
@pytest.mark.parametrize("derivative", [-1, 0, 1])
def test_each_derivative_integrates_to_the_one_before(pulse, derivative):
    integral = cumulative_trapezoid(pulse.samples(TIMES_S, derivative), TIMES_S, initial=0)
    np.testing.assert_allclose(integral, pulse.samples(TIMES_S, derivative - 1), atol=1e-2 if derivative > 0 else 1e-6)


def test_the_wavelet_is_that_of_the_appendices():
    times_s, d = np.linspace(0, 2, 41), 3 * np.pi / 2
    shape, ours = np.sin(d * times_s) - 0.6 * np.sin(d * times_s / 0.6), Wavelet(3, 2).samples(times_s)
    np.testing.assert_allclose(ours / ours.max(), shape / shape.max(), atol=1e-12)


@pytest.mark.parametrize("pulse", [Hann(0.8), Ricker(3), Wavelet(4, 0.8)])
@pytest.mark.parametrize("dt_s", [0.005, 0.37])
def test_a_delayed_step_is_sampled_without_aliasing_or_wrapping(pulse, dt_s):
    times_s = dt_s * np.arange(round(6 / dt_s))
    grid = grid_for(pulse, 0, dt_s, len(times_s), 1e-4)
    arrivals = np.exp(-1.1j * grid.omega) + 0.5 * np.exp(-1j * (grid.period_s + 0.5) * grid.omega)
    np.testing.assert_allclose(grid.seismograms(arrivals, pulse, 0), pulse.samples(times_s - 1.1, -1), atol=5e-5)


@given(st.floats(0, 360), st.floats(0, 90), st.floats(-180, 180))
def test_a_double_couple_has_the_components_of_aki_and_richards(strike_deg, dip_deg, rake_deg):
    tensor = sources.double_couple(strike_deg, dip_deg, rake_deg, 1).moment_tensor_n_m
    strike, dip, rake = np.radians([strike_deg, dip_deg, rake_deg])
    along, up = np.cos(rake), np.sin(rake)
    north_east = np.sin(dip) * along * np.cos(2 * strike) + np.sin(2 * dip) * up * np.sin(2 * strike) / 2
    north_down = -np.cos(dip) * along * np.cos(strike) - np.cos(2 * dip) * up * np.sin(strike)
    np.testing.assert_allclose(tensor[[0, 0, 2], [1, 2, 2]], [north_east, north_down, np.sin(2 * dip) * up], atol=1e-12)
    np.testing.assert_allclose(np.linalg.eigvalsh(tensor), [-1, 0, 1], atol=1e-12)

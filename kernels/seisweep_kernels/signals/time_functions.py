"""Source time functions: the rate of a moment or a force, in 1/s, which is zero before time 0 and after `duration_s`.

A rate has unit area. If its lobes cancel, as a Ricker pulse's or a wavelet's do, its modulus has.
Time functions are hashable, and equal when their parameters are.
"""

import abc
import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.typing import ArrayLike, NDArray

from seisweep_kernels.arrays import Floats

Complexes = NDArray[np.complex128]

_CANCELLED = 0.01  # a net area below this share of the modulus's is taken for an attempt at zero
_WIDEST_BAND = 64.0  # in cycles per lobe


class TimeFunction(abc.ABC):
    duration_s: float

    @property
    def lobe_s(self) -> float:
        """The length of one swing of the pulse: the time that samples must resolve."""
        return self.duration_s

    @abc.abstractmethod
    def spectrum(self, omega: ArrayLike) -> Complexes:
        """The integral of rate(t) exp(-i omega t), at real or complex omega in rad/s. Laplace's s is i omega."""

    @abc.abstractmethod
    def _within(self, times_s: Floats, derivative: int) -> Floats:
        """`samples` for times from 0 to the duration."""

    def samples(self, times_s: ArrayLike, derivative: int = 0) -> Floats:
        """The rate, or a derivative of it; -1 is its integral from 0 (the moment), -2 the integral of that, and so on.

        The impulses that a corner leaves in a second derivative are not in the samples.
        """
        times = np.asarray(times_s, np.float64)
        inside = (times >= 0) & (times <= self.duration_s)
        values = np.zeros(times.shape)
        values[inside] = self._within(times[inside], derivative)
        after = times > self.duration_s
        for power in range(-derivative):
            at_end = self._within(np.array([self.duration_s]), derivative + power)[0]
            values[after] += at_end * (times[after] - self.duration_s) ** power / math.factorial(power)
        return values

    def band_hz(self, tolerance: float, derivative: float = 0) -> float:
        """The frequency above which lies the share `tolerance` of the L2 norm of the rate, or of a derivative of it.

        It is at most 64 cycles a lobe, which is about what a spectrum that never dies away gets.
        """
        frequencies_hz, shares = _shares_above(self, derivative)
        return float(frequencies_hz[shares > tolerance][-1])

    def share_above(self, frequency_hz: float, derivative: float = 0) -> float:
        """The inverse of `band_hz`."""
        return float(np.interp(frequency_hz, *_shares_above(self, derivative)))


def _shares_above(function: TimeFunction, derivative: float) -> tuple[Floats, Floats]:
    frequencies_hz, power = _power_spectrum(function)
    above = np.cumsum((power * frequencies_hz ** (2 * derivative))[::-1])[::-1]
    return frequencies_hz, np.sqrt(above / above[0])


@functools.lru_cache(maxsize=16)
def _power_spectrum(function: TimeFunction) -> tuple[Floats, Floats]:
    count = min(round(8 * _WIDEST_BAND * function.duration_s / function.lobe_s), 8192)
    frequencies_hz = (np.arange(count) + 0.5) * _WIDEST_BAND / function.lobe_s / count
    return frequencies_hz, np.abs(function.spectrum(2 * np.pi * frequencies_hz)) ** 2


def _box_spectrum(omega: ArrayLike, length_s: Any) -> Complexes:
    """Of a box of unit area that starts at time 0."""
    exponent = -1j * np.asarray(omega, np.complex128) * length_s
    return np.divide(np.expm1(exponent), exponent, out=np.ones_like(exponent), where=exponent != 0)


class _Smooth(TimeFunction):
    """A pulse that one polynomial matches to rounding error, which then gives its integrals and derivatives."""

    @abc.abstractmethod
    def _rate(self, times_s: Floats) -> Floats: ...

    def _within(self, times_s: Floats, derivative: int) -> Floats:
        return _polynomial(self, derivative)(times_s) if derivative else self._rate(times_s)


@functools.lru_cache(maxsize=64)
def _polynomial(pulse: _Smooth, derivative: int) -> Any:
    degree = 24 + 12 * round(pulse.duration_s / pulse.lobe_s)
    rate = Chebyshev.interpolate(pulse._rate, degree, [0, pulse.duration_s])
    rate = rate.trim(1e-14 * np.abs(rate.coef).max())
    return rate.deriv(derivative) if derivative > 0 else rate.integ(-derivative, lbnd=0)


@dataclass(frozen=True)
class Hann(_Smooth):
    duration_s: float

    def _rate(self, times_s: Floats) -> Floats:
        return 2 / self.duration_s * np.sin(np.pi * times_s / self.duration_s) ** 2

    def spectrum(self, omega: ArrayLike) -> Complexes:
        turn = 2 * np.pi / self.duration_s
        low, middle, high = (_box_spectrum(np.add(omega, shift), self.duration_s) for shift in (-turn, 0, turn))
        return middle - (low + high) / 2


@dataclass(frozen=True)
class Wavelet(_Smooth):
    """sin(d t) - sin(m d t) / m, with d = order pi / duration and m = (order + 2) / order: `order` lobes."""

    order: int
    duration_s: float

    @property
    def lobe_s(self) -> float:
        return self.duration_s / self.order

    @functools.cached_property
    def _sines(self) -> list[tuple[float, float]]:
        """The amplitude and angular frequency of each."""
        slow, fast = (np.pi * lobes / self.duration_s for lobes in (self.order, self.order + 2))
        times_s = np.linspace(0, self.duration_s, 4096 * self.order + 1)
        area = np.abs(np.diff(np.cos(slow * times_s) / slow - np.cos(fast * times_s) * slow / fast**2)).sum()
        return [(1 / area, slow), (-slow / fast / area, fast)]

    def _rate(self, times_s: Floats) -> Floats:
        return np.sum([amplitude * np.sin(turn * times_s) for amplitude, turn in self._sines], axis=0)

    def spectrum(self, omega: ArrayLike) -> Complexes:
        terms = [
            sign * amplitude * _box_spectrum(np.subtract(omega, sign * turn), self.duration_s)
            for amplitude, turn in self._sines
            for sign in (1, -1)
        ]
        return np.sum(terms, axis=0) * self.duration_s / 2j


class Ricker(_Smooth):
    """Centred on 1.5 / frequency, so that it starts and ends at 1e-8 of its peak."""

    def __init__(self, frequency_hz: float) -> None:
        self.frequency_hz, self.duration_s = frequency_hz, 3 / frequency_hz
        self._peak = np.pi * frequency_hz * math.sqrt(math.e / 8)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ricker) and other.frequency_hz == self.frequency_hz

    def __hash__(self) -> int:
        return hash(self.frequency_hz)

    @property
    def lobe_s(self) -> float:
        return 0.75 / self.frequency_hz

    def _rate(self, times_s: Floats) -> Floats:
        square = (np.pi * (self.frequency_hz * times_s - 1.5)) ** 2
        return self._peak * (1 - 2 * square) * np.exp(-square)

    def spectrum(self, omega: ArrayLike) -> Complexes:
        ratio = np.asarray(omega, np.complex128) / (2 * np.pi * self.frequency_hz)
        return (
            2 * self._peak / (math.sqrt(np.pi) * self.frequency_hz) * ratio**2 * np.exp(-ratio * (ratio + 3j * np.pi))
        )


class Polyline(TimeFunction):
    """Linear between samples at rising times, and zero outside them."""

    def __init__(self, times_s: ArrayLike, rates: ArrayLike) -> None:
        times, values = np.asarray(times_s, np.float64), np.asarray(rates, np.float64)
        values = values / np.abs(values).max()
        before, after, steps = values[:-1], values[1:], np.diff(times)
        heights = np.abs(before) + np.abs(after)
        crossing = np.minimum(before * after, 0)
        modulus = (steps * (heights / 2 + crossing / np.where(crossing < 0, heights, 1))).sum()
        area = (steps * (before + after) / 2).sum()
        self._times_s, self._rates = times, values / (abs(area) if abs(area) > _CANCELLED * modulus else modulus)
        self.duration_s = float(times[-1])
        # A triangle's is its base.
        self._lobe_s = float(4 * modulus / (np.abs(after - before).sum() + abs(values[0]) + abs(values[-1])))
        self._key = (self._times_s.tobytes(), self._rates.tobytes())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polyline) and other._key == self._key

    def __hash__(self) -> int:
        return hash(self._key)

    @property
    def lobe_s(self) -> float:
        return self._lobe_s

    def _within(self, times_s: Floats, derivative: int) -> Floats:
        from scipy.interpolate import PPoly

        line = PPoly([np.diff(self._rates) / np.diff(self._times_s), self._rates[:-1]], self._times_s)
        return np.where(times_s < self._times_s[0], 0.0, line.derivative(derivative)(times_s))

    def spectrum(self, omega: ArrayLike) -> Complexes:
        omega = np.asarray(omega, np.complex128)
        total = np.zeros_like(omega)
        pieces = zip(self._times_s, np.diff(self._times_s), self._rates, np.diff(self._rates), strict=False)
        last_step = 0.0
        for start, step, rate, rise in pieces:
            if abs(step - last_step) > 1e-10 * step:  # even steps share all their exponentials
                last_step, x, box = step, -1j * omega * step, _box_spectrum(omega, step)
                delay, onward = step * np.exp(-1j * omega * start), np.exp(x)
                small = np.abs(x) < 1e-3
                series = 1 / 2 + x * (1 / 3 + x * (1 / 8 + x / 30))
                ramp = np.where(small, series, (onward - box) / np.where(small, 1, x))
            total += delay * (rate * box + rise * ramp)
            delay = delay * onward
        return total


def triangle(duration_s: float) -> Polyline:
    return Polyline([0, duration_s / 2, duration_s], [0, 1, 0])

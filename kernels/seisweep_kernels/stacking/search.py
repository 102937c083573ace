"""The search for the strongest beams: a grid as fine as the array resolves, then a climb from its best maxima."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage, optimize

from seisweep_kernels.arrays import Floats
from seisweep_kernels.stacking.beams import Beamformer
from seisweep_kernels.stacking.geometry import Geometry, slowness_vectors

SPARE_CLIMBS = 4
MOST_STEPS_IN_A_CLIMB = 150
_STEPS_IN_A_LOBE = 4
_LEAST_STEPS = 20


@dataclass(frozen=True)
class Grid:
    """Every slowness with every back-azimuth. Along an axis that is free, a peak may lie between the values."""

    slownesses_s_km: Floats  # rising
    back_azimuths_deg: Floats  # rising
    step_s_km: float  # what the array resolves
    free_slowness: bool
    free_azimuth: bool
    along_line: bool

    @property
    def vectors(self) -> Floats:
        return slowness_vectors(self.slownesses_s_km[:, None], self.back_azimuths_deg).reshape(-1, 2)


@dataclass(frozen=True)
class Peak:
    slowness_s_km: float
    back_azimuth_deg: float
    power: float
    merit: float = 0.0  # the power, less the share of it that delays draw from outside the window

    @property
    def vector(self) -> Floats:
        return slowness_vectors(self.slowness_s_km, self.back_azimuth_deg)


def default_max_slowness(geometry: Geometry, frequency_hz: float, recorded_s: float) -> float:
    """Up to 1.5 periods between neighbours, but no wave too slow to cross the array while it records."""
    if not geometry.aperture_km:
        return 0.0
    return min(max(0.5, 1.5 / (frequency_hz * geometry.spacing_km)), 20.0, recorded_s / geometry.aperture_km)


def resolved_step(geometry: Geometry, frequency_hz: float, max_slowness_s_km: float) -> float:
    """The main lobe reaches about one period over the aperture from its peak."""
    steps = max(_LEAST_STEPS, _STEPS_IN_A_LOBE * frequency_hz * geometry.aperture_km * max_slowness_s_km)
    return max_slowness_s_km / math.ceil(steps)


def is_line(geometry: Geometry, frequency_hz: float, max_slowness_s_km: float) -> bool:
    """Straight, or narrow and with no wave of the search taking half a period to cross its width."""
    slenderness = geometry.width_km / geometry.aperture_km
    return slenderness < 0.02 or (slenderness < 0.2 and geometry.width_km * max_slowness_s_km * frequency_hz < 0.5)


def find_peaks(beamformer: Beamformer, grid: Grid, power: Floats, count: int) -> list[Peak]:
    """At least the `count` strongest, if there are so many, and their near rivals. `power` is [slowness, azimuth].

    Maxima are ranked by merit. By power alone, a very slow beam that reaches out of the window to a larger arrival
    would beat the wave that is in it.
    """
    around = "wrap" if grid.free_azimuth or _closes(grid.back_azimuths_deg) else "nearest"
    is_maximum = power >= ndimage.maximum_filter(power, (3, 1 if grid.along_line else 3), mode=("nearest", around))
    if grid.slownesses_s_km[0] == 0:  # one beam, whatever the azimuth
        is_maximum[0] &= np.arange(power.shape[1]) == power[min(1, len(power) - 1)].argmax()
    is_maximum.flat[power.argmax()] = True
    rows, columns = np.nonzero(is_maximum)
    slownesses_s_km, back_azimuths_deg = grid.slownesses_s_km[rows], grid.back_azimuths_deg[columns]
    gains = beamformer.gain_from_outside(slowness_vectors(slownesses_s_km, back_azimuths_deg))
    merits = power[rows, columns] / gains
    order = np.argsort(-merits, kind="stable")[: count + SPARE_CLIMBS]
    hopeless = merits[order[:count][-1]] * 0.5 ** (beamformer.root + beamformer.phase_weight)

    climbed = []
    for place in order[merits[order] >= hopeless]:
        peak = _climb(beamformer, grid, float(slownesses_s_km[place]), float(back_azimuths_deg[place]))
        climbed.append(replace(peak, merit=peak.power / gains[place]))
    peaks: list[Peak] = []
    for peak in sorted(climbed, key=lambda peak: -peak.merit):
        if all(math.dist(peak.vector, other.vector) > grid.step_s_km for other in peaks):
            peaks.append(peak)
    return peaks


def _closes(back_azimuths_deg: Floats) -> bool:
    """Whether the last azimuth is a neighbour of the first."""
    gaps = np.diff(back_azimuths_deg, append=back_azimuths_deg[0] + 360)
    return len(gaps) > 2 and bool(gaps[-1] <= 1.5 * gaps[:-1].max())


def _climb(beamformer: Beamformer, grid: Grid, slowness_s_km: float, back_azimuth_deg: float) -> Peak:
    start = Peak(slowness_s_km, back_azimuth_deg, beamformer.power(slowness_vectors(slowness_s_km, back_azimuth_deg)))
    free_axes = grid.free_slowness + (grid.free_azimuth and (grid.free_slowness or slowness_s_km > 0))
    if not free_axes or not start.power:
        return start
    moved = _mover(grid, start)
    best = optimize.minimize(
        lambda steps: -beamformer.power(slowness_vectors(*moved(steps))) / start.power,
        np.zeros(free_axes),
        method="Nelder-Mead",
        options={
            # Inwards, because the power is level beyond the grid's rim.
            "initial_simplex": np.vstack([np.zeros(free_axes), (-0.5 if slowness_s_km else 0.5) * np.eye(free_axes)]),
            "xatol": 1e-4,
            "fatol": np.inf,
            "maxfev": MOST_STEPS_IN_A_CLIMB,
        },
    )
    return Peak(*moved(best.x), -best.fun * start.power) if best.fun < -1 - 1e-12 else start


def _mover(grid: Grid, start: Peak) -> Callable[[Floats], tuple[float, float]]:
    """From steps along the free axes, outwards and then sideways, to a slowness and a back-azimuth."""

    def moved(steps: Floats) -> tuple[float, float]:
        if not grid.free_slowness:
            turn = steps[0] * grid.step_s_km / grid.slownesses_s_km[-1]
            return start.slowness_s_km, (start.back_azimuth_deg + math.degrees(turn)) % 360
        outwards = start.slowness_s_km + steps[0] * grid.step_s_km
        sideways = steps[1] * grid.step_s_km if grid.free_azimuth else 0.0
        if not (grid.free_azimuth or grid.along_line):
            outwards = max(outwards, 0.0)
        back_azimuth_deg = (start.back_azimuth_deg + math.degrees(math.atan2(sideways, outwards))) % 360
        return min(math.hypot(outwards, sideways), grid.slownesses_s_km[-1]), back_azimuth_deg

    return moved

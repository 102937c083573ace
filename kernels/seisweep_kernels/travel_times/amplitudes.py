"""What boundaries do to a ray, and the caustics that it touches."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisweep_kernels.arrays import Flags, Floats, Integers
from seisweep_kernels.coefficients import SH, SV, Medium, P, plane_wave_coefficients
from seisweep_kernels.travel_times.integrals import DISTANCE, DISTANCE_BY_P, deepest_km
from seisweep_kernels.travel_times.planet import Planet
from seisweep_kernels.travel_times.rays import Rays
from seisweep_kernels.travel_times.routes import Route


class Losses(NamedTuple):
    """Products of energy-normalised coefficients, in the conventions of `coefficients`. Only S phases have `sh`."""

    psv: NDArray[np.complex128]
    sh: NDArray[np.complex128] | None
    caustics: Integers


def boundary_losses(route: Route, rays: Rays) -> Losses:
    p, segments = rays.ray_parameter, route.segments
    factors, turns = np.ones((2, len(rays)), complex), np.zeros(len(rays), np.int64)
    for segment, following in zip(segments, [*segments[1:], None], strict=True):
        planet, wave, down = segment.planet, segment.wave, segment.down
        reached_km = deepest_km(segment.shells, rays.numbers) if segment.turns else np.full(len(p), segment.bottom_km)
        for depth_km in planet.discontinuities_km.tolist():
            if segment.top_km < depth_km < segment.bottom_km:
                _scatter(factors, reached_km > depth_km, p, planet, depth_km, wave, wave, down, down)
        if segment.turns and down:
            reflects = np.isin(reached_km, planet.discontinuities_km) & (reached_km < segment.bottom_km)
            for depth_km in np.unique(reached_km[reflects]).tolist():
                _scatter(factors, reached_km == depth_km, p, planet, depth_km, wave, wave, True, False)
            turns += ~reflects
            if wave == "S":  # SV turns with the ray, and so comes up with its horizontal part reversed
                factors[0, ~reflects] *= -1
        elif following is not None:
            depth_km, every = segment.bottom_km if down else segment.top_km, np.ones(len(rays), bool)
            _scatter(factors, every, p, planet, depth_km, wave, following.wave, down, following.down)
    # The derivative of distance by p grows along a ray and leaps from +inf to -inf where it turns: so it passes zero
    # once between turns, and after the last if it ends positive. The ray tube also closes on the axis.
    caustics = np.where(turns > 0, turns - (rays.numbers[DISTANCE_BY_P] <= 0), 0)
    caustics += np.maximum(np.ceil(rays.numbers[DISTANCE] / math.pi - 1e-12).astype(np.int64) - 1, 0)
    return Losses(factors[0], factors[1] if all(segment.wave == "S" for segment in segments) else None, caustics)


def impedance_ratio(route: Route) -> float:
    """Density times velocity at the source, over that at the receiver."""
    source, receiver = (
        end.planet.medium(end.depth_km, end.below)[2] * end.velocity_km_s for end in (route.source, route.receiver)
    )
    return float(source / receiver)


def _scatter(
    factors: NDArray[np.complex128],
    chosen: Flags,
    p: Floats,
    planet: Planet,
    depth_km: float,
    incident: str,
    outgoing: str,
    arrives_down: bool,
    leaves_down: bool,
) -> None:
    """Multiply the P-SV and SH factors of the chosen rays by those of one boundary."""
    near, far = (Medium(*planet.medium(depth_km, below)) for below in (not arrives_down, arrives_down))
    transmitted = arrives_down == leaves_down
    if not chosen.any() or (transmitted and incident == outgoing and near == far):
        return
    slowness_s_km = p[chosen] / (planet.radius_km - depth_km)
    table = plane_wave_coefficients(near, far, slowness_s_km)[transmitted]
    scale = np.sqrt(_flux(far if transmitted else near, outgoing, slowness_s_km) / _flux(near, incident, slowness_s_km))
    factors[0, chosen] *= table[:, P if incident == "P" else SV, P if outgoing == "P" else SV] * scale
    factors[1, chosen] *= table[:, SH, SH] * scale


def _flux(medium: Medium, wave: str, slowness_s_km: Floats) -> Floats:
    speed = medium.vp_km_s if wave == "P" else medium.vs_km_s
    return medium.density_g_cm3 * speed * np.sqrt(np.maximum(1 - (speed * slowness_s_km) ** 2, 1e-16))

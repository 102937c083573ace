"""A profile as rays see it: isotropic shells for each wave, and the boundaries that phase names refer to."""

import functools
import math
from dataclasses import replace
from typing import Any

import numpy as np

from seisweep_kernels.arrays import Floats
from seisweep_kernels.earth.isotropy import voigt_average
from seisweep_kernels.earth.layers import Layers
from seisweep_kernels.earth.materials import MATERIAL_COLUMNS, ImpossibleModelError
from seisweep_kernels.earth.profile import Profile
from seisweep_kernels.travel_times.integrals import (
    BALL,
    BOTTOM,
    DEPTH,
    LOSS,
    MOST_ORDER,
    NEGLIGIBLE,
    ORDER,
    QUALITY,
    RADIUS,
    SHELL_COLUMNS,
    SLOWNESS,
    VELOCITY,
)

# Radius, velocity and Q change by at most this factor across a shell; thicker ones are divided.
_MOST_RATIO = 1.25
_MOST_DIVISIONS = 10_000
_MOST_QUALITY = 1e12
_QUADRATURE_ERROR = 1e-12
# These three are shares of the planet's radius.
_BALL_RADIUS = 1e-5
_NEGLIGIBLE_THICKNESS = 1e-12
_LEAST_CORE_DEPTH = 0.1
# An unlabelled Moho is where vp first jumps to that of a mantle.
_MANTLE_VP_KM_S = 7.6
_DEEPEST_MOHO_KM = 150.0


class Planet:
    """With a `radius_km` beyond the profile's last depth, the profile is only the top, and no ray goes below it."""

    def __init__(self, profile: Profile, radius_km: float | None = None) -> None:
        self.profile = profile = voigt_average(profile)
        self.base_km = profile.radius_km
        self.radius_km = radius_km or profile.radius_km
        self._media = np.column_stack([profile.vp_km_s, profile.vs_km_s, profile.density_g_cm3])
        depth_km = profile.depth_km
        self._tops = np.flatnonzero(depth_km[1:] > depth_km[:-1])  # the first row of each interval
        above, below = self._tops[:-1] + 1, self._tops[1:]
        jumps = (self._media[above] != self._media[below]).any(axis=1)
        self.discontinuities_km: Floats = depth_km[below[jumps]]

        fluid = np.concatenate([[False], profile.vs_km_s[self._tops] == 0, [False]])
        edges_km = np.append(depth_km[self._tops], self.base_km)[fluid[1:] != fluid[:-1]]
        self.fluids_km: list[list[float]] = edges_km.reshape(-1, 2).tolist()
        self.sea_floor_km = self.fluids_km[0][1] if fluid[1] else 0.0

        vp_above, vp_below = self._media[above, 0], self._media[below, 0]
        mohos = (vp_above < _MANTLE_VP_KM_S) & (vp_below >= _MANTLE_VP_KM_S) & (depth_km[below] <= _DEEPEST_MOHO_KM)
        labels = profile.boundary_depths_km
        self.moho_km: float | None = labels.get("mantle", next(iter(depth_km[below[mohos]].tolist()), None))
        cores = [core for core in self.fluids_km if core[0] >= _LEAST_CORE_DEPTH * self.radius_km]
        outer_km = labels.get("outer-core", cores[-1][0] if cores else self.base_km)
        inner_km = labels.get("inner-core", next((core[1] for core in cores[::-1] if core[1] > outer_km), self.base_km))
        # The tops of the mantle, with all above it, and of the outer and inner core; then the base.
        self.regions_km = (0.0, min(outer_km, inner_km), inner_km, self.base_km)

        self._shells = functools.cache(self._all_shells)
        self.shells = functools.lru_cache(maxsize=64)(self._shells_between)

    def medium(self, depth_km: float, below: bool) -> Floats:
        """vp, vs and density just below or above a depth; zeros above the surface."""
        if depth_km == 0 and not below:
            return np.zeros(3)
        row, share = self._locate(depth_km, below)
        return self._media[row] * (1 - share) + self._media[row + 1] * share

    def node(self, wave: str, depth_km: float, below: bool) -> list[float]:
        """The first `BOTTOM` columns of a shell just below or above a depth: the very numbers of one ending there."""
        shells = self._shells(wave)
        k = int(shells[:, DEPTH].searchsorted(depth_km, "right" if below else "left")) - 1
        return self._node(shells[max(k, 0)], depth_km)

    def under_crust(self, crust: Layers) -> "Planet":
        """The planet with these layers for its crust; the mantle is cut back, or its top drawn up, to meet them."""
        if self.moho_km is None:
            raise ImpossibleModelError("the model has no Moho for it to stand on; label one 'mantle'")
        edges_km = np.append(0.0, np.cumsum(crust.thickness_km))
        moho_km, profile = float(edges_km[-1]), self.profile
        join_km = max(moho_km, self.moho_km)
        if join_km >= self.regions_km[1]:
            raise ImpossibleModelError(f"a crust {join_km:g} km thick leaves no mantle")
        row, share = self._locate(join_km, True)
        depth_km = np.concatenate([np.repeat(edges_km, 2)[1:], [join_km], profile.depth_km[row + 1 :]])
        columns: dict[str, Any] = {"depth_km": depth_km}
        for name in MATERIAL_COLUMNS:
            old = getattr(profile, name)
            top = old[row] + (old[row + 1] - old[row]) * share
            columns[name] = np.concatenate([np.repeat(getattr(crust, name), 2), [top, top], old[row + 1 :]])
        labels = {"mantle": moho_km, "outer-core": self.regions_km[1], "inner-core": self.regions_km[2]}
        return Planet(replace(profile, boundary_depths_km=labels, **columns), self.radius_km)

    def _locate(self, depth_km: float, below: bool) -> tuple[int, float]:
        """The first row of the interval that holds a depth, and how far down that interval it lies."""
        depths_km = self.profile.depth_km
        after = int(depths_km[self._tops].searchsorted(depth_km, "right" if below else "left"))
        row = int(self._tops[max(after - 1, 0)])
        return row, (depth_km - depths_km[row]) / (depths_km[row + 1] - depths_km[row])

    def _shells_between(self, wave: str, top_km: float, bottom_km: float) -> Floats:
        whole = self._shells(wave)
        first, end = whole[:, DEPTH].searchsorted(top_km, "right") - 1, whole[:, DEPTH].searchsorted(bottom_km)
        shells = whole[first:end].copy()
        shells[0, :BOTTOM], shells[0, RADIUS] = self._node(whole[first], top_km), self.radius_km - top_km
        shells[-1, BOTTOM : 2 * BOTTOM] = self._node(whole[end - 1], bottom_km)
        for k in (0, -1):
            if shells[k, BOTTOM + DEPTH] - shells[k, DEPTH] < _NEGLIGIBLE_THICKNESS * self.radius_km:
                shells[k, ORDER] = NEGLIGIBLE
        return shells

    def _node(self, shell: Floats, depth_km: float) -> list[float]:
        """The first `BOTTOM` columns of a shell at a depth within it."""
        top, bottom = shell[:BOTTOM].tolist(), shell[BOTTOM : 2 * BOTTOM].tolist()
        if depth_km == bottom[DEPTH]:
            return bottom
        share = (depth_km - top[DEPTH]) / (bottom[DEPTH] - top[DEPTH])
        node = [upper + (lower - upper) * share for upper, lower in zip(top, bottom, strict=True)]
        node[DEPTH] = depth_km
        node[SLOWNESS] = (self.radius_km - depth_km) / node[VELOCITY] if node[VELOCITY] else math.inf
        return node

    def _all_shells(self, wave: str) -> Floats:
        profile = self.profile
        quality = profile.qp if wave == "P" else profile.qs
        nodes = np.column_stack([profile.depth_km, self._media[:, "PS".index(wave)], quality, quality, quality])
        ends = np.stack([nodes[self._tops], nodes[self._tops + 1]], axis=1)
        # Q is linear between rows; towards a row without loss, its inverse is.
        q = np.minimum(ends[:, :, QUALITY], _MOST_QUALITY)
        lossy = (q > 0).all(axis=1, keepdims=True)
        ends[:, :, QUALITY] = np.where(lossy, q, 1.0)
        ends[:, :, LOSS] = np.where(lossy, 1.0, (q > 0) / np.maximum(q, 1.0))

        reaches_centre = self.base_km == self.radius_km
        if reaches_centre:
            top, centre = ends[-1]
            share = min(_BALL_RADIUS * self.radius_km / (self.radius_km - top[DEPTH]), 0.5)
            ends[-1, 1] = centre + (top - centre) * share
        ends = self._divided(ends)
        with np.errstate(divide="ignore"):
            orders = np.ceil(math.log(_QUADRATURE_ERROR) / np.log((self._ratios(ends).max(axis=1) - 1) / 16))
        orders = np.clip(orders, 2, MOST_ORDER)
        orders[ends[:, 1, DEPTH] - ends[:, 0, DEPTH] < _NEGLIGIBLE_THICKNESS * self.radius_km] = NEGLIGIBLE
        if reaches_centre and ends[-1, 1, DEPTH] < self.radius_km:
            ends, orders = np.concatenate([ends, ends[-1:, [1, 1]]]), np.append(orders, BALL)
            ends[-1, 1, DEPTH] = self.radius_km

        radii_km = self.radius_km - ends[:, :, DEPTH]
        with np.errstate(divide="ignore", invalid="ignore"):  # no route takes S through a fluid
            ends[:, :, SLOWNESS] = radii_km / ends[:, :, VELOCITY]
        shells = np.empty((len(ends), SHELL_COLUMNS))
        shells[:, : 2 * BOTTOM], shells[:, RADIUS], shells[:, ORDER] = (
            ends.reshape(len(ends), -1),
            radii_km[:, 0],
            orders,
        )
        return shells

    def _varying(self, ends: Floats) -> Floats:
        """Radius, velocity and Q, indexed [shell, top or bottom, quantity]; never quite zero."""
        values = ends[:, :, [DEPTH, VELOCITY, QUALITY]]
        values[:, :, 0] = self.radius_km - values[:, :, 0]
        return np.maximum(values, 1e-30)

    def _ratios(self, ends: Floats) -> Floats:
        values = self._varying(ends)
        ratios = values[:, 0] / values[:, 1]
        return np.maximum(ratios, 1 / ratios)

    def _divided(self, ends: Floats) -> Floats:
        """Cut each shell where a quantity that varies too much across it takes steps of one ratio."""
        counts = np.ceil(np.log(self._ratios(ends)) / math.log(_MOST_RATIO))
        if np.maximum(counts - 1, 0).sum() > _MOST_DIVISIONS:
            raise ImpossibleModelError("its velocity or Q swings too widely from row to row for rays to be traced")
        values, pieces, done = self._varying(ends), [], 0
        for k in np.flatnonzero((counts > 1).any(axis=1)).tolist():
            cuts = [
                ((bottom / top) ** (np.arange(1, count) / count) - 1) / (bottom / top - 1)
                for top, bottom, count in zip(*values[k], counts[k], strict=True)
                if count > 1
            ]
            inner = ends[k, 0] + np.sort(np.concatenate(cuts))[:, None] * (ends[k, 1] - ends[k, 0])
            nodes = np.concatenate([ends[k, :1], inner, ends[k, 1:]])
            pieces += [ends[done:k], np.stack([nodes[:-1], nodes[1:]], axis=1)]
            done = k + 1
        divided = np.concatenate([*pieces, ends[done:]])
        return divided[divided[:, 1, DEPTH] > divided[:, 0, DEPTH]]

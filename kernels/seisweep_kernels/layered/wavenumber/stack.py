"""The layers as the source sees them: a side that holds the receivers, and a side behind."""

import math
from typing import NamedTuple

import numpy as np

from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.earth.layers import Layers

_SAME_DEPTH = 1e-12  # relative: a depth this near to an interface is on it, however the thicknesses were summed


class Stack(NamedTuple):
    """Slabs are layers or parts of layers. They run from the source to the receivers and on, then from the source
    backwards. Each side ends in a half-space, whose thickness is infinite, or at the free surface.
    """

    materials: Floats  # [layer]: vp, vs, density, 1 / Qp and 1 / Qs
    slab_layer: Integers
    slab_km: Floats
    between_count: int  # of slabs between the source and the receivers
    ahead_count: int  # of slabs on the receivers' side
    source_layer: int
    receiver_layer: int
    upward: bool  # the receivers are above the source
    reference_period_s: float

    @property
    def apart_km(self) -> float:
        """The difference in depth between the source and the receivers."""
        return float(self.slab_km[: self.between_count].sum())


def located(layers: Layers, depth_km: float) -> tuple[int, float]:
    """The layer that holds a depth, and the distance from its top."""
    tops_km = np.append(0.0, np.cumsum(layers.thickness_km[:-1]))
    layer = int(np.searchsorted(tops_km, depth_km * (1 + _SAME_DEPTH), side="right")) - 1
    return layer, max(depth_km - float(tops_km[layer]), 0.0)


def stack_of(layers: Layers, depth_km: float, receiver_depth_km: float, elastic: bool, duration_s: float) -> Stack:
    """Layers whose echo would come after `duration_s` are left out."""
    source, receiver = located(layers, depth_km), located(layers, receiver_depth_km)
    first = max(source[0], receiver[0]) + 1
    echo_s = 2 * np.cumsum(layers.thickness_km[first:-1] / layers.vp_km_s[first:-1])
    count = min(first + 1 + int(np.searchsorted(echo_s, 1.25 * duration_s)), len(layers.thickness_km))
    thickness_km = [*layers.thickness_km[: count - 1].tolist(), math.inf]

    def slabs(top: tuple[int, float], bottom: tuple[int, float]) -> list[tuple[int, float]]:
        """A fluid is kept however thin, for it lets its neighbour slip."""
        parts = (
            (layer, (bottom[1] if layer == bottom[0] else thickness_km[layer]) - (top[1] if layer == top[0] else 0))
            for layer in range(top[0], bottom[0] + 1)
        )
        return [(layer, km) for layer, km in parts if km > 0 or layers.vs_km_s[layer] == 0]

    upper, lower = sorted((source, receiver))
    above, between, below = slabs((0, 0.0), upper)[::-1], slabs(upper, lower), slabs(lower, (count - 1, math.inf))
    upward = receiver < source
    ahead, behind = (between[::-1] + above, below) if upward else (between + below, above)
    q = np.array([layers.qp, layers.qs])
    losses = np.divide(1, q, out=np.zeros_like(q), where=(q > 0) & (not elastic))
    losses[1, layers.vs_km_s == 0] = 0
    return Stack(
        np.column_stack([layers.vp_km_s, layers.vs_km_s, layers.density_g_cm3, *losses])[:count],
        np.array([layer for layer, _ in ahead + behind], np.int64),
        np.array([km for _, km in ahead + behind], np.float64),
        len(between),
        len(ahead),
        source[0],
        receiver[0],
        upward,
        float(layers.reference_period_s),
    )

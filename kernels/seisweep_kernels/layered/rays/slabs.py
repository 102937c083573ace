"""Flat layers, cut into slabs at the depths of a source and its receivers, and the legs that cross them.

Level i is the top of slab i. The source has a level to itself, below any other at its depth, so the slab above it may
have no thickness. The last slab has no bottom, and no ray that matters crosses it.

A leg is one crossing of a slab, numbered 4 x slab + 2 x (going up) + wave, where the wave is `P` or `SV`. A ray's
start is its first leg modulo 4.
"""

from typing import NamedTuple

import numpy as np

from seisweep_kernels.arrays import Flags, Floats, Integers
from seisweep_kernels.earth.layers import Layers

_SAME_DEPTH = 1e-12  # relative; a sum of thicknesses is rounded


class RayError(ValueError):
    """These rays cannot be computed. The message is for the user."""


class Slabs(NamedTuple):
    thickness_km: Floats  # 0 for the last
    speed_km_s: Floats  # [slab, wave]; 0 for S in a fluid
    density_g_cm3: Floats
    loss: Floats  # [slab, wave]: 1 / Q
    layer: Integers  # of the model, from 0
    reflects: Flags  # by level: whether the material changes there
    source: int  # its level
    receiver: int

    @property
    def apart_km(self) -> float:
        """The vertical distance between the source and the receivers."""
        return float(self.thickness_km[self.between].sum())

    @property
    def between(self) -> slice:
        """The slabs that the direct waves cross."""
        return slice(min(self.source, self.receiver), max(self.source, self.receiver))

    @property
    def slowest_km_s(self) -> float:
        return float(self.speed_km_s[self.speed_km_s > 0].min())


def slabs_of(layers: Layers, source_km: float, receiver_km: float, elastic: bool, least_km: float = 0.0) -> Slabs:
    """The source is moved down, if need be, to lie at least `least_km` below the level above it."""
    tops_km = np.concatenate([[0.0], np.cumsum(layers.thickness_km[:-1])])

    def snapped(depth_km: float, others_km: Floats) -> float:
        nearest_km = others_km[np.abs(others_km - depth_km).argmin()]
        return nearest_km if abs(nearest_km - depth_km) <= _SAME_DEPTH * max(depth_km, 1.0) else depth_km

    receiver_km = snapped(receiver_km, tops_km)
    levels_km = np.union1d(tops_km, [receiver_km])
    source_km = snapped(source_km, levels_km)
    source, receiver = (int(np.searchsorted(levels_km, depth, side="right")) for depth in (source_km, receiver_km))
    if least_km:
        above_km, below_km = np.append(levels_km, np.inf)[source - 1 : source + 1]
        least_km = min(least_km, (below_km - above_km) / 2)
        source_km = min(max(source_km, above_km + least_km), below_km - least_km)
    levels_km = np.insert(levels_km, source, source_km)
    layer = np.searchsorted(tops_km, levels_km, side="right") - 1
    material = np.stack([layers.vp_km_s, layers.vs_km_s, layers.density_g_cm3], axis=1)[layer]
    q = np.stack([layers.qp, layers.qs], axis=1)[layer]
    return Slabs(
        thickness_km=np.append(np.diff(levels_km), 0.0),
        speed_km_s=material[:, :2].copy(),
        density_g_cm3=material[:, 2].copy(),
        loss=np.divide(not elastic, q, out=np.zeros(q.shape), where=q > 0),
        layer=layer,
        reflects=np.append(True, np.diff(material, axis=0).any(axis=1)),
        source=source,
        receiver=receiver if receiver > source else receiver - 1,
    )

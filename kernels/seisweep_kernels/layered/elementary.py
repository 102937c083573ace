"""The elementary sources whose Green's functions make those of any mechanism, at any azimuth, in flat layers."""

from typing import NamedTuple

import numpy as np

from seisweep_kernels.arrays import Floats
from seisweep_kernels.signals.sources import PointSource

_M_PER_N_M, _M_PER_N = 1e-15, 1e-12  # for moduli in GPa and lengths in km


class Elementary(NamedTuple):
    name: str
    order: int  # azimuthal

    @property
    def functions(self) -> tuple[int, ...]:
        """The order of the Bessel function of each of its Green's functions."""
        return (self.order, self.order - 1, self.order + 1) if self.order else (0, 1)


EXPLOSION, LEVEL_DIPOLES = Elementary("explosion", 0), Elementary("level dipoles", 0)
DIP_SLIP, STRIKE_SLIP = Elementary("dip slip", 1), Elementary("strike slip", 2)
AXIAL_FORCE, LEVEL_FORCE = Elementary("axial force", 0), Elementary("level force", 1)
SV_SOURCE = Elementary("sv source", 0)

Family = tuple[Elementary, ...]


def families_of(source: PointSource) -> list[Family]:
    """The sets of elementary sources that are computed together. Every moment tensor but an explosion has the same."""
    tensor = source.moment_tensor_n_m
    families: list[Family] = []
    if tensor.any():
        isotropic = PointSource(tensor).is_explosion
        families.append((EXPLOSION,) if isotropic else (EXPLOSION, LEVEL_DIPOLES, DIP_SLIP, STRIKE_SLIP))
    if source.force_n.any():
        families.append((AXIAL_FORCE, LEVEL_FORCE))
    if source.sv_moment_n_m:
        families.append((SV_SOURCE,))
    return families


def mixed(traces: Floats, family: Family, source: PointSource, azimuth_deg: float, upward: bool) -> Floats:
    """Z up, R and T from one distance's Green's functions. Their z points down, unless `upward`."""
    facing, sense = source.facing(azimuth_deg), -1.0 if upward else 1.0
    m, f = _M_PER_N_M * facing.moment_tensor_n_m, _M_PER_N * facing.force_n
    strengths = {  # of the parts that are even and odd about the plane of the source and the receiver
        EXPLOSION: (m[2, 2], 0.0),
        LEVEL_DIPOLES: ((m[0, 0] + m[1, 1]) / 2 - m[2, 2], 0.0),
        DIP_SLIP: (sense * m[0, 2], sense * m[1, 2]),
        STRIKE_SLIP: ((m[0, 0] - m[1, 1]) / 2, m[0, 1]),
        AXIAL_FORCE: (sense * f[2], 0.0),
        LEVEL_FORCE: (f[0], f[1]),
        SV_SOURCE: (sense * _M_PER_N_M * source.sv_moment_n_m, 0.0),
    }
    motion, terms = np.zeros((3, traces.shape[-1])), iter(traces)
    for one in family:
        even, odd = strengths[one]
        motion[0] -= sense * even * next(terms)
        lower, higher = next(terms) if one.order else 0.0, next(terms)
        motion[1] += even * (lower - higher)
        motion[2] += odd * (lower + higher)
    return motion

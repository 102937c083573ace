"""The plane waves that the elementary sources send out, and the Green's functions that their motion makes.

A force f sends a wave of polarisation e with the strength e.f / (4 pi density speed^2), and a moment tensor M with
e.M.s in place of e.f, s being the slowness vector. Each is a polynomial in p and the cosine c of the wave.
"""

import numpy as np

from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.layered import elementary
from seisweep_kernels.layered.elementary import Family
from seisweep_kernels.layered.rays.response import ACROSS, ALONG, DOWN, MONOMIALS
from seisweep_kernels.layered.rays.slabs import Slabs

_ONE, _P, _C, _PP, _PC, _CC = np.eye(MONOMIALS)
_NONE = np.zeros(MONOMIALS)


def radiation_of(slabs: Slabs, family: Family) -> Floats:
    """[source, start, P-SV or SH, monomial], for `response.respond`."""
    radiation = np.zeros((len(family), 4, 2, MONOMIALS))
    for start in range(4):
        wave, down, v = start & 1, 1 - (start & 2), slabs.speed_km_s[slabs.source, start & 1]
        if v == 0:
            continue
        waves = {  # P, SV and SH
            elementary.EXPLOSION: (_ONE / v, _NONE, _NONE),
            elementary.LEVEL_DIPOLES: (v * _PP, _PC, _NONE),
            elementary.DIP_SLIP: (2 * down * _PC, down * (_CC / v - v * _PP), down * _C / v),
            elementary.STRIKE_SLIP: (v * _PP, _PC, _P),
            elementary.AXIAL_FORCE: (down * _C, -down * v * _P, _NONE),
            elementary.LEVEL_FORCE: (v * _P, _C, _ONE),
            elementary.SV_SOURCE: (_NONE, down * _ONE / v, _NONE),
        }
        strengths = [(waves[source][wave], waves[source][2] * wave) for source in family]
        radiation[:, start] = np.array(strengths) / (4 * np.pi * slabs.density_g_cm3[slabs.source] * v**2)
    return radiation


def terms_of(family: Family) -> tuple[Floats, Integers]:
    """Each Green's function as a mixture [term, 3 x source + component] of motions, and its Bessel function's order."""
    motions, mixtures = np.eye(3 * len(family)).reshape(len(family), 3, -1), []
    for source, (down, along, across) in zip(family, motions[:, [DOWN, ALONG, ACROSS]], strict=True):
        mixtures += [down, (across + along) / 2, (across - along) / 2] if source.order else [down, -along]
    return np.array(mixtures), np.array([order for source in family for order in source.functions])


def integrations(family: Family) -> int:
    """How many times a source's rate is integrated to give its far field: once for a force."""
    return int(elementary.AXIAL_FORCE in family)

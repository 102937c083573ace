"""Point sources, in north-east-down axes."""

from dataclasses import dataclass, field

import numpy as np

from seisweep_kernels.arrays import Floats


@dataclass(frozen=True)
class PointSource:
    """The sum of a moment tensor, a force and Barker's SV source. His P source is an explosion.

    The SV source radiates no P, and far away its displacement is sv_moment x rate(t - R / vs) / (4 pi rho vs^3 R) in
    every direction, towards a larger take-off angle (measured from straight down). It is the explosion's integral over
    slowness with the S speed and the SV polarisation in place of those of P. No set of forces at a point does that:
    its field is singular on the vertical through it.
    """

    moment_tensor_n_m: Floats = field(default_factory=lambda: np.zeros((3, 3)))
    force_n: Floats = field(default_factory=lambda: np.zeros(3))
    sv_moment_n_m: float = 0.0

    @property
    def is_explosion(self) -> bool:
        """Whether it is an isotropic moment and nothing else."""
        isotropic = np.array_equal(self.moment_tensor_n_m, self.moment_tensor_n_m[0, 0] * np.eye(3))
        return isotropic and not self.force_n.any() and not self.sv_moment_n_m

    def facing(self, azimuth_deg: float) -> "PointSource":
        """The same source in the axes radial, transverse and down of a receiver at this azimuth."""
        cos, sin = np.cos(np.radians(azimuth_deg)), np.sin(np.radians(azimuth_deg))
        turn = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
        return PointSource(turn @ self.moment_tensor_n_m @ turn.T, turn @ self.force_n, self.sv_moment_n_m)


def explosion(moment_n_m: float) -> PointSource:
    return PointSource(moment_n_m * np.eye(3))


def p_sv(p_moment_n_m: float, sv_moment_n_m: float) -> PointSource:
    """Barker's combined source; his weight is the ratio of the two moments."""
    return PointSource(p_moment_n_m * np.eye(3), sv_moment_n_m=sv_moment_n_m)


def double_couple(strike_deg: float, dip_deg: float, rake_deg: float, moment_n_m: float) -> PointSource:
    """The angles are those of Aki and Richards."""
    strike, dip, rake = np.radians([strike_deg, dip_deg, rake_deg])
    along = np.array([np.cos(strike), np.sin(strike), 0.0])
    up_dip = np.array([np.cos(dip) * np.sin(strike), -np.cos(dip) * np.cos(strike), -np.sin(dip)])
    normal = np.array([-np.sin(dip) * np.sin(strike), np.sin(dip) * np.cos(strike), -np.cos(dip)])
    couple = np.outer(np.cos(rake) * along + np.sin(rake) * up_dip, normal)
    return PointSource(moment_n_m * (couple + couple.T))


def moment_tensor(mnn: float, mee: float, mdd: float, mne: float, mnd: float, med: float) -> PointSource:
    return PointSource(np.array([[mnn, mne, mnd], [mne, mee, med], [mnd, med, mdd]], np.float64))


def force(north_n: float, east_n: float, down_n: float) -> PointSource:
    return PointSource(force_n=np.array([north_n, east_n, down_n], np.float64))

"""What the tests of seismograms share: a short way to ask for traces, and closed forms to compare them with."""

import numpy as np

import seisweep
from seisweep_kernels.signals.time_functions import Hann

VP, VS, DENSITY = 3.0, 1.7, 2.2
ROCK = (0, VP, VS, DENSITY)
PULSE = Hann(0.5)
TENSOR = np.array([[0.3, -0.7, 0.5], [-0.7, 1.1, 0.9], [0.5, 0.9, -0.4]]) * 1e15
TENSOR_TEXT = "mt:0.3e15,1.1e15,-0.4e15,-0.7e15,0.5e15,0.9e15"
FORCE = np.array([1e12, -2e12, 1.5e12])
FORCE_TEXT = "force:1e12,-2e12,1.5e12"


def layers(*rows):
    """Rows of thickness, vp, vs and density, and perhaps Qp and Qs."""
    names = ("thickness_km", "vp_km_s", "vs_km_s", "density_g_cm3", "qp", "qs")
    return seisweep.Model.layers(**dict(zip(names, np.array(rows, float).T, strict=False)))


def traces(client, model, **settings):
    """[receiver, component, sample]"""
    result = client.synth(model, **{"stf": "hann:0.5", "dt_s": 0.025, "duration_s": 3, **settings})
    unit = {"displacement": "m", "velocity": "m_s", "acceleration": "m_s2"}[settings.get("quantity", "displacement")]
    return np.stack([np.stack(result[f"{component}_{unit}"]) for component in "zrt"], axis=1)


def misfit(ours, theirs):
    return np.linalg.norm(ours - theirs) / np.linalg.norm(theirs)


def offset_km(distance_km, azimuth_deg, down_km):
    azimuth = np.radians(azimuth_deg)
    return np.array([distance_km * np.cos(azimuth), distance_km * np.sin(azimuth), down_km])


def as_zrt(north_east_down, azimuth_deg):
    cos, sin = np.cos(np.radians(azimuth_deg)), np.sin(np.radians(azimuth_deg))
    return np.array([[0, 0, -1], [cos, sin, 0], [-sin, cos, 0]]) @ north_east_down


def stokes(offset, times_s, derivative=0):
    """[motion, force, sample] in m/N in a whole space of ROCK: Aki and Richards (4.23)."""
    r = np.linalg.norm(offset)
    along = np.outer(offset, offset)[..., None] / r**2
    identity = np.eye(3)[..., None]

    def force(speed, integrals=0):
        return PULSE.samples(times_s - r / speed, derivative - 1 - integrals)

    near = r / VP * force(VP, 1) + force(VP, 2) - r / VS * force(VS, 1) - force(VS, 2)
    far = along * force(VP) / VP**2 + (identity - along) * force(VS) / VS**2
    return 1e-12 * ((3 * along - identity) * near / r**3 + far / r) / (4 * np.pi * DENSITY)


def whole_space(source, offset, times_s, derivative=0):
    """North, east and down for a force or a moment tensor, whose couples are differences of forces."""
    if source.ndim == 1:
        return np.einsum("ijt,j->it", stokes(offset, times_s, derivative), source)
    step_km = 1e-3 * min(np.linalg.norm(offset), 0.1)
    steps = step_km * np.eye(3)
    slopes = [stokes(offset - step, times_s, derivative) - stokes(offset + step, times_s, derivative) for step in steps]
    return np.einsum("kijt,jk->it", np.array(slopes) / (2e3 * step_km), source)

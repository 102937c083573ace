"""Synthetic plane waves, evaluated in closed form at each sensor's own sample times."""

import numpy as np

import seisweep

DT_S = 0.05
TIMES_S = DT_S * np.arange(1200)
EAST_KM, NORTH_KM = np.random.default_rng(4).uniform(-8, 8, (2, 10))
EAST_KM, NORTH_KM = EAST_KM - EAST_KM.mean(), NORTH_KM - NORTH_KM.mean()
WINDOW = {"start_time": 25, "end_time": 35}


def ricker(times_s, frequency_hz=1.2):
    square = (np.pi * frequency_hz * times_s) ** 2
    return (1 - 2 * square) * np.exp(-square)


def plane_wave(slowness_s_km=0.08, back_azimuth_deg=230, east_km=EAST_KM, north_km=NORTH_KM, times_s=TIMES_S, **shape):
    """A Ricker wavelet that passes the origin at 30 s. Sensors nearer to the source have it sooner."""
    angle = np.radians(back_azimuth_deg)
    towards_source_km = east_km * np.sin(angle) + north_km * np.cos(angle)
    return ricker(times_s - 30 + slowness_s_km * np.asarray(towards_source_km)[..., None], **shape)


def noise(size, seed=1, shape=(10, 1200)):
    return np.random.default_rng(seed).normal(0, size, shape)


def recorded(samples, **more):
    return seisweep.Model.recordings(samples=samples, **{"dt_s": DT_S, "east_km": EAST_KM, "north_km": NORTH_KM} | more)


def slowness_error(row, slowness_s_km=0.08, back_azimuth_deg=230):
    """The length of the difference of the two slowness vectors."""
    found = float(row["slowness_s_km"]) * np.exp(1j * np.radians(float(row["back_azimuth_deg"])))
    return abs(found - slowness_s_km * np.exp(1j * np.radians(back_azimuth_deg)))


def best(result):
    return next(result.rows())


def reasons(result):
    """All that is said of each channel, and under None all that is said of the whole."""
    rows = list(result.missing.rows())
    return {one["channel"]: "; ".join(r["reason"] for r in rows if r["channel"] == one["channel"]) for one in rows}

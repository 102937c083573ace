"""Compares dispersion curves with observed phase and group velocities."""

from typing import NamedTuple

import numpy as np

from seisweep_kernels.arrays import Flags, Floats, Integers
from seisweep_proto.fields import enum_words
from seisweep_proto.v1.surface_waves_pb2 import Dispersion, Wave
from seisweep_server.errors import InvalidFieldError
from seisweep_server.fitting import refuse_rows
from seisweep_server.tables import Column, Kind, Rows

OBSERVED = (
    Column("wave", Kind.TEXT),
    Column("mode", Kind.INTEGER),
    Column("period_s"),
    Column("velocity", Kind.TEXT),
    Column("velocity_km_s"),
    Column("uncertainty_km_s"),
)

_WAVES = enum_words(Wave.DESCRIPTOR)
_SAME_PERIOD = 1e-9
_MAX_VELOCITY_KM_S = 30.0
_STEEPEST_CHORD = 3.0  # times the slope of wavenumber at either end; beyond it the two roots lie on different branches
_WIDEST_MISS = 0.5  # of one end by the tangent at the other, as a share of the wavenumber


class Curve(NamedTuple):
    """The observations of one mode, each with the requested periods either side of it: equal if it is one of them."""

    wave: str
    mode: int
    rows: Integers
    period_s: Floats
    shorter_s: Floats
    longer_s: Floats
    between: Flags


class Arranged(NamedTuple):
    observed: Rows
    is_phase: Flags
    curves: list[Curve]


def check_observed(observed: Rows) -> None:
    refuse_rows([wave not in _WAVES for wave in observed["wave"]], "wave must be rayleigh or love")
    refuse_rows([kind not in ("phase", "group") for kind in observed["velocity"]], "velocity must be phase or group")
    refuse_rows((observed["mode"] < 0) | (observed["mode"] >= 2**31), "mode must be 0 or a higher mode's number")
    refuse_rows(observed["period_s"] <= 0, "period_s must be positive")
    refuse_rows(observed["velocity_km_s"] > _MAX_VELOCITY_KM_S, "velocity_km_s is too large: is it in m/s?")
    refuse_rows((observed["velocity_km_s"] <= 0) & (observed["velocity"] == "phase"), "velocity_km_s must be positive")


def cover(request: Dispersion, observed: Rows) -> None:
    """Waves, modes and periods that the request leaves out are those observed."""
    for field, needed in (
        ("wave", {_WAVES[wave] for wave in observed["wave"]}),
        ("modes", set(observed["mode"].tolist())),
    ):
        if not getattr(request, field):
            getattr(request, field).extend(sorted(needed))
        elif needed - set(getattr(request, field)):
            raise InvalidFieldError(field, "leaves out some of what was observed; omit it to compute all of that")
    periods_s = _periods_s(request)
    shortest, longest = observed["period_s"].min(), observed["period_s"].max()
    if not periods_s:
        request.periods_s.extend(np.unique(observed["period_s"]).tolist())
    elif shortest < min(periods_s) * (1 - _SAME_PERIOD) or longest > max(periods_s) * (1 + _SAME_PERIOD):
        raise InvalidFieldError(
            "periods_s", f"must span the observed ones, {shortest:g} to {longest:g} s, or be omitted"
        )


def _periods_s(request: Dispersion) -> list[float]:
    return list(request.periods_s) or [1 / frequency for frequency in request.frequencies_hz if frequency]


def arrange(request: Dispersion, observed: Rows) -> Arranged:
    """The request, not a case's rows, tells which periods are neighbours: so no gap in a branch is ever bridged."""
    requested_s, curves = np.unique([0.0, *_periods_s(request), np.inf]), []
    for wave, mode in sorted(set(zip(observed["wave"], observed["mode"].tolist(), strict=True))):
        rows = np.flatnonzero((observed["wave"] == wave) & (observed["mode"] == mode))
        period_s = observed["period_s"][rows]
        longer = np.searchsorted(requested_s, period_s * (1 - _SAME_PERIOD))
        between = requested_s[longer] > period_s * (1 + _SAME_PERIOD)
        curves.append(Curve(wave, mode, rows, period_s, requested_s[longer - between], requested_s[longer], between))
    return Arranged(observed, observed["velocity"] == "phase", curves)


def residuals(rows: Rows, arranged: Arranged) -> Floats:
    observed, predicted = arranged.observed, np.full(len(arranged.is_phase), np.nan)
    for curve in arranged.curves:
        branch = np.flatnonzero((rows["mode"] == curve.mode) & (rows["wave"] == curve.wave))
        if len(branch):
            phase, group = _at(curve.longer_s, rows, branch)
            if curve.between.any():
                inside = _interpolated(curve, *_at(curve.shorter_s, rows, branch), phase, group)
                phase, group = np.where(curve.between, inside, (phase, group))
            predicted[curve.rows] = np.where(arranged.is_phase[curve.rows], phase, group)
    return (predicted - observed["velocity_km_s"]) / observed["uncertainty_km_s"]


def _at(periods_s: Floats, rows: Rows, branch: Integers) -> tuple[Floats, Floats]:
    """Phase and group velocity; NaN where the branch, whose periods rise, has no root."""
    at = branch.take(rows["period_s"][branch].searchsorted(periods_s), mode="clip")
    present = np.where(rows["period_s"][at] == periods_s, 1.0, np.nan)
    return present * rows["phase_velocity_km_s"][at], present * rows["group_velocity_km_s"][at]


def _interpolated(
    curve: Curve, shorter_phase: Floats, shorter_group: Floats, longer_phase: Floats, longer_group: Floats
) -> Floats:
    """Phase and group velocity, with the wavenumber a cubic in frequency whose end slopes are the group slownesses.

    NaN where the two ends cannot be one smooth branch, as when a fold between them has renumbered the modes.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        width = 1 / curve.shorter_s - 1 / curve.longer_s
        t = (1 / curve.period_s - 1 / curve.longer_s) / width
        start = 1 / (curve.longer_s * longer_phase)
        chord = (1 / (curve.shorter_s * shorter_phase) - start) / width
        first, last = 1 / longer_group - chord, 1 / shorter_group - chord
        wavenumber = start + width * t * (chord + (1 - t) * (first * (1 - t) - last * t))
        slope = chord + first * (1 - t) * (1 - 3 * t) + last * t * (3 * t - 2)
        ratios = chord * np.array([shorter_group, longer_group])
        smooth = (ratios.min(axis=0) < _STEEPEST_CHORD) & (ratios.min(axis=0) > 1 / _STEEPEST_CHORD)
        smooth &= width * np.maximum(np.abs(first), np.abs(last)) < _WIDEST_MISS * (start + 0.5 * width * chord)
        return np.where(smooth, [1 / (curve.period_s * wavenumber), 1 / slope], np.nan)

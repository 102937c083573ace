"""Compares dispersion curves with observed phase and group velocities."""

import numpy as np

from seisweep_kernels.arrays import Floats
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


def check_observed(observed: Rows) -> None:
    refuse_rows([wave not in _WAVES for wave in observed["wave"]], "wave must be rayleigh or love")
    refuse_rows([kind not in ("phase", "group") for kind in observed["velocity"]], "velocity must be phase or group")
    refuse_rows((observed["mode"] < 0) | (observed["mode"] >= 2**31), "mode must be 0 or a higher mode's number")
    refuse_rows(observed["period_s"] <= 0, "period_s must be positive")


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
    periods_s = list(request.periods_s) or [1 / frequency for frequency in request.frequencies_hz if frequency]
    shortest, longest = observed["period_s"].min(), observed["period_s"].max()
    if not periods_s:
        request.periods_s.extend(np.unique(observed["period_s"]).tolist())
    elif shortest < min(periods_s) * (1 - _SAME_PERIOD) or longest > max(periods_s) * (1 + _SAME_PERIOD):
        raise InvalidFieldError(
            "periods_s", f"must span the observed ones, {shortest:g} to {longest:g} s, or be omitted"
        )


def residuals(rows: Rows, observed: Rows) -> Floats:
    predicted = np.full(len(observed["mode"]), np.nan)
    for wave, mode in set(zip(observed["wave"], observed["mode"].tolist(), strict=True)):
        branch = (rows["wave"] == wave) & (rows["mode"] == mode)
        if branch.any():
            wanted = (observed["wave"] == wave) & (observed["mode"] == mode)
            curve = (rows[name][branch] for name in ("period_s", "phase_velocity_km_s", "group_velocity_km_s"))
            phase, group = _along_branch(observed["period_s"][wanted], np.unique(rows["period_s"]), *curve)
            predicted[wanted] = np.where(observed["velocity"][wanted] == "phase", phase, group)
    return (predicted - observed["velocity_km_s"]) / observed["uncertainty_km_s"]


def _along_branch(
    wanted_s: Floats, computed_s: Floats, period_s: Floats, phase: Floats, group: Floats
) -> tuple[Floats, Floats]:
    """Phase and group velocity between neighbouring computed periods; NaN where the branch lacks either of them.

    The wavenumber is a cubic in frequency, whose slopes at the ends are the inverse group velocities.
    """
    longer = np.minimum(np.searchsorted(period_s, wanted_s * (1 - _SAME_PERIOD)), len(period_s) - 1)
    exact = np.abs(period_s[longer] - wanted_s) <= _SAME_PERIOD * wanted_s
    if exact.all():
        return phase[longer], group[longer]
    shorter = np.maximum(longer - 1, 0)
    place = np.searchsorted(computed_s, period_s)
    between = (place[longer] - place[shorter] == 1) & (period_s[shorter] < wanted_s) & (wanted_s < period_s[longer])
    with np.errstate(divide="ignore", invalid="ignore"):
        width = 1 / period_s[shorter] - 1 / period_s[longer]
        t = (1 / wanted_s - 1 / period_s[longer]) / width
        start = 1 / (period_s[longer] * phase[longer])
        chord = (1 / (period_s[shorter] * phase[shorter]) - start) / width
        first, last = 1 / group[longer] - chord, 1 / group[shorter] - chord
        wavenumber = start + width * t * (chord + (1 - t) * (first * (1 - t) - last * t))
        slope = chord + first * (1 - t) * (1 - 3 * t) + last * t * (3 * t - 2)
        return (
            np.where(exact, phase[longer], np.where(between, 1 / (wanted_s * wavenumber), np.nan)),
            np.where(exact, group[longer], np.where(between, 1 / slope, np.nan)),
        )

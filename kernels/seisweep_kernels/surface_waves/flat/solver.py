"""Modes of flat layers at given periods, chosen by number: mode m is the (m + 1)th slowest root."""

import enum
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.earth.layers import Layers
from seisweep_kernels.lanes import WIDTH
from seisweep_kernels.surface_waves.flat import search
from seisweep_kernels.surface_waves.flat.bracket import BRACKET_ROWS
from seisweep_kernels.surface_waves.flat.derivatives import differentiate
from seisweep_kernels.surface_waves.flat.gradient import KEPT
from seisweep_kernels.surface_waves.flat.scan import POINT_COLUMNS, POINTS_PER_ROOT, SPARE_POINTS
from seisweep_kernels.surface_waves.flat.stack import COLUMNS, MODEL_ROWS, SOURCE

PROPERTIES = ("vp", "vs", "density")


class Absence(enum.Enum):
    """Why a mode has no root; the value says it in words, and the order is that of the search's outcomes."""

    CUT_OFF = "the period is beyond this mode's cut-off"
    Q_TOO_LOW = "so far from the reference period the model's Q would take three quarters off a modulus"
    UNSETTLED = "it is too slow beside the stiffest layer to be computed accurately"
    NO_SUCH_MOTION = "there are no Love waves in a fluid"


_REASONS = np.array([None, *(absence.value for absence in Absence)])


class Roots(NamedTuple):
    """By mode, and then in the order of the periods."""

    mode: Integers
    period_s: Floats
    phase_velocity_km_s: Floats
    group_velocity_km_s: Floats
    q: Floats  # NaN without loss
    ellipticity: Floats  # at the top of the solid; NaN for Love waves
    columns: Floats  # as the search gave them


class Missing(NamedTuple):
    mode: Integers
    period_s: Floats
    reason: np.ndarray


class Solver:
    """Love or Rayleigh waves in one model. For Rayleigh waves, vph must be vp and eta 1."""

    def __init__(self, layers: Layers, love: bool, elastic: bool) -> None:
        model = np.array([getattr(layers, name) for name in MODEL_ROWS], np.float64)
        self._problem = model, bool(love), bool(elastic), float(layers.reference_period_s)
        self._has_motion = not love or bool(model[2].any())
        self._layers = np.zeros((2 * model.shape[1], COLUMNS))
        self._batches = np.empty((2, BRACKET_ROWS, WIDTH))
        self._kept = np.empty((2 * KEPT * len(self._layers), WIDTH))

    def roots(self, modes: Integers, periods_s: Floats) -> tuple[Roots, Missing]:
        """`modes` must rise."""
        result = np.empty((search.RESULT_ROWS, len(modes) * len(periods_s)))
        if self._has_motion:
            points = np.empty((SPARE_POINTS + POINTS_PER_ROOT * int(modes[-1]), POINT_COLUMNS))
            work = self._layers, self._batches, self._kept, points
            missing = search.find_roots(*self._problem, modes, periods_s, *work, result)
        else:
            result[search.MODE], result[search.PERIOD] = (
                np.repeat(modes, len(periods_s)),
                np.tile(periods_s, len(modes)),
            )
            result[search.OUTCOME], missing = len(Absence), result.shape[1]
        absent = result[:, :0]
        if missing:
            found = result[search.OUTCOME] == search.FOUND
            result, absent = result.compress(found, axis=1), result[: search.DECAY].compress(~found, axis=1)
        period_s, mode, _, _, phase, group, q, ellipticity = result
        numbers = absent[search.MODE : search.DECAY].astype(np.int64)
        return (
            Roots(mode.astype(np.int64), period_s, phase, group, q, ellipticity, result),
            Missing(numbers[0], absent[search.PERIOD], _REASONS[numbers[1]]),
        )

    def kernels(self, roots: Roots) -> Floats:
        """Derivatives at fixed period, as [phase or group, property, root, layer]. vs moves vsv and vsh alike."""
        kernels = np.zeros((2, len(PROPERTIES), len(roots.mode), self._problem[0].shape[1]))
        differentiate(*self._problem, roots.columns, self._layers, self._batches[0], self._kept, kernels)
        return kernels

    def shapes(self, roots: Roots, depths_km: Floats | None) -> Iterator[tuple[Floats, Floats, Floats]]:
        """For each root: depth, vertical and horizontal displacement."""
        from seisweep_kernels.surface_waves.flat.eigenfunction import Eigenfunction  # scipy is slow to import

        _, love, _, reference_period_s = self._problem
        layers = self._layers[: self._layers[:, SOURCE].argmax() + 1]
        for period_s, decay in zip(roots.period_s, roots.columns[search.DECAY], strict=True):
            yield Eigenfunction(layers, love, period_s, reference_period_s, decay).shape(depths_km)

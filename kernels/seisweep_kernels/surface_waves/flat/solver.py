"""Modes of flat layers at given periods, chosen by number: mode m is the (m + 1)th slowest root."""

import enum
import math
import operator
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
from seisweep_kernels.threads import in_parts

PROPERTIES = ("vp", "vs", "density")

_model_rows = operator.attrgetter(*MODEL_ROWS)
_MOST_POINTS = 2**21  # of a scan, over the periods that it takes together
_SHARED_WORK = 100_000  # roots times rows of layers: several milliseconds, and worth starting threads for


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


_NONE_MISSING = Missing(np.empty(0, np.int64), np.empty(0), _REASONS[:0])


def _kept_for(layers: Floats) -> Floats:
    return np.empty((2 * KEPT * len(layers), WIDTH))


class Solver:
    """Love or Rayleigh waves in one model. For Rayleigh waves, vph must be vp and eta 1."""

    def __init__(self, layers: Layers, love: bool, elastic: bool) -> None:
        model = np.array(_model_rows(layers), np.float64)
        self._problem = model, bool(love), bool(elastic), float(layers.reference_period_s)
        self._has_motion = not love or np.count_nonzero(layers.vs_km_s) > 0
        self._layers = np.zeros((2 * model.shape[1], COLUMNS))

    def roots(self, modes: Integers, periods_s: Floats) -> tuple[Roots, Missing]:
        """`modes` must rise."""
        if not self._has_motion:
            result = np.empty((search.RESULT_ROWS, len(modes), len(periods_s)))
            result[search.MODE], result[search.PERIOD], result[search.OUTCOME] = modes[:, None], periods_s, len(Absence)
        elif len(modes) * len(periods_s) * len(self._layers) < _SHARED_WORK:
            return self._parted(*self._search(modes, periods_s, self._layers))
        else:
            result = np.empty((search.RESULT_ROWS, len(modes), len(periods_s)))

            def compute(batches: slice) -> None:
                part = slice(WIDTH * batches.start, WIDTH * batches.stop)
                layers = np.zeros_like(self._layers) if batches.start else self._layers
                columns, _ = self._search(modes, periods_s[part], layers)
                result[:, :, part] = columns.reshape(search.RESULT_ROWS, len(modes), -1)

            in_parts(compute, math.ceil(len(periods_s) / WIDTH))
        return self._parted(result.reshape(search.RESULT_ROWS, -1), True)

    def _search(self, modes: Integers, periods_s: Floats, layers: Floats) -> tuple[Floats, bool]:
        """The search's result, and whether any root is missing."""
        result = np.empty((search.RESULT_ROWS, len(modes) * len(periods_s)))
        room = SPARE_POINTS + POINTS_PER_ROOT * int(modes[-1])
        points = np.empty((min(max(_MOST_POINTS // room, 1), WIDTH), room, POINT_COLUMNS))
        work = np.empty((2, BRACKET_ROWS, WIDTH)), _kept_for(layers), points, np.empty((2, WIDTH), np.int64)
        return result, search.find_roots(*self._problem, modes, periods_s, layers, *work, result) > 0

    @staticmethod
    def _parted(result: Floats, any_missing: bool) -> tuple[Roots, Missing]:
        missing = _NONE_MISSING
        if any_missing:
            found = result[search.OUTCOME] == search.FOUND
            result, absent = result.compress(found, axis=1), result[: search.DECAY].compress(~found, axis=1)
            numbers = absent[search.MODE :].astype(np.int64)
            missing = Missing(numbers[0], absent[search.PERIOD], _REASONS[numbers[1]])
        mode, period_s = result[search.MODE].astype(np.int64), result[search.PERIOD]
        velocities = result[search.PHASE_VELOCITY], result[search.GROUP_VELOCITY]
        return Roots(mode, period_s, *velocities, result[search.Q], result[search.ELLIPTICITY], result), missing

    def kernels(self, roots: Roots) -> Floats:
        """Derivatives at fixed period, as [phase or group, property, root, layer]. vs moves vsv and vsh alike."""
        kernels = np.zeros((2, len(PROPERTIES), len(roots.mode), self._problem[0].shape[1]))
        work = self._layers, np.empty((BRACKET_ROWS, WIDTH)), _kept_for(self._layers)
        differentiate(*self._problem, roots.columns, *work, kernels)
        return kernels

    def shapes(self, roots: Roots, depths_km: Floats | None) -> Iterator[tuple[Floats, Floats, Floats]]:
        """For each root: depth, vertical and horizontal displacement."""
        from seisweep_kernels.surface_waves.flat.eigenfunction import Eigenfunction  # scipy is slow to import

        _, love, _, reference_period_s = self._problem
        layers = self._layers[: self._layers[:, SOURCE].argmax() + 1]
        for period_s, decay in zip(roots.period_s, roots.columns[search.DECAY], strict=True):
            yield Eigenfunction(layers, love, period_s, reference_period_s, decay).shape(depths_km)

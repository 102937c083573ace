"""The misfit of a case to observations, from the operation's main table alone.

An operation can be fitted if its module provides `FittableModule`.
"""

import math
from functools import cached_property
from typing import Any, NamedTuple, Protocol, cast

import numpy as np

from seisweep_kernels.arrays import Floats
from seisweep_proto.v1 import operation_pb2, table_pb2
from seisweep_server import operations
from seisweep_server.errors import InvalidFieldError
from seisweep_server.tables import Column, Kind, Rows, from_message, row_count

SCORE_COLUMNS = (
    Column("misfit", nullable=True),
    Column("unmatched_count", Kind.INTEGER, nullable=True),
    Column("matched_misfit", nullable=True),
)


class FittableModule(Protocol):
    """It may also have `check_observed(observed)`, which raises `InvalidFieldError`; `cover(request, observed)`,
    which fills in what the request leaves open so that it predicts every observation, or refuses one that cannot; and
    `arrange(request, observed)`, whose result `residuals` then gets in place of the observed rows.
    """

    OBSERVED: tuple[Column, ...]

    def residuals(self, rows: Rows, observed: Any) -> Floats:
        """(predicted - observed) / uncertainty for each datum, and NaN for one that the case does not predict."""


class Score(NamedTuple):
    """`misfit` is the root mean square residual. It is None if any datum is unmatched, so a gap earns nothing."""

    misfit: float | None
    unmatched_count: int
    matched_misfit: float | None

    @property
    def rank(self) -> tuple[int, float]:
        return self.unmatched_count, math.inf if self.matched_misfit is None else self.matched_misfit


class Observations:
    """Checked observations for one operation's base request."""

    def __init__(self, operation: operation_pb2.Operation, table: table_pb2.Table) -> None:
        self._operation = operations.name_of(operation)
        self._request = getattr(operation, self._operation)
        if not hasattr(self._module, "OBSERVED"):
            raise InvalidFieldError("observed", f"{self._operation} cannot be fitted to observations")
        self.rows = from_message("observed", self._module.OBSERVED, table)
        if not row_count(self.rows):
            raise InvalidFieldError("observed", "has no rows")
        for name, cells in self.rows.items():
            if name.startswith("uncertainty") and cells.dtype != object:
                refuse_rows(cells <= 0, f"{name} must be positive")
        getattr(self._module, "check_observed", lambda observed: None)(self.rows)

    @property
    def _module(self) -> FittableModule:
        return cast(FittableModule, operations.module_of(self._operation))

    def cover(self) -> None:
        """Complete the request, in place."""
        getattr(self._module, "cover", lambda request, observed: None)(self._request, self.rows)

    @cached_property
    def _arranged(self) -> Any:
        return getattr(self._module, "arrange", lambda request, observed: observed)(self._request, self.rows)

    def score(self, rows: Rows) -> Score:
        with np.errstate(over="ignore"):
            residuals = self._module.residuals(rows, self._arranged)
        matched = np.minimum(np.abs(residuals[~np.isnan(residuals)]), 1e100)
        misfit = math.sqrt((matched * matched).sum() / len(matched)) if len(matched) else None
        return Score(misfit if len(matched) == len(residuals) else None, len(residuals) - len(matched), misfit)


def refuse_rows(faulty: Any, complaint: str) -> None:
    if np.any(faulty):
        raise InvalidFieldError("observed", f"row {int(np.argmax(faulty)) + 1}: {complaint}")

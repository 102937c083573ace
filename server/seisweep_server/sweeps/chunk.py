"""A run of consecutive cases: what a worker computes, and what one transaction stores."""

import logging
import time
from dataclasses import dataclass

import numpy as np

from seisweep_server import operations
from seisweep_server.errors import RefusalError
from seisweep_server.sweeps.plan import Plan, Value
from seisweep_server.tables import Rows, row_bytes, row_count

# A chunk ends early past either of these, and its remaining cases are sent out again.
_MOST_SECONDS = 2.0
_MOST_BYTES = 16 * 2**20

_log = logging.getLogger("seisweep.sweeps")


@dataclass(frozen=True)
class CaseResult:
    values: list[Value]
    tables: dict[str, Rows]
    error: str | None = None


@dataclass(frozen=True)
class Chunk:
    cases: range
    values: list[list[Value]]
    errors: list[str | None]
    tables: dict[str, Rows]  # with the columns case_index and row_index in front
    seconds: float


def gather(first_case: int, results: list[CaseResult], seconds: float = 0.0) -> Chunk:
    parts: dict[str, list[Rows]] = {}
    for case, result in enumerate(results, first_case):
        for name, rows in result.tables.items():
            if count := row_count(rows):
                keys = {"case_index": np.full(count, case), "row_index": np.arange(count)}
                parts.setdefault(name, []).append(keys | rows)
    tables = {
        name: {key: np.concatenate([rows[key] for rows in part]) for key in part[0]} for name, part in parts.items()
    }
    cases = range(first_case, first_case + len(results))
    return Chunk(cases, [result.values for result in results], [result.error for result in results], tables, seconds)


def compute_chunk(plan: Plan, first_case: int, case_count: int) -> Chunk:
    started = time.perf_counter()
    columns = operations.module_of(plan.operation_name).TABLES
    results, size = [], 0
    for case in range(first_case, first_case + case_count):
        results.append(_compute_case(plan, case))
        size += sum(int(row_bytes(columns[name], rows).sum()) for name, rows in results[-1].tables.items())
        if size > _MOST_BYTES or time.perf_counter() - started > _MOST_SECONDS:
            break
    return gather(first_case, results, time.perf_counter() - started)


def _compute_case(plan: Plan, case: int) -> CaseResult:
    values = plan.values(case)
    try:
        return CaseResult(values, operations.compute(plan.model(values), plan.operation(values)))
    except RefusalError as error:
        return CaseResult(values, {}, str(error))
    except Exception as error:
        _log.exception("Case %d of %r failed", case, plan.sweep.name)
        return CaseResult(values, {}, f"internal error: {type(error).__name__}: {error}")

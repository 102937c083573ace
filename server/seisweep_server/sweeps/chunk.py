"""A run of consecutive cases: what a worker computes, and what one transaction stores."""

import logging
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from seisweep_proto.v1 import operation_pb2
from seisweep_server import operations
from seisweep_server.errors import RefusalError
from seisweep_server.fitting import Score
from seisweep_server.sweeps.plan import Plan, Value
from seisweep_server.tables import Rows, row_count, table_bytes

# A chunk ends early past either of these, and its remaining cases are sent out again.
_MOST_SECONDS = 2.0
_MOST_BYTES = 16 * 2**20
_SET_UP_SECONDS = 0.005

_log = logging.getLogger("seisweep.sweeps")


@dataclass(frozen=True)
class CaseResult:
    values: list[Value]
    tables: dict[str, Rows]
    error: str | None = None
    score: Score | None = None


@dataclass(frozen=True)
class Chunk:
    cases: range
    values: list[dict[str, Value]]
    errors: list[str | None]
    scores: list[Score | None]
    tables: dict[str, Rows]  # with the columns case_index and row_index in front
    seconds: float


def gather(plan: Plan, first_case: int, results: list[CaseResult], seconds: float = 0.0) -> Chunk:
    tables = {}
    for name in dict.fromkeys(name for result in results for name in result.tables):
        counts = np.array([row_count(result.tables[name]) if result.tables else 0 for result in results])
        if parts := [result.tables[name] for result, count in zip(results, counts.tolist(), strict=True) if count]:
            tables[name] = {
                "case_index": np.repeat(first_case + np.arange(len(results)), counts),
                "row_index": np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts),
                **{key: np.concatenate([rows[key] for rows in parts]) for key in parts[0]},
            }
    cases = range(first_case, first_case + len(results))
    axes = [axis.name for axis in plan.sweep.axes]
    values = [dict(zip(axes, result.values, strict=True)) for result in results]
    errors, scores = [result.error for result in results], [result.score for result in results]
    return Chunk(cases, values, errors, scores, tables, seconds)


def compute_chunk(mark: Callable[[int], None], plan: Plan, cases: range) -> Chunk:
    """`mark` is told which case is being worked on."""
    started = time.perf_counter()
    columns = operations.module_of(plan.operation_name).TABLES
    results, size = [], 0
    for result in _compute_cases(mark, plan, cases):
        results.append(result)
        size += sum(table_bytes(columns[name], rows) for name, rows in result.tables.items())
        if size > _MOST_BYTES or time.perf_counter() - started > _MOST_SECONDS:
            break
    return gather(plan, cases.start, results, time.perf_counter() - started)


def _compute_cases(mark: Callable[[int], None], plan: Plan, cases: range) -> Iterator[CaseResult]:
    """Several cases are set up together: a kernel empties the processor's caches, and Python is slow after each."""
    remaining = iter(cases)
    while True:
        started, inputs = time.perf_counter(), []
        for case in remaining:
            mark(case)
            values = plan.values(case)
            inputs.append((case, values, *_attempt(lambda v: (plan.model(v), plan.checked_operation(v)), values)))
            if time.perf_counter() - started > _SET_UP_SECONDS:
                break
        if not inputs:
            return
        for case, values, arguments, error in inputs:
            mark(case)
            result, error = (None, error) if error else _attempt(_compute_case, plan, values, *arguments)
            yield result or CaseResult(values, {}, error)


def _compute_case(plan: Plan, values: list[Value], model: Any, operation: operation_pb2.Operation) -> CaseResult:
    tables = operations.compute_checked(model, operation)
    score = plan.observations.score(tables[plan.operation_name]) if plan.observations else None
    return CaseResult(values, {} if plan.sweep.fit.only_misfits else tables, score=score)


def _attempt(function: Callable[..., Any], *arguments: Any) -> tuple[Any, str | None]:
    """The result, or else why there is none."""
    try:
        return function(*arguments), None
    except RefusalError as error:
        return None, str(error)
    except Exception as error:
        _log.exception("A case failed")
        return None, f"internal error: {type(error).__name__}: {error}"

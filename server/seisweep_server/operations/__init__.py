"""Operations: pure functions from a model and a request to tables.

Each field of `Operation.request` has a module of the same name here, which provides `OperationModule`. A module
imports its kernels inside `run`, so that a server that only answers queries never loads numba.
"""

import functools
import importlib
from typing import Any, Protocol, cast

from seisweep_proto.v1 import operation_pb2
from seisweep_server.errors import InvalidFieldError
from seisweep_server.tables import Column, Rows, conform, no_rows

OPERATION_NAMES = tuple(field.name for field in operation_pb2.Operation.DESCRIPTOR.fields)


class OperationModule(Protocol):
    TABLES: dict[str, tuple[Column, ...]]  # the first is the main table, named like the operation
    MODEL_KINDS: tuple[str, ...]  # the fields of `Model.kind` that it takes; none if it needs no model

    def check(self, request: Any) -> None:
        """Raise `InvalidFieldError` for whatever is wrong with the request for any model."""

    def run(self, model: Any, request: Any) -> dict[str, dict[str, Any]]:
        """Columns by table, for a checked request; a table that is left out is empty."""


@functools.cache
def module_of(name: str) -> OperationModule:
    return cast(OperationModule, importlib.import_module(f"{__name__}.{name}"))


def name_of(operation: operation_pb2.Operation) -> str:
    if (name := operation.WhichOneof("request")) is None:
        raise InvalidFieldError("operation", f"must be one of {', '.join(OPERATION_NAMES)}")
    return name


def check_model_kind(name: str, kind: str | None) -> None:
    kinds = module_of(name).MODEL_KINDS
    if kind is None and kinds:
        raise InvalidFieldError("model", "is required")
    if kind is not None and kind not in kinds:
        raise InvalidFieldError("model", f"{name} takes {' or '.join(kinds) or 'no model'}, not {kind}")


def check(operation: operation_pb2.Operation) -> None:
    name = name_of(operation)
    module_of(name).check(getattr(operation, name))


def compute(model: Any, operation: operation_pb2.Operation) -> dict[str, Rows]:
    check(operation)
    return compute_checked(model, operation)


def compute_checked(model: Any, operation: operation_pb2.Operation) -> dict[str, Rows]:
    """What both a direct call and a case of a sweep do."""
    name = name_of(operation)
    module, tables = module_of(name), _empty_tables(name).copy()
    for table, values in module.run(model, getattr(operation, name)).items():
        tables[table] = conform(module.TABLES[table], values)
    return tables


@functools.cache
def _empty_tables(name: str) -> dict[str, Rows]:
    return {table: no_rows(columns) for table, columns in module_of(name).TABLES.items()}

"""A sweep's cases. Case k is computed from k, so no list of cases is ever made."""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from seisweep_kernels.earth.changes import Change
from seisweep_proto.v1 import operation_pb2, sweep_pb2
from seisweep_server import operations
from seisweep_server.fitting import Observations
from seisweep_server.models import CheckedModel, kind_of, refusing_the_impossible
from seisweep_server.sweeps import request_fields, sampling

Value = float | str

SAMPLERS = {
    sweep_pb2.SAMPLING_METHOD_RANDOM: sampling.random_point,
    sweep_pb2.SAMPLING_METHOD_LATIN_HYPERCUBE: sampling.latin_hypercube_point,
    sweep_pb2.SAMPLING_METHOD_SOBOL: sampling.sobol_point,
}


def level_count(axis: sweep_pb2.Axis) -> int:
    """How many values an axis has; 0 for a continuous range."""
    return axis.range.count or len(axis.numbers.values) or len(axis.texts.values)


def _level(axis: sweep_pb2.Axis, index: int) -> Value:
    if not axis.HasField("range"):
        return (axis.numbers.values or axis.texts.values)[index]
    start, stop = axis.range.start, axis.range.stop
    if index in (0, axis.range.count - 1):
        return stop if index else start
    # Rounded so that the 0.97 in a grid is the 0.97 that a user types in a query.
    digits = 13 - math.floor(math.log10(max(abs(start), abs(stop), 1e-300)))
    return round(start + (stop - start) * index / (axis.range.count - 1), digits) + 0.0


def _drawn(axis: sweep_pb2.Axis, share: float) -> Value:
    if levels := level_count(axis):
        return _level(axis, min(int(share * levels), levels - 1))
    return axis.range.start + share * (axis.range.stop - axis.range.start)


def change_by(axis: sweep_pb2.Axis, value: Any) -> Change:
    if axis.change == sweep_pb2.CHANGE_SCALE:
        return lambda old: old * value
    if axis.change == sweep_pb2.CHANGE_ADD:
        return lambda old: old + value
    return lambda old: value


def model_sources(sweep: sweep_pb2.Sweep) -> list[Any]:
    """Every `ModelSource` in a sweep."""
    base = [sweep.model] if sweep.HasField("model") else []
    return base + [source for axis in sweep.axes for source in axis.models.models]


@dataclass(frozen=True)
class Plan:
    sweep: sweep_pb2.Sweep  # names each model by its hash
    models: dict[str, CheckedModel]

    @cached_property
    def operation_name(self) -> str:
        return operations.name_of(self.sweep.operation)

    @cached_property
    def observations(self) -> Observations | None:
        return Observations(self.sweep.operation, self.sweep.fit.observed) if self.sweep.HasField("fit") else None

    @property
    def case_count(self) -> int:
        method, axes = self.sweep.sampling.method, self.sweep.axes
        if method in SAMPLERS:
            return self.sweep.sampling.count
        return level_count(axes[0]) if method == sweep_pb2.SAMPLING_METHOD_LIST else math.prod(map(level_count, axes))

    def values(self, case: int) -> list[Value]:
        """The value of each axis."""
        how, axes = self.sweep.sampling, self.sweep.axes
        if how.method in SAMPLERS:
            return list(map(_drawn, axes, SAMPLERS[how.method](case, how.count, how.seed, len(axes))))
        if how.method == sweep_pb2.SAMPLING_METHOD_LIST:
            return [_level(axis, case) for axis in axes]
        values = []
        for axis in reversed(axes):
            case, index = divmod(case, level_count(axis))
            values.append(_level(axis, index))
        return values[::-1]

    def operation(self, values: list[Value]) -> operation_pb2.Operation:
        operation = operation_pb2.Operation()
        operation.CopyFrom(self.sweep.operation)
        request = getattr(operation, self.operation_name)
        for axis, value in zip(self.sweep.axes, values, strict=True):
            if axis.HasField("request_field") and axis.change == sweep_pb2.CHANGE_SET:
                request_fields.set_field(request, axis.request_field, value)
            elif axis.HasField("request_field"):
                request_fields.change_field(request, axis.request_field, change_by(axis, value))
        return operation

    def checked_operation(self, values: list[Value]) -> operation_pb2.Operation:
        """Not to be changed: if no axis varies the request, all cases share it."""
        if self._shared_operation is not None:
            return self._shared_operation
        operations.check(operation := self.operation(values))
        return operation

    @cached_property
    def _shared_operation(self) -> operation_pb2.Operation | None:
        if any(axis.HasField("request_field") for axis in self.sweep.axes):
            return None
        operations.check(self.sweep.operation)
        return self.sweep.operation

    def base_model(self, values: list[Value]) -> CheckedModel | None:
        for axis, value in zip(self.sweep.axes, values, strict=True):
            if axis.HasField("models"):
                return self.models[axis.models.models[list(axis.texts.values).index(str(value))].name]
        return self.models.get(self.sweep.model.name)

    def model(self, values: list[Value]) -> Any:
        """The kernels' model for a case; None for an operation that needs none."""
        if (base := self.base_model(values)) is None:
            return None
        kind, model = kind_of(base.message), base.physical
        changes = [(axis, value) for axis, value in zip(self.sweep.axes, values, strict=True) if axis.HasField("model")]
        for axis, value in sorted(changes, key=lambda change: change[0].model.property in kind.BOUNDARIES):
            model = refusing_the_impossible(partial(kind.change, model, axis.model, change_by(axis, value)), axis.name)
        if changes:
            refusing_the_impossible(model.check)
        return model

"""Where a table came from: what conversions and figures need to know beyond its columns."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from seisweep._errors import SeisweepError
from seisweep._units import split_unit
from seisweep_proto.v1 import operation_pb2, sweep_pb2

if TYPE_CHECKING:
    from seisweep._client import Client
    from seisweep._model import Model


@dataclasses.dataclass(frozen=True)
class Origin:
    """A direct call is a sweep with no name and no axes."""

    sweep: sweep_pb2.Sweep = dataclasses.field(default_factory=sweep_pb2.Sweep)
    table: str = ""
    model: Model | str | None = None
    client: Client | None = None

    @classmethod
    def of_call(cls, operation: operation_pb2.Operation, model: Model | str | None, client: Client) -> Origin:
        return cls(sweep_pb2.Sweep(operation=operation), "", model, client)

    def __reduce__(self) -> tuple[Any, ...]:
        return Origin, (self.sweep, self.table, self.model)  # a connection cannot be pickled

    def of_table(self, name: str | None) -> Origin:
        return dataclasses.replace(self, table=name or self.operation)

    @property
    def operation(self) -> str:
        return next((field.name for field, _ in self.sweep.operation.ListFields()), "")

    @property
    def request(self) -> Any:
        """Before any axis changes it."""
        return getattr(self.sweep.operation, self.operation)

    @property
    def axes(self) -> list[str]:
        return [axis.name for axis in self.sweep.axes]

    @property
    def is_grid(self) -> bool:
        return self.sweep.sampling.method in (sweep_pb2.SAMPLING_METHOD_UNSPECIFIED, sweep_pb2.SAMPLING_METHOD_GRID)

    def unit(self, column: str) -> str:
        """An axis has the unit of what it sets or adds to, whatever its name."""
        axis = next((axis for axis in self.sweep.axes if axis.name == column), None)
        if axis is None:
            return split_unit(column)[1]
        if axis.change == sweep_pb2.CHANGE_SCALE:
            return ""
        return split_unit(axis.request_field)[1] or _PROPERTY_UNITS.get(axis.model.property, "")

    def setting(self, field: str, row: Mapping[str, Any]) -> Any:
        """An optional field of the request in a row's case, or None where it is not known."""
        value = getattr(self.request, field) if self.operation and self.request.HasField(field) else None
        for axis in self.sweep.axes:
            if axis.request_field == field:
                value = row.get(axis.name) if axis.change == sweep_pb2.CHANGE_SET else None
        return value

    @functools.cached_property
    def known_model(self) -> Model | None:
        """The base model, unless it is only a name that can no longer be looked up."""
        if not isinstance(self.model, str):
            return self.model
        try:
            return self.open_client("the model").model(self.model)
        except SeisweepError:
            return None

    def open_client(self, purpose: str) -> Client:
        if self.client is None or self.client._is_closed:
            raise SeisweepError(f"{purpose} needs the client that gave these rows to be still open")
        return self.client


_PROPERTY_UNITS = {
    **dict.fromkeys(("vp", "vs", "vph", "vsh"), "km/s"),
    **dict.fromkeys(("thickness", "discontinuity", "depth"), "km"),
    "density": "g/cm3",
}

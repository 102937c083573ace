"""The limits that a server's operator may set. Each operation also has ceilings of its own, which these cannot lift."""

import dataclasses
import math
import os
from collections.abc import Iterable, Iterator
from operator import attrgetter
from typing import Any

from seisweep_proto.channel import MAX_MESSAGE_BYTES
from seisweep_proto.v1 import model_pb2, operation_pb2, table_pb2
from seisweep_server import operations
from seisweep_server.errors import InvalidFieldError, LimitError, choices


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


_CEILINGS = {
    "message_mib": MAX_MESSAGE_BYTES // 2**20,
    "model_mib": 900,  # SQLite and PostgreSQL hold up to 1 GB in a cell
    "cases": 2**30,  # the length of the Sobol sequence
    "calls": 10_000,
}
_RECEIVERS = ("receivers.x_km", "receivers.latitude_deg", "receivers.colatitude_deg")


@dataclasses.dataclass(frozen=True)
class Limits:
    message_mib: int = _CEILINGS["message_mib"]
    model_mib: int = _CEILINGS["model_mib"]
    layers: int = 100_000
    grid_nodes: int = 30_000_000
    periods: int = 100_000
    modes: int = 2_000_000
    samples: int = 100_000_000
    rays: int = 10_000_000
    cases: int = _CEILINGS["cases"]
    work: int = 10**16
    calls: int = 256
    computations: int = dataclasses.field(default_factory=lambda: max(4, 2 * usable_cores()))
    compute_seconds: int = 6 * 3600

    @classmethod
    def read(cls, settings: Iterable[str]) -> "Limits":
        """From NAME=VALUE, several to a text with commas between them. The last of a name counts."""
        names, values = [field.name for field in dataclasses.fields(cls)], {}
        for setting in filter(str.strip, ",".join(settings).split(",")):
            name, _, text = (part.strip() for part in setting.partition("="))
            if name not in names:
                raise InvalidFieldError("limit", f"there is none named {name!r}; {choices(name, names)}")
            try:
                value = float(text)
            except ValueError:
                value = math.nan
            if not (1 <= value <= _CEILINGS.get(name, 1e30) and value.is_integer()):
                most = f"{_CEILINGS[name]:,}" if name in _CEILINGS else "1e30"
                raise InvalidFieldError("limit", f"{name} must be a whole number from 1 to {most}, not {text!r}")
            values[name] = int(value)
        return cls(**values)

    def check(self, field: str, limit: str, size: float) -> None:
        if size > getattr(self, limit):
            raise LimitError(
                field, f"needs {size:,.0f}" if size < 1e30 else "needs far too much", limit, getattr(self, limit)
            )

    def check_model(self, model: model_pb2.Model) -> None:
        """By the message alone, before any array is made from it."""
        for limit, size in _model_sizes(model).items():
            self.check("model", limit, size)

    def check_request(self, model: model_pb2.Model | None, operation: operation_pb2.Operation, cases: int = 1) -> None:
        """Work is estimated as the values asked for, times the model's layers, times the cases."""
        name = operations.name_of(operation)
        sizes = _request_sizes(name, getattr(operation, name))
        for limit, size in sizes.items():
            self.check(name, limit, size)
        layers = _model_sizes(model)["layers"] if model else 1
        self.check(name, "work", math.prod(max(size, 1) for size in sizes.values()) * layers * cases)


def _model_sizes(model: model_pb2.Model) -> dict[str, float]:
    return {
        "layers": max(len(model.profile.depth_km), len(model.layers.thickness_km), 1),
        "grid_nodes": max(_array_sizes(model.blocks), default=0),
        "samples": sum(_array_sizes(model.recordings)),
    }


def _array_sizes(message: Any) -> Iterator[float]:
    """By their shapes; one that does not match its data is refused when it is unpacked."""
    if isinstance(message, table_pb2.Array):
        yield math.prod(map(float, message.shape))
    else:
        for field, value in message.ListFields():
            for part in (value if field.is_repeated else [value]) if field.message_type else ():
                yield from _array_sizes(part) if hasattr(part, "ListFields") else ()


def _request_sizes(name: str, request: Any) -> dict[str, float]:
    """What the request says outright. The operation bounds what depends on the model, such as a count of roots."""

    def longest(*fields: str) -> int:
        return max(1, *(len(attrgetter(field)(request)) for field in fields))

    if name == "dispersion":
        return {"periods": longest("periods_s", "frequencies_hz"), "modes": longest("modes")}
    if name == "modes":
        return {"modes": longest("n") * longest("l")}
    if name == "times":
        receivers = longest("distances_deg", "distances_km", "receivers", "takeoffs_deg")
        return {"rays": longest("phases") * longest("depths_km") * receivers}
    if name == "arrivals":
        return {"rays": longest("distances_km") * longest("codes")}
    if name == "rays":
        ends = max(longest(*_RECEIVERS), longest("takeoffs_deg") * longest("azimuths_deg"))
        return {"rays": longest("wave") * ends * max(request.source_points, 1)}
    if name == "stack":
        return {"rays": longest("slownesses_s_km", "velocities_km_s") * longest("back_azimuths_deg")}
    if name == "synth" and request.dt_s > 0 and math.isfinite(steps := request.duration_s / request.dt_s):
        in_blocks = (f"blocks.{field}" for field in _RECEIVERS)
        return {"samples": (steps + 1) * longest("distances_km", "distances_deg", "azimuths_deg", *in_blocks)}
    return {}

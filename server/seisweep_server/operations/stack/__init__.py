"""The plane waves that cross an array, from stacks of its recordings."""

from typing import Any

from seisweep_kernels.stacking.recordings import Recordings
from seisweep_proto.v1.stack_pb2 import Stack
from seisweep_server.operations.stack.request import check
from seisweep_server.tables import Column, Kind

__all__ = ["MODEL_KINDS", "TABLES", "check", "run"]

_PEAK = Column("peak", Kind.INTEGER)
_BEAM = (
    Column("slowness_s_km"),
    Column("back_azimuth_deg"),
    Column("power"),
    Column("apparent_velocity_km_s", nullable=True),
)
_START = Column("start_time", Kind.TEXT)
_TRACE = (_START, Column("time_s", Kind.ARRAY), Column("amplitude", Kind.ARRAY))
TABLES = {
    "stack": (
        _PEAK,
        *_BEAM,
        Column("semblance"),
        Column("peak_amplitude"),
        Column("peak_time_s"),
        Column("channel_count", Kind.INTEGER),
        _START,
    ),
    "missing": (Column("channel", Kind.TEXT, nullable=True), Column("reason", Kind.TEXT)),
    "scan": _BEAM,
    "beam": (_PEAK, *_BEAM, *_TRACE),
    "vespagram": (*_BEAM, *_TRACE),
    "records": (
        Column("channel", Kind.TEXT),
        *(Column(name) for name in ("east_km", "north_km", "weight", "equalising_factor", "delay_s")),
        *_TRACE,
    ),
}
MODEL_KINDS = ("recordings",)


def run(model: Recordings, request: Stack) -> dict[str, dict[str, Any]]:
    from seisweep_server.operations.stack.rows import tables_of

    return tables_of(model, request)

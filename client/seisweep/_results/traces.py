"""The seismograms in a table, one component at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seisweep._errors import InputError
from seisweep._origin import Origin
from seisweep._table import Table
from seisweep._units import split_unit
from seisweep_proto.fields import enum_word

_COLUMNS = [f"{component}_{unit}" for unit in ("m", "m_s", "m_s2") for component in "zrt"]
_NEEDED = ("receiver", "distance_km", "azimuth_deg", "time_s")


@dataclass(frozen=True, kw_only=True)
class Seismogram:
    case: int | None  # None unless it is one of a sweep's
    axes: dict[str, Any]
    receiver: int
    component: str  # Z, R or T
    unit: str
    distance_km: float
    azimuth_deg: float
    depth_km: float | None
    on_sphere: bool
    times_s: NDArray[np.float64]
    samples: NDArray[np.float64]

    @property
    def dt_s(self) -> float:
        count = len(self.times_s)
        return float(f"{np.ptp(self.times_s) / (count - 1):.11g}") if count > 1 else 1.0


def seismograms(table: Table) -> Iterator[Seismogram]:
    origin, names = table._origin, [name for name in _COLUMNS if name in table]
    if not names or not set(_NEEDED) <= set(table):
        raise InputError(f"these rows hold no seismograms, which are those of synth with {', '.join(_NEEDED)}")
    if origin.axes and "case" not in table:
        raise InputError("the seismograms of a sweep need the column case")
    for row in table.rows():
        for name in names:
            if row[name] is not None:
                yield Seismogram(
                    case=row["case"] if origin.axes else None,
                    axes={axis: row[axis] for axis in origin.axes if axis in row},
                    receiver=row["receiver"],
                    component=name[0].upper(),
                    unit=split_unit(name)[1],
                    distance_km=row["distance_km"],
                    azimuth_deg=row["azimuth_deg"],
                    depth_km=origin.setting("depth_km", row),
                    on_sphere=bool(origin.operation) and _may_be_on_sphere(origin, row),
                    times_s=row["time_s"],
                    samples=row[name],
                )


def _may_be_on_sphere(origin: Origin, row: dict[str, Any]) -> bool:
    """Rays and beams are in the model's own geometry, but rays cut a profile flat unless they have settings for 3-D."""
    varied = (row.get(axis.name, "") for axis in origin.sweep.axes if axis.request_field == "method")
    method = str(next(varied, enum_word(origin.request, "method")))
    if method not in ("rays", "beams"):
        return method == "modes"
    if (model := origin.known_model) is None:
        return True
    if model.kind == "profile":
        return method == "beams" or bool(origin.request.blocks.ListFields())
    return enum_word(model._message.blocks, "coordinates", "cartesian") != "cartesian"

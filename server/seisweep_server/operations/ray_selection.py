"""Which rays a request wants in flat layers: the fields that `arrivals` and the layered methods of `synth` share."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from seisweep_kernels.arrays import Flags, Floats
from seisweep_kernels.earth.layers import Layers
from seisweep_kernels.layered.rays import codes
from seisweep_kernels.layered.rays.slabs import RayError
from seisweep_proto.fields import enum_words
from seisweep_proto.v1.arrivals_pb2 import RayKind
from seisweep_server.errors import InvalidFieldError
from seisweep_server.operations.checks import check_range, optional

if TYPE_CHECKING:
    from seisweep_kernels.layered.rays.arrivals import Selection

LEAST_DISTANCE_KM = 1e-6

_MIN_AMPLITUDE = 1e-3
_MAX_LAYERS = 200
_MAX_CODES = 1000
_KINDS = {number: word for word, number in enum_words(RayKind.DESCRIPTOR).items()}
_SEARCH_FIELDS = ("min_amplitude", "max_reflections", "p_only", "kinds")


def check_selection(request: Any) -> None:
    check_range(request, "min_amplitude", 0, 1e6)
    check_range(request, "max_reflections", 0, 1e6)
    if not _KINDS.keys() >= set(request.kinds):
        raise InvalidFieldError("kinds", f"must be among {', '.join(_KINDS.values())}")
    if len(request.codes) > _MAX_CODES:
        raise InvalidFieldError("codes", f"there are {len(request.codes):,}; the limit is {_MAX_CODES:,}")
    for field, _ in request.ListFields():
        if request.codes and field.name in _SEARCH_FIELDS:
            raise InvalidFieldError(field.name, "is for a search, and codes name the rays instead")
    with refusing("codes"):
        for code in request.codes:
            codes.parse(code)


def selection_of(request: Any, each_ray: bool = False) -> Selection:
    from seisweep_kernels.layered.rays.arrivals import Selection

    return Selection(
        least_amplitude=optional(request, "min_amplitude", _MIN_AMPLITUDE),
        most_reflections=request.max_reflections if request.HasField("max_reflections") else None,
        p_only=request.p_only,
        kinds=tuple(word for number, word in _KINDS.items() if number in request.kinds or not request.kinds),
        each_ray=each_ray,
        codes=tuple(dict.fromkeys(request.codes)),
    )


def check_layer_count(model: Layers) -> None:
    if (count := len(model.thickness_km)) > _MAX_LAYERS:
        raise InvalidFieldError("model", f"it has {count:,} layers; the limit for rays is {_MAX_LAYERS}")


def check_apart(apart_km: float, distances_km: Floats) -> None:
    if np.hypot(distances_km.min(), apart_km) < LEAST_DISTANCE_KM:
        raise InvalidFieldError("distances_km", "a receiver is within 1 mm of the source, where motion is infinite")


@contextmanager
def refusing(field: str, advice: str = "") -> Iterator[None]:
    try:
        yield
    except RayError as error:
        raise InvalidFieldError(field, f"{error}{advice}") from None


def refusing_rays(selection: Selection, prefix: str = "") -> Any:
    """Blames the codes, if there are any, and else the length of the record."""
    if selection.codes:
        return refusing(f"{prefix}codes")
    return refusing("duration_s", ": shorten the record, raise min_amplitude or set max_reflections")


def absences(absent: Flags, named: Sequence[str]) -> Iterator[tuple[int, str | None, str]]:
    """The place among the distances, the code and the reason of each answer that `Arrivals.absent` marks."""
    for place, index in np.argwhere(absent).tolist():
        if not named:
            yield place, None, "no ray that was asked for arrives within the record"
        elif "h" in named[index]:
            yield (
                place,
                named[index],
                "this head wave does not reach the distance in time, or its refractor is too slow",
            )
        else:
            yield place, named[index], "this ray is not sent out, or arrives after the record"

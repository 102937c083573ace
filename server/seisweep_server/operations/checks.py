"""Checks on the fields of a request."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from seisweep_proto.fields import enum_word
from seisweep_server.errors import InvalidFieldError

_FEW = 150  # numbers, which Python checks sooner than NumPy


def check_range(request: Any, field: str, least: float, most: float, required: bool = False) -> None:
    """Check a number, if it is set, or every number of a list. NaN is outside every range."""
    values = getattr(request, field)
    if not values and (not isinstance(values, (float, int)) or _is_unset(request, field)):
        if required:
            raise InvalidFieldError(field, "is required")
        return
    _check_numbers(field, values, least, most)


def _is_unset(request: Any, field: str) -> bool:
    return _is_optional(request.__class__, field) and not request.HasField(field)


@functools.cache
def _is_optional(message_type: Any, field: str) -> bool:
    return bool(message_type.DESCRIPTOR.fields_by_name[field].has_presence)


def check_ranges(request: Any, ranges: Mapping[str, tuple[float, float]]) -> None:
    """As `check_range` for many lists and optional numbers; those that are left out cost nothing."""
    for field, values in request.ListFields():
        if limits := ranges.get(field.name):
            _check_numbers(field.name, values, *limits)


def _check_numbers(field: str, values: Any, least: float, most: float) -> None:
    if isinstance(values, (float, int)):
        values = [values]
    elif len(values) > _FEW:
        numbers = np.array(values)
        values = numbers[~((numbers >= least) & (numbers <= most))][:1]
    for value in values[:]:  # a slice reads a repeated field much faster than iteration does
        if not least <= value <= most:
            raise InvalidFieldError(field, f"must be from {least:g} to {most:g}, not {value:g}")


def check_enum(request: Any, field: str) -> None:
    if getattr(request, field) and not enum_word(request, field):
        raise InvalidFieldError(field, f"{getattr(request, field)} is not a value that this server knows")


def optional(request: Any, field: str, default: float) -> float:
    return getattr(request, field) if request.HasField(field) else default
